"""Every route against every role; logins; TLS."""

import hashlib
import io
import re
import ssl
import time
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from gearqc.web.guard import COOKIE, SCRIPTS, Guard
from tests.helpers import GOOD, HEADER, row
from tests.services import GEARQC, contents, running, wait_for

TOKEN, PASSWORD = "a-long-enough-token", "correct horse"
QUERY = {"part": "P", "batch": "B1", "serial": "1", "form": "html", "q": "1", "by": "Ann"}
_FOR_ENGINEERS = {
    "GET": "/parts/edit /parts/regrade /parts/remove /file/teach /people",
    "POST": "/decide /api/decide /parts/edit /parts/draft /parts/save /parts/regrade /parts/remove /file/teach "
    "/file/read /file/void /profile/remove /people /trend/freeze /trend/thaw",
}
#: What each route takes. A GET that is not listed takes the right to read; a POST must be listed.
NEEDS = {
    **dict.fromkeys(
        [("GET", "/login"), ("POST", "/login"), ("POST", "/logout"), ("GET", "/health")], "nothing"
    ),
    **dict.fromkeys([("POST", "/upload"), ("POST", "/api/upload"), ("POST", "/study")], "read"),
    **dict.fromkeys([("GET", "/bench"), ("POST", "/bench")], "measure"),
    **dict.fromkeys([("GET", "/password"), ("POST", "/password")], "account"),
    **{(method, path): "decide" for method, paths in _FOR_ENGINEERS.items() for path in paths.split()},
}
#: Their own tests give these valid entries. Here it is enough that they get as far as the entries.
WITHOUT_VALID_CALL = {
    *(("POST", path) for path in _FOR_ENGINEERS["POST"].split() if "decide" not in path),
    *(("GET", path) for path in ("/parts/remove", "/profile", "/study/result", "/plant/export")),
    *(("POST", path) for path in ("/study", "/password")),
}


def routes_of(router):
    for route in router.routes:
        if inner := getattr(route, "original_router", None):
            yield from routes_of(inner)
        else:
            yield from ((method, route.path) for method in route.methods - {"HEAD"})


@pytest.fixture
def user(cli, plant, monkeypatch):
    def run(*arguments, password=PASSWORD):
        monkeypatch.setattr("sys.stdin", io.StringIO(password + "\r\n"))
        asks = arguments[0] in ("add", "password")
        return cli("user", *arguments, "--db", plant.db, *["--password-stdin"] * asks)

    return run


def log_in(client, name, password=PASSWORD):
    return client.post(
        "/login", data={"name": name, "password": password}, follow_redirects=False
    ).status_code


def call(client, method, path, stored_by):
    seen = (
        stored_by.get("/api/status", params=QUERY, headers={"authorization": f"Bearer {TOKEN}"})
        .json()
        .get("version", "")
    )
    hold = {"action": "hold", "part": "P", "batch": "B1", "by": "Ann", "reason": "test", "seen": seen}
    bodies = {
        "/decide": {"data": hold},
        "/api/decide": {"json": hold},
        "/bench": {"data": QUERY | {"serial": "", "key": "0" * 24, "check": "span", "value": GOOD}},
    }
    upload = {"files": {"file": ("a.csv", f"{HEADER}\n{row(1, 'span', GOOD)}\n")}}
    query = QUERY | {"sha256": hashlib.sha256(upload["files"]["file"][1].encode()).hexdigest()}
    body = {"params": query} if method == "GET" else bodies.get(path, upload)
    return client.request(method, path, follow_redirects=False, **body).status_code


@pytest.mark.long
@pytest.mark.parametrize(
    ("server", "who", "may"),
    [
        ("open", "nobody", "read measure decide"),
        ("open", "through a proxy", ""),
        ("accounts", "through a proxy", ""),
        ("token", "nobody", ""),
        ("token", "token", "read"),
        ("accounts", "nobody", "read"),
        ("accounts", "Ann", "read measure account"),
        ("accounts public", "nobody", ""),
        ("accounts public", "disabled", ""),
        ("accounts public", "Ann", "read measure account"),
        ("accounts public", "Lin", "read measure decide account"),
        ("accounts public token", "token", "read"),
        ("accounts public token", "Lin", "read measure decide account"),
    ],
)
def test_every_route_against_every_role(plant, visit, user, server, who, may):
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    if "accounts" in server:
        assert (
            user(
                "add", "Ann" if who == "Ann" else "Lin", "--role", "inspector" if who == "Ann" else "engineer"
            ).status
            == 0
        )
    client, witness = (
        visit(plant, TOKEN * ("token" in server), is_public="public" in server),
        visit(plant, TOKEN),
    )
    if who in ("Ann", "Lin", "disabled"):
        assert log_in(client, who if who == "Ann" else "lin") == 303
    if who == "disabled":
        user("disable", "Lin")
    client.headers.update(
        {
            "token": {"authorization": f"Bearer {TOKEN}"},
            "through a proxy": {"x-forwarded-for": "10.0.0.9"},
        }.get(who, {})
    )
    routes = [route for route in routes_of(client.app) if route[1] not in SCRIPTS]
    assert set(NEEDS) <= set(routes)
    for route in routes:
        need = NEEDS.get(route, "read") if route[0] == "GET" else NEEDS[route]
        if need != "nothing":
            let_in = (400, 404, 409, 422, 200, 303) if route in WITHOUT_VALID_CALL else (200, 303)
            assert call(client, *route, witness) in (let_in if need in may else (401, 403)), route
    status, name = plant.status(), "Lin" if who == "Lin" else "Ann"
    assert ([d.by for d in status.decisions], status.gears) == (
        [name] * 2 * ("decide" in may),
        1 + ("measure" in may),
    )


