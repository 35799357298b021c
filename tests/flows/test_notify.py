import email
import email.policy
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from aiosmtpd.controller import Controller

import gearqc
from flows.notify.channels import Mail, Notify
from tests.flows.test_watch import watching
from tests.helpers import GOOD, SAMPLES, THIN, row
from tests.services import free_port, wait_for


@pytest.fixture
def webhook(plant, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            notice, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), 204
            if server.refusals:
                server.refusals, status = server.refusals - 1, 503
            else:
                server.notices.append(notice)
            self.send_response(200 if server.body else status)
            self.end_headers()
            self.wfile.write(server.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.notices, server.refusals, server.body = [], 0, b""
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("GEARQC_NOTIFY__WEBHOOK", f"http://127.0.0.1:{server.server_port}/secret-key")
        yield server
        server.shutdown()


def test_a_failed_batch_is_announced_once_and_kept_until_delivered(stored, webhook):
    stored.ingest(stored.csv("a.csv", row("1", "span", GOOD)))
    webhook.refusals = 1
    (warning,) = stored.ingest(stored.csv("b.csv", row("2", "span", THIN))).warnings
    assert ("status 503" in warning, "secret-key" in warning, webhook.notices) == (True, False, [])
    stored.ingest(stored.csv("c.csv", row("3", "span", THIN)))
    stored.ingest("b.csv")
    assert [(n["event"], n["part"], n["batch"]) for n in webhook.notices] == [("batch_failed", "P", "B1")]


def test_a_refusal_inside_a_200_is_no_delivery(plant, webhook):
    webhook.body = b'{"errcode": 93000, "errmsg": "invalid webhook url"}'
    file = plant.csv("a.csv", row("1", "span", THIN))
    assert "errcode 93000 invalid webhook url" in plant.ingest(file).warnings[0]
    webhook.body = b'{"errcode": 0}'
    assert (plant.ingest(file).warnings, plant.ingest(file).warnings, len(webhook.notices)) == ([], [], 2)


def test_mail_settings():
    mail = Mail(host="h", security="tls", sender="s", to='a@x; "Lin; QC" <b@x>')
    assert (mail.address, mail.recipients) == (("h", 465), ["a@x", '"Lin; QC" <b@x>'])
    in_clear = Mail(host="h", user="u", sender="s", to=["a@x"])
    assert [len(Notify(mail=one).warnings) for one in (mail, in_clear)] == [0, 1]


@pytest.mark.long
def test_new_drift_alerts_are_announced(webhook):
    for _ in range(2):
        gearqc.ingest(SAMPLES / "planet_history.csv", reports=False, direct=True)
    assert [notice["event"] for notice in webhook.notices] == ["drift"] * 3


@pytest.mark.long
def test_the_watcher_keeps_trying(plant, webhook):
    webhook.refusals = 2
    plant.csv("in/a.csv", row("1", "span", THIN))
    with watching(plant):
        assert "serial 1" in wait_for(lambda: webhook.notices, 60)[0]["text"]


def test_mail_goes_out_once_the_server_is_there(plant):
    port, received = free_port(), []
    plant.write(
        "gearqc.toml",
        f'[notify.mail]\nhost = "127.0.0.1"\nport = {port}\n'
        'sender = "qc@example.com"\nto = ["gone@example.com; shift@example.com"]',
    )
    file = plant.csv("a.csv", row("1", "span", THIN, batch='"批一\nBcc: x@example.com"'))
    assert "not delivered" in plant.ingest(file).warnings[0]

    class Handler:
        async def handle_RCPT(self, server, session, envelope, address, options):
            envelope.rcpt_tos += [address] * ("gone" not in address)
            return "550 no such user" if "gone" in address else "250 OK"

        async def handle_DATA(self, server, session, envelope):
            received.append(envelope)
            return "250 OK"

    server = Controller(Handler(), "127.0.0.1", port)
    server.start()
    warnings = plant.ingest(file).warnings
    server.stop()
    assert "refused gone@example.com (550)" in warnings[0]
    (envelope,) = received
    assert envelope.rcpt_tos == ["shift@example.com"]
    assert "批一" in email.message_from_bytes(envelope.content, policy=email.policy.default)["Subject"]


@pytest.fixture
def mail_server(plant):
    """Puts off the addresses in `put_off`, and refuses those in `gone`."""

    class Handler:
        async def handle_RCPT(self, server, session, envelope, address, options):
            if address in self.put_off | self.gone:
                return "550 no such user" if address in self.gone else "450 try later"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            batch = re.search(rb"batch (B\d)", envelope.content)[1].decode()
            self.received += [(address, batch) for address in envelope.rcpt_tos]
            return "250 OK"

    def start(settings="", **options):
        controllers.append(Controller(handler, "127.0.0.1", port := free_port(), **options))
        controllers[-1].start()
        plant.write(
            "gearqc.toml",
            f'[notify.mail]\nhost = "127.0.0.1"\nport = {port}\nsender = "qc@x"\nto = ["a@x", "Bo <b@x>"]\n{settings}',
        )
        return handler

    handler, controllers = Handler(), []
    handler.put_off, handler.gone, handler.received = set(), set(), []
    yield start
    for controller in controllers:
        controller.stop()


@pytest.mark.parametrize("recovers", [True, False])
def test_an_address_that_is_put_off_delays_no_other(plant, mail_server, recovers):
    server, batches = mail_server(), [f"B{n}" for n in range(6)]
    server.put_off = {"b@x"}
    file = plant.csv("a.csv", *(row("1", "span", THIN, batch=batch) for batch in batches))
    assert all("b@x (450)" in plant.ingest(file).warnings[0] for _ in range(2))
    assert server.received == [("a@x", batch) for batch in batches]
    server.put_off, server.gone, server.received = set(), set() if recovers else {"b@x"}, []
    assert (bool(plant.ingest(file).warnings), plant.ingest(file).warnings) == (not recovers, [])
    assert server.received == [("b@x", batch) for batch in batches if recovers]


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize("left_out", ["PLAIN", "LOGIN"])
@pytest.mark.parametrize("password", ["Prüf密碼", "Prüf密"])
def test_a_password_need_not_be_ascii(plant, mail_server, left_out, password):
    server = mail_server(
        f'user = "qc"\npassword = "{password}"',
        auth_required=True,
        auth_require_tls=False,
        auth_exclude_mechanism=[left_out],
        auth_callback=lambda method, user, given: (user, given) == (b"qc", "Prüf密碼".encode()),
    )
    said = " ".join(plant.ingest(plant.csv("a.csv", row("1", "span", THIN))).warnings)
    assert (len(server.received), "535" in said) == ((2, False) if password == "Prüf密碼" else (0, True))
    assert not any(piece in said for piece in ("ü", "xfc", "密"))
