"""Behind a proxy nobody is on the server's PC, and links follow the public address."""

import asyncio
import re
import shutil
import socket
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urljoin

import httpx
import pytest

from gearqc.web.server import _listen
from tests.helpers import GOOD, HEADER, ROOT, THIN, row, unavailable
from tests.services import GEARQC, free_port, running, wait_for

TOKEN, PASSWORD = "a-long-enough-token", "correct horse"
BATCH = {"part": "P", "batch": "B1"}


@pytest.fixture
def engineer(plant, cli, monkeypatch):
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    with plant.write("password", PASSWORD).open(encoding="utf-8") as typed:
        monkeypatch.setattr("sys.stdin", typed)
        cli("user", "add", "Lin", "--role", "engineer", "--db", plant.db, "--password-stdin")
    return {"name": "Lin", "password": PASSWORD}


@pytest.mark.parametrize("header", ["Forwarded", "X-Forwarded-Proto", "X-Forwarded-Host", "X-Real-IP", "Via"])
def test_any_sign_of_a_proxy_takes_a_login(plant, visit, header):
    client = visit(plant)
    assert [client.get("/", headers=sent).status_code for sent in ({}, {header: "x"})] == [200, 403]


def test_with_a_public_url_the_servers_own_pc_logs_in_too(plant, visit, engineer):
    client = visit(plant, public_url="https://QC.example.com:443")
    assert client.get("/api/status", params=BATCH).status_code == 401
    for origin, status in (("https://other.example.com", 403), ("https://qc.example.com", 200)):
        assert client.post("/login", data=engineer, headers={"origin": origin}).status_code == status


@pytest.mark.long
@pytest.mark.parametrize("handed_on", ["/plant/qc", ""])
def test_every_link_stays_under_the_sub_path(plant, visit, engineer, handed_on):
    plant.ingest(plant.csv("b.csv", row(2, "span", THIN)))
    client = visit(plant, public_url="https://qc.example.com/plant/qc/")
    client.follow_redirects = False
    assert client.post(f"{handed_on}/login", data=engineer).headers["location"] == "/plant/qc/"
    assert client.get(f"{handed_on}/batches/").headers["location"] == "/plant/qc/batches"
    to_see, seen = ["/plant/qc/"], set()
    while to_see:
        address = to_see.pop()
        assert address.startswith("/plant/qc/")
        path = address.removeprefix("/plant/qc")
        if (page := path.partition("?")[0]) in {*seen, "/logout", "/report"}:
            continue
        seen.add(page)
        reply = client.get(handed_on + path.replace("&amp;", "&"))
        assert reply.status_code != 404, address
        links = re.findall(r'(?:href|src|action)="(?!data:)([^"]*)"', reply.text)
        to_see += [urljoin(address, link) for link in links if not link.startswith(("?", "#"))]
    assert seen >= {"/batch", "/bench", "/decide", "/site.js", "/openapi.json"}


@pytest.mark.parametrize("url", ["qc.example.com", "https://qc.example.com//x", "https://qc.example.com/?a"])
def test_a_mistyped_public_url_is_named(plant, cli, url):
    plant.write("gearqc.toml", f'public_url = "{url}"')
    run = cli("serve", "--port", 0)
    assert (run.status, "public_url" in run.err) == (2, True)


def test_a_short_token_will_not_do_behind_a_proxy(plant, cli):
    plant.write("gearqc.toml", 'public_url = "https://qc.example.com"\ntoken = "short"')
    assert "at least 12" in cli("serve", "--port", 0).err


def test_replies_are_not_held_back():
    async def no_delay():
        accepted = asyncio.Queue()
        async with await asyncio.start_server(lambda _, writer: accepted.put_nowait(writer), sock=listener):
            with socket.create_connection(listener.getsockname()):
                writer = await accepted.get()
                found = writer.get_extra_info("socket").getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
                writer.close()
                return found

    with _listen("127.0.0.1", 0) as listener:
        assert asyncio.run(no_delay())


@contextmanager
def behind_nginx(plant, location, port):
    """A client of nginx, and one of gearqc itself."""
    if not (nginx := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")):
        unavailable("nginx is not installed")
    own_port = free_port()
    location = location.replace("8000", str(own_port))
    folders = "".join(
        f"{name}_temp_path temp;" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    plant.write(
        "nginx.conf",
        f"daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}} "
        f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {location} }} }}",
    )

    def answers(client):
        with suppress(httpx.TransportError):
            return client.get("/health")

    with (
        running([*GEARQC, "serve", "--db", plant.db, "--port", own_port], "gearqc.txt"),
        running([nginx, "-p", Path.cwd(), "-c", "nginx.conf"], "nginx.txt"),
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as outside,
        httpx.Client(base_url=f"http://127.0.0.1:{own_port}", trust_env=False, timeout=60) as inside,
    ):
        wait_for(lambda: answers(inside) and answers(outside), 60)
        yield outside, inside


def release(client, root="", **options):
    seen = client.get(f"{root}/api/status", params=BATCH).json().get("version", "")
    asked = BATCH | {"action": "release", "by": "Ann", "seen": seen}
    return client.post(f"{root}/api/decide", json=asked, **options).status_code


@pytest.mark.long
def test_nginx_with_its_defaults_lets_nobody_in(plant):
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    location = "location / { proxy_pass http://127.0.0.1:8000; }"
    with behind_nginx(plant, location, free_port()) as (outside, inside):
        assert (outside.get("/").status_code, release(outside)) == (403, 403)
        assert not plant.status().decisions
        assert release(inside) == 200


@pytest.mark.long
def test_nginx_as_the_manual_sets_it_up(plant, engineer):
    manual, port = (ROOT / "docs" / "web.md").read_text(encoding="utf-8"), free_port()
    plant.write("gearqc.toml", f'public_url = "http://127.0.0.1:{port}/gearqc"')
    upload = {"files": {"file": ("b.csv", f"{HEADER}\n{row(2, 'span', GOOD)}\n")}, "data": {"store": "true"}}
    with behind_nginx(plant, re.search(r"location [^}]*}", manual)[0], port) as (outside, inside):
        assert outside.post("/gearqc/api/upload", **upload).status_code == 401
        assert (release(outside, "/gearqc"), release(inside)) == (401, 401)
        page = outside.post("/gearqc/login", data=engineer, follow_redirects=True)
        assert (page.status_code, page.url) == (200, f"http://127.0.0.1:{port}/gearqc/")
        assert outside.post("/gearqc/api/upload", **upload).status_code == 200
        assert release(outside, "/gearqc", headers={"origin": f"http://127.0.0.1:{port}"}) == 200
    assert (plant.status().status, plant.status().gears) == ("released", 2)
