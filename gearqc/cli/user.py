"""`gearqc user`: the accounts of the web view."""

import getpass
import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from gearqc.api.access import system_user, transaction
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.options import Format
from pipeline.core.errors import GearqcError
from pipeline.reports.blocks import Table

if TYPE_CHECKING:
    from db.accounts import Author

app = Typer(no_args_is_help=True, help="Manage the people who measure and decide in the web view.")

Name = Annotated[str, Argument(help="The person's name, as it will stand under signatures.")]
FromStdin = Annotated[bool, Option("--password-stdin", help="Read the password from standard input.")]
_ROLE = "inspector measures; engineer also decides."


def _author() -> "Author":
    from db.accounts import Author

    return Author(system_user(), system_user())


def _new_password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline().removeprefix("\ufeff").rstrip("\r\n")
    if not sys.stdin.isatty():
        raise GearqcError("there is no terminal to ask for the password; give it with --password-stdin")
    if (typed := getpass.getpass("Password: ")) != getpass.getpass("Again: "):
        raise GearqcError("the two passwords differ; try again")
    return typed


@app.command()
def add(
    name: Name, role: Annotated[str, Option(help=_ROLE)], from_stdin: FromStdin = False, db: o.Db = None
) -> None:
    """Add an account. From then on, measuring and deciding in the browser need a login.

    Example: gearqc user add "Mei Lin" --role engineer
    """
    from db.accounts import add_account

    typed = _new_password(from_stdin)
    with transaction(db, writes=True, create=True) as connection:
        add_account(connection, name, role, typed, _author())
    output.say(f"Added {name} as {role}")


@app.command("list")
def list_accounts(db: o.Db = None, form: o.FormatOption = Format.table) -> None:
    """List the accounts.

    Example: gearqc user list
    """
    from db.accounts import load_accounts

    with transaction(db) as connection:
        accounts = load_accounts(connection).values()
    records = [
        {"name": a.name, "role": a.role, "enabled": bool(a.password_hash), "changed_at": a.changed_at}
        for a in accounts
    ]
    rows = [
        (a.name, a.role, "enabled" if a.password_hash else "disabled", a.changed_at[:10]) for a in accounts
    ]
    output.print_as(
        form, {"users": records}, [Table(("Name", "Role", "State", "Changed"), rows, "llll")], records
    )


@app.command()
def password(
    name: Name,
    role: Annotated[str | None, Option(help=_ROLE)] = None,
    from_stdin: FromStdin = False,
    db: o.Db = None,
) -> None:
    """Give an account a new password, and if wanted another role. A disabled account works again.

    Example: gearqc user password "Mei Lin"
    """
    from db.accounts import change_role, find_account, set_password

    typed = _new_password(from_stdin)
    with transaction(db, writes=True) as connection:
        account = set_password(connection, find_account(connection, name), typed, _author())
        change_role(connection, account, role or account.role, _author())
    output.say(f"{account.name} has a new password, and is logged out everywhere")


@app.command()
def disable(name: Name, db: o.Db = None) -> None:
    """End an account's logins and allow no more. What it signed stays.

    Example: gearqc user disable "Mei Lin"
    """
    from db.accounts import disable_account, find_account

    with transaction(db, writes=True) as connection:
        account = disable_account(connection, find_account(connection, name), _author())
    output.say(f"{account.name} is disabled")
