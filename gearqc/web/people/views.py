"""What the pages about people show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

from db.accounts import DISABLED, SHORTEST_PASSWORD, Account, name_key
from db.setup_log import SetupChange
from gearqc.web.layout import Field, Form
from gearqc.web.people.changes import Change
from pipeline.core.messages import Message, Text, compose, say
from pipeline.reports.blocks import Banner, Cell, Facts, Heading, Links, Note, Table, minute_text

_ROLES: dict[str, Text] = {"inspector": say("Inspector"), "engineer": say("Engineer")}
_WHAT_ROLES_DO = say("An inspector measures. An engineer also decides, and sets up parts, files and people.")
_CHANGES_SHOWN = 50


@dataclass(frozen=True)
class People:
    #: By `name_key`.
    accounts: Mapping[str, Account]
    locked_out: Sequence[str]
    #: The latest first.
    log: Sequence[SetupChange]


@dataclass(frozen=True)
class Refused:
    """What was entered, and why it was not taken."""

    change: Change = field(default_factory=Change)
    reason: Text = ""

    def of(self, action: str) -> Text:
        return self.reason if self.change.action == action else ""


def password_fields(label: Message) -> list[Field]:
    with_length = say("{password} ({least} characters or more)", password=label, least=SHORTEST_PASSWORD)
    return [
        Field("password", with_length, "password", required=True, is_new_password=True),
        Field("again", say("The same again"), "password", required=True, is_new_password=True),
    ]


def first_account(refused: Refused) -> Iterator[Any]:
    lines = [
        say("So far, anyone at this PC measures and decides under a typed name."),
        say("Make your own account first. It is an engineer's, and you can then add the others."),
        say("From then on, measuring and deciding need a login."),
    ]
    yield Banner("", say("There are no accounts yet"), lines)
    name = Field("name", say("Your name"), value=refused.change.name, required=True, has_focus=True)
    fields = [name, *password_fields(say("Password"))]
    yield Form("/people", say("Make the first account"), fields, error=refused.reason)


def everyone(people: People, refused: Refused, done: str) -> Iterator[Any]:
    """`done` names the account that was just changed."""
    if change := next((one for one in people.log if one.subject == done), None):
        yield Banner("pass", compose("{}: {}", done, _what(change)))
    rows = [
        (
            Cell(account.name, link="/people?" + urlencode({"name": account.name})),
            _ROLES[account.role],
            _status(account, people),
        )
        for _, account in sorted(
            people.accounts.items(), key=lambda item: (item[1].state == DISABLED, item[0])
        )
    ]
    yield Table((say("Person"), say("Role"), say("Status")), rows, "lll")
    yield Note(say("Open a name to change its role, to set a new password or to disable it."))
    if sum(account.state == "engineer" for account in people.accounts.values()) == 1:
        yield Note(say("Add a second engineer, who can set a new password if you forget yours."))
    yield Heading(say("Add a person"))
    yield Note(_WHAT_ROLES_DO)
    fields = [
        Field("name", say("Name, as under a signature"), value=refused.change.name, required=True),
        Field("role", say("Role"), "select", refused.change.role, _ROLES),
        *password_fields(say("Password")),
    ]
    yield Form("/people", say("Add the person"), fields, [("action", "add")], error=refused.reason)
    yield from _log(people.log)


def one_person(account: Account, people: People, refused: Refused) -> Iterator[Any]:
    def form(action: str, button: Text, fields: Sequence[Field] = (), summary: Text = "") -> Form:
        hidden = [("action", action), ("name", account.name), ("seen", str(account.id))]
        return Form("/people", button, fields, hidden, summary=summary, error=refused.of(action))

    yield Links([Cell(say("All people"), link="/people")])
    yield Facts([(say("Role"), _ROLES[account.role]), (say("Status"), _status(account, people).text)])
    new_password = password_fields(say("New password"))
    if account.state == DISABLED:
        if reason := refused.of("role") or refused.of("disable"):
            yield Banner("fail", say("That did not work"), [reason])
        yield Heading(say("Enable the account"))
        yield form("password", say("Enable with this password"), new_password)
    else:
        yield Heading(say("New password"))
        yield Note(say("A new password ends a lock-out, and logs this person out elsewhere."))
        yield form("password", say("Set the password"), new_password)
        yield Heading(say("Role"))
        yield Note(_WHAT_ROLES_DO)
        yield form(
            "role", say("Change the role"), [Field("role", say("Role"), "select", account.role, _ROLES)]
        )
        yield Heading(say("Disable the account"))
        yield Note(
            say("This person can then no longer log in. What they signed stays, and you can enable it again.")
        )
        yield form("disable", say("Disable {name}", name=account.name))
    yield from _log([one for one in people.log if name_key(one.subject) == name_key(account.name)])


def _status(account: Account, people: People) -> Cell:
    if account.state == DISABLED:
        return Cell(say("Disabled"))
    if account.name in people.locked_out:
        return Cell(say("Locked out"), "uncertain")
    return Cell(say("Enabled"), "pass")


def _log(changes: Sequence[SetupChange]) -> Iterator[Any]:
    if not changes:
        return
    yield Heading(say("Log"))
    rows = [
        (minute_text(one.stored_at), one.subject, one.changed_by, _what(one))
        for one in changes[:_CHANGES_SHOWN]
    ]
    yield Table((say("When (UTC)"), say("Person"), say("Changed by"), say("What")), rows, "nllw")
    if len(changes) > _CHANGES_SHOWN:
        yield Note(say("The latest {shown} changes are shown.", shown=_CHANGES_SHOWN))


def _what(change: SetupChange) -> Message:
    before, after = change.text_before, change.text_after
    if after == DISABLED:
        return say("Account disabled")
    if not before:
        return say("Account added ({role})", role=_ROLES[after])
    if before == DISABLED:
        return say("Account enabled, with a new password")
    if before == after:
        return say("New password set")
    return say("Role changed from {before} to {after}", before=_ROLES[before], after=_ROLES[after])
