"""Accounts on the pages, and the lock-out."""

import io
import re

import pytest
from argon2 import PasswordHasher
from fastapi.testclient import TestClient

from tests.services import contents

PASSWORD, NEW = "correct horse", "battery staple"


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    monkeypatch.setattr("db.accounts._hasher", PasswordHasher(1, 8, 1))
    monkeypatch.setattr("db.accounts._decoy", lambda: PasswordHasher(1, 8, 1).hash("decoy"))


@pytest.fixture
def lin(plant, visit):
    """The first engineer, who has added the inspector Ken."""
    client = visit(plant)
    assert post(client, "/people", name="Lin", **twice(PASSWORD)).status_code == 303
    assert post(client, "/people", name="Ken", role="inspector", **twice(PASSWORD)).status_code == 303
    return client


def twice(password):
    return {"password": password, "again": password}


def post(client, path, **data):
    return client.post(path, data=data, follow_redirects=False)


def pc(client, address="10.0.0.2"):
    return TestClient(client.app, "http://127.0.0.1:8000", client=(address, 1))


def log_in(client, name, password=PASSWORD):
    return post(client, "/login", name=name, password=password).status_code


def logged_in(client, name):
    other = pc(client)
    assert log_in(other, name) == 303
    return other


def seen(client, name):
    return re.search(r'name="seen" value="(\d+)"', client.get("/people", params={"name": name}).text)[1]


def change(client, name, action, **data):
    return post(client, "/people", **{"name": name, "action": action, "seen": seen(client, name)} | data)


def rows(client, table):
    body = re.findall(r"(?s)<tbody>(.*?)</tbody>", client.get("/people").text)[table]
    cells = (re.findall(r"(?s)<td.*?>(.*?)</td>", row) for row in body.split("</tr>")[:-1])
    return [[re.sub(r"<.*?>|.&nbsp;", "", cell) for cell in row] for row in cells]


def test_the_first_account_is_an_engineer_who_is_then_logged_in(plant, visit):
    client = visit(plant)
    for wrong, words in (
        ({"role": "inspector"}, "must be an engineer"),
        ({"again": NEW}, "two passwords differ"),
        (twice("short"), "fewer than 8"),
    ):
        answer = post(client, "/people", **{"name": "<Lin>", **twice(PASSWORD)} | wrong)
        assert (answer.status_code, words in answer.text) == (422, True)
        assert 'value="&lt;Lin&gt;"' in answer.text and PASSWORD not in answer.text
    assert post(visit(plant, is_public=True), "/people", name="X", **twice(PASSWORD)).status_code == 403
    post(client, "/people", name="Lin", **twice(PASSWORD))
    assert rows(client, 0) == [["Lin", "Engineer", "Enabled"]]
    assert post(pc(client), "/people", name="X", **twice(PASSWORD)).status_code == 401


def test_changes_take_effect_at_once_and_are_logged(lin, plant):
    ken = logged_in(lin, "Ken")
    assert ken.get("/people").status_code == 403
    assert post(ken, "/people", name="Ken", action="role", role="engineer", seen="2").status_code == 403
    change(lin, "Ken", "role", role="engineer")
    assert ken.get("/people").status_code == 200
    change(lin, "Ken", "role", role="inspector")
    assert (ken.get("/people").status_code, ken.get("/password").status_code) == (403, 200)
    change(lin, "Ken", "disable")
    assert (ken.get("/password").status_code, log_in(ken, "Ken")) == (401, 401)
    change(lin, "Ken", "password", **twice(NEW))
    assert [log_in(ken, "Ken", password) for password in (PASSWORD, NEW)] == [401, 303]
    post(ken, "/password", old=NEW, **twice(PASSWORD))
    assert [row[1:] for row in reversed(rows(lin, 1))] == [
        ["Lin", "Lin", "Account added (Engineer)"],
        ["Ken", "Lin", "Account added (Inspector)"],
        ["Ken", "Lin", "Role changed from Inspector to Engineer"],
        ["Ken", "Lin", "Role changed from Engineer to Inspector"],
        ["Ken", "Lin", "Account disabled"],
        ["Ken", "Lin", "Account enabled, with a new password"],
        ["Ken", "Ken", "New password set"],
    ]
    log = repr(contents(plant.db)["setup_changes"])
    assert "Ken" in log and not re.search(f"argon2|{PASSWORD}|{NEW}", log)