@pytest.mark.long
def test_a_program_decides_with_name_and_password(stored, visit, user):
    stored.ingest(stored.csv("a.csv", row(1, "span", GOOD)))
    user("add", "林", "--role", "engineer")
    client = visit(stored)
    asked = {"action": "release", "part": "P", "batch": "B1", "by": "someone else", "seen": "old"}
    assert client.post("/api/decide", json=asked, auth=("林", "wrong")).status_code == 401
    assert client.post("/api/decide", json=asked, auth=("林", PASSWORD)).status_code == 409
    asked["seen"] = client.get("/api/status", params=QUERY).json()["version"]
    assert (
        client.post(
            "/api/decide", json=asked, auth=("林", PASSWORD), headers={"origin": "http://other.test"}
        ).status_code
        == 403
    )
    done = client.post("/api/decide", json=asked, auth=("林", PASSWORD)).json()
    assert (done["status"], done["decision"]["by"]) == ("released", "林")


@pytest.mark.long
def test_no_token_cookie_opens_a_server_without_a_token(plant, visit, user):
    def answer(server_token, cookie):
        client = visit(plant, server_token, is_public=True)
        return client.get("/api/status", params=QUERY, headers={"cookie": f"{COOKIE}={cookie}"}).status_code

    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    user("add", "Ann", "--role", "inspector")
    # Anyone can work out the cookie of an empty token.
    of_no_token, of_the_token = Guard("", 1).cookie, Guard(TOKEN, 1).cookie
    assert [answer("", cookie) for cookie in (of_no_token, of_the_token, "")] == [401, 401, 401]
    assert [answer(TOKEN, cookie) for cookie in (of_no_token, of_the_token)] == [401, 200]


@pytest.mark.long
def test_logins_end(plant, visit, user, monkeypatch):
    user("add", "Ann", "--role", "inspector")
    client = visit(plant, is_public=True)
    later = time.time() + 12.1 * 3600
    for end in (
        lambda: client.post("/logout"),
        lambda: user("password", "Ann"),
        lambda: monkeypatch.setattr("db.accounts.time", type("Clock", (), {"time": lambda: later})),
    ):
        log_in(client, "Ann")
        kept = {"cookie": f"gearqc_login={client.cookies['gearqc_login']}"}
        assert client.get("/bench", headers=kept).status_code == 200
        end()
        assert client.get("/bench", headers=kept).status_code == 401


@pytest.mark.long
def test_wrong_passwords_are_limited_and_none_is_stored(plant, visit, user):
    user("add", "Ann", "--role", "inspector")
    client = visit(plant)
    assert [log_in(client, "Ann", "guess") for _ in range(5)] + [log_in(client, "ANN")] == [401] * 5 + [429]
    stored = repr(contents(plant.db))
    assert ("$argon2id$" in stored, PASSWORD in stored) == (True, False)


@pytest.mark.long
def test_a_login_leads_only_to_our_own_pages(plant, visit, user):
    user("add", "Ann", "--role", "inspector")
    client = visit(plant)
    for target, reached in (
        ("/bench?part=P", "/bench?part=P"),
        ("//other.test", "/"),
        ("/\\other.test", "/"),
    ):
        answer = client.post(
            "/login", data={"name": "Ann", "password": PASSWORD, "next": target}, follow_redirects=False
        )
        assert answer.headers["location"] == reached


def test_wrong_accounts_are_refused(user):
    assert user("add", "Ann", "--role", "inspector").status == 0
    runs = [
        user("add", "ann", "--role", "engineer"),
        user("add", "Bo", "--role", "boss"),
        user("add", "Bo", "--role", "engineer", password="short"),
        user("disable", "Bo"),
    ]
    assert [run.status for run in runs] == [2] * 4
    assert [one["name"] for one in user("list", "--format", "json").json["users"]] == ["Ann"]


@pytest.mark.long
def test_one_command_serves_by_tls_and_watches(plant):
    key, name, now = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string("CN=gearqc test"),
        datetime.now(UTC),
    )
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    plant.write("c.pem", certificate.public_bytes(pem))
    plant.write(
        "k.pem", key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    plant.write("gearqc.toml", 'tls_certificate = "c.pem"\ntls_key = "k.pem"')
    plant.csv("in/a.csv", row(1, "span", GOOD))
    with running([*GEARQC, "serve", "--port", 0, "--watch", "in", "--direct"], "log.txt") as server:
        address = wait_for(lambda: re.search(r"https://\S+", server.output()))[0]
        with httpx.Client(
            base_url=address, verify=ssl.create_default_context(cafile="c.pem"), trust_env=False
        ) as client:
            wait_for(lambda: client.get("api/status", params=QUERY).json().get("can_ship"))
        server.terminate()
        assert (server.wait(30), "Traceback" in server.output()) == (0, False)


@pytest.mark.long
def test_a_wrong_password_does_not_look_like_the_first_request_to_log_in(plant, visit, user):
    user("add", "Ann", "--role", "engineer")
    client = visit(plant)
    asked, wrong = client.get("/bench"), client.post("/login", data={"name": "Ann", "password": "other"})
    assert [(page.status_code, 'class="banner fail"' in page.text) for page in (asked, wrong)] == [
        (401, False),
        (401, True),
    ]
