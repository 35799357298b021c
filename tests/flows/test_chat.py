"""The services' hosts are fixed, so the HTTP layer is replaced. Their replies are as their docs give them."""

import json

import pytest
import requests

from tests.helpers import THIN, row

KEY = "a1b2c3d4e5f6a1b2c3d4e5f6a1b2c3d4"
SERVICES = {
    f"feishu://{KEY}": (200, {"code": 19024, "msg": "Key Words Not Found"}, "19024"),
    f"wecombot://{KEY}": (200, {"errcode": 93000, "errmsg": "invalid webhook url"}, "93000"),
    f"dingtalk://{KEY}": (200, {"errcode": 310000, "errmsg": "keywords not in content"}, "310000"),
    f"line://{KEY}/U1": (401, {"message": "Authentication failed"}, "401"),
    f"workflows://example.invalid:443/{KEY}/{KEY}": (400, {}, "400"),
}


@pytest.fixture
def service(monkeypatch):
    def send(adapter, request, **_):
        reply = requests.Response()
        reply.status_code, body, headers = send.replies.pop(0) if send.replies else (200, {"code": 0}, {})
        reply._content, reply.request = json.dumps(body).encode(), request
        reply.headers.update(headers)
        send.posts.append(request)
        return reply

    send.replies, send.posts = [], []
    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", send)
    return send


@pytest.mark.parametrize("url", SERVICES)
def test_a_refusal_is_named_and_the_burst_goes_again_as_one(plant, service, url):
    status, body, named = SERVICES[url]
    plant.write("gearqc.toml", f'[notify]\nurls = ["{url}"]')
    service.replies.append((status, body, {}))
    file = plant.csv("a.csv", *(row("1", "span", THIN, batch=f"B{n}") for n in range(3)))
    (warning,) = plant.ingest(file).warnings
    assert (named in warning, KEY in warning) == (True, False)
    assert plant.ingest(file).warnings == plant.ingest(file).warnings == []
    _, post = service.posts
    text = json.dumps(json.loads(post.body))
    assert all(f"batch B{n}" in text for n in range(3))
    assert ("AdaptiveCard" in text, KEY in post.headers.get("Authorization", "")) == (
        "workflows" in url,
        "line" in url,
    )


@pytest.mark.parametrize(("code", "is_delivered"), [(1000, True), (1001, False)])
def test_a_code_means_what_its_service_says(plant, service, code, is_delivered):
    plant.write("gearqc.toml", f'[notify]\nurls = ["wxpusher://AT_{KEY}/UID_{KEY}"]')
    service.replies += [(200, {"code": code, "msg": "", "data": []}, {})] * 2
    file = plant.csv("a.csv", row("1", "span", THIN))
    warnings = plant.ingest(file).warnings + plant.ingest(file).warnings
    assert (not warnings, len(service.posts)) == (is_delivered, 1 if is_delivered else 2)


@pytest.mark.long
def test_a_retry_that_succeeds_is_a_delivery(plant, service):
    """Discord's plugin tries again by itself after a 429."""
    plant.write("gearqc.toml", f'[notify]\nurls = ["discord://1234567890/{KEY}"]')
    service.replies += [(429, {}, {"Retry-After": "0"}), (204, {}, {})]
    file = plant.csv("a.csv", row("1", "span", THIN))
    assert (plant.ingest(file).warnings, plant.ingest(file).warnings, len(service.posts)) == ([], [], 2)


def test_retry_after_is_honoured(plant, service):
    plant.write("gearqc.toml", f'[notify]\nurls = ["wecombot://{KEY}"]')
    service.replies.append((429, {}, {"Retry-After": "600"}))
    file = plant.csv("a.csv", row("1", "span", THIN))
    assert all("429" in plant.ingest(file).warnings[0] for _ in range(2))
    assert len(service.posts) == 1


def test_each_channel_can_be_tried(plant, service, cli):
    plant.write("gearqc.toml", f'[notify]\nurls = ["wecombot://{KEY}", "nonsense://{KEY}"]')
    run = cli("notify", "--test")
    assert (run.status, "delivered: chat 1" in run.err, "error: chat 2" in run.err, KEY in run.err) == (
        2,
        True,
        True,
        False,
    )