def test_the_last_engineer_stays(lin):
    change(lin, "Ken", "role", role="engineer")
    change(lin, "Ken", "disable")
    for answer in (change(lin, "Lin", "disable"), change(lin, "Lin", "role", role="inspector")):
        assert (answer.status_code, "Lin is the only engineer" in answer.text) == (422, True)
    change(lin, "Ken", "password", **twice(NEW))
    assert change(lin, "Lin", "role", role="inspector").headers["location"] == "/"
    assert lin.get("/people").status_code == 403


def test_a_stale_form_does_not_enable_whom_another_has_disabled(lin):
    before = seen(lin, "Ken")
    change(lin, "Ken", "disable")
    for action in ("password", "role"):
        answer = change(lin, "Ken", action, seen=before, role="engineer", **twice(NEW))
        assert (answer.status_code, "has been changed since" in answer.text) == (409, True)
    assert rows(lin, 0)[-1] == ["Ken", "Inspector", "Disabled"]


def test_only_a_terminal_is_told_a_command(lin, plant, cli, monkeypatch):
    page = post(lin, "/people", name="KEN", role="engineer", **twice(NEW)).text
    assert "an account &#39;Ken&#39; already" in page and "gearqc user" not in page
    assert lin.get("/people?name=Bo").status_code == 404
    assert "gearqc user list" in cli("user", "disable", "Bo", "--db", plant.db).err


def test_ones_own_password(lin):
    here, elsewhere = logged_in(lin, "Ken"), logged_in(lin, "Ken")
    for wrong in ({"old": NEW}, {"again": "another one"}, twice("short")):
        assert post(here, "/password", **{"old": PASSWORD, **twice(NEW)} | wrong).status_code == 422
    assert elsewhere.get("/password").status_code == 200
    assert post(here, "/password", old=PASSWORD, **twice(NEW)).status_code == 303
    assert [client.get("/password").status_code for client in (here, elsewhere, lin)] == [200, 401, 200]
    assert [log_in(elsewhere, "Ken", password) for password in (PASSWORD, NEW)] == [401, 303]


def test_a_wrong_old_password_counts_as_a_try(lin):
    ken = logged_in(lin, "Ken")
    answers = [post(ken, "/password", old=old, **twice(NEW)) for old in (*"12345", PASSWORD)]
    assert [answer.status_code for answer in answers] == [422] * 5 + [429]


@pytest.mark.parametrize("by_command", [False, True])
def test_a_new_password_ends_a_lock_out(lin, plant, cli, monkeypatch, by_command):
    ken = pc(lin)
    assert [log_in(ken, "Ken", "guess") for _ in range(6)] == [401] * 5 + [429]
    change(lin, "Ken", "role", role="engineer")
    assert (log_in(ken, "Ken"), rows(lin, 0)[0][2]) == (429, "Locked out")
    if by_command:
        monkeypatch.setattr("sys.stdin", io.StringIO(NEW))
        cli("user", "password", "Ken", "--password-stdin", "--db", plant.db)
    else:
        change(lin, "Ken", "password", **twice(NEW))
    assert (rows(lin, 0)[0][2], log_in(ken, "Ken", NEW)) == ("Enabled", 303)
    assert [log_in(ken, "Ken", "guess") for _ in range(6)] == [401] * 5 + [429]


def test_a_new_password_opens_a_locked_pc_for_that_name_only(lin):
    shared = pc(lin)
    names = ["Ken", *(f"Ken {number}" for number in range(29))]
    assert {log_in(shared, name, "guess") for name in names} == {401}
    assert (log_in(shared, "Ken"), rows(lin, 0)[0][2]) == (429, "Locked out")
    change(lin, "Ken", "password", **twice(NEW))
    assert [log_in(shared, "Ken", NEW), log_in(shared, "Lin"), log_in(shared, "Bo")] == [303, 429, 429]
    assert log_in(pc(lin, "10.0.0.3"), "Lin") == 303
