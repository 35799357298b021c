import html
import re

import pytest

from tests.helpers import GOOD, HEADER, THIN, row

NAME = "../<i>批&#1?"
TOKEN = "a-long-enough-token"
FILE = {"file": ("../CON.csv", f"{HEADER}\n{row('9', 'span', THIN)}\n")}


@pytest.mark.long
def test_every_link_leads_to_a_page_and_names_stay_text(stored, visit):
    stored.ingest(
        stored.csv("a.csv", row(NAME, "span", THIN, batch=NAME), row("2", "span", "<i>", batch=NAME))
    )
    client, seen, queue = visit(stored), set(), ["/", "/search?q=%3Ci", "/refused"]
    while queue:
        if (address := queue.pop()) not in seen:
            seen.add(address)
            answer = client.get(address)
            assert answer.status_code == 200, address
            if "html" in answer.headers["content-type"]:
                assert "<i>" not in answer.text
                assert not re.search(r'(src|href)="(https?:)?//', answer.text)
                queue += map(html.unescape, re.findall(r'href="(/[^"#]*)', answer.text))
    assert {address.split("?")[0] for address in seen} >= {
        "/part",
        "/trend",
        "/batch",
        "/gear",
        "/download",
        "/openapi.json",
    }


@pytest.mark.long
def test_the_json_api(stored, visit):
    stored.ingest(
        stored.csv(
            "a.csv",
            *(row(f"S{n}", "span", THIN if n == 3 else GOOD) for n in range(30)),
            row("1", "span", 1, part="Q"),
        )
    )
    client, batch = visit(stored), {"part": "P", "batch": "B1"}

    def get(path, **query):
        return client.get(f"/api/{path}", params=query).json()

    overview = get("overview")
    assert (overview["batches"]["items"][0]["yield"], overview["refused_files"]["items"][0]["file"]) == (
        29 / 30,
        "a.csv",
    )
    assert (get("batch", **batch)["can_ship"], get("gear", **batch, serial="S3")["gears"][0]["verdict"]) == (
        False,
        "fail",
    )
    assert (get("part", part="P")["limits"][0]["set_up"], get("trend", part="P")["batches"]) == (
        "over 3 teeth",
        ["B1"],
    )
    pages = [get("search", q="s", page=page)["gears"] for page in (1, 2)]
    assert [(len(page["items"]), page["more"]) for page in pages] == [(25, True), (5, False)]
    assert (get("search", q="S2")["gears"]["items"][0]["serial"], get("search", q="%")["gears"]["items"]) == (
        "S2",
        [],
    )
    assert "its latest are B1" in get("batch", part="P", batch="B9")["error"]


@pytest.mark.parametrize(
    ("address", "status", "said"),
    [
        ("/", 200, "Make a part"),
        ("/search?q=x", 200, "Type a serial"),
        ("/part?part=X", 404, "stored parts"),
        ("/nowhere", 404, "Search for"),
        ("/batch", 422, "part: Field required"),
    ],
)
def test_empty_and_error_pages_say_what_to_do(plant, visit, address, status, said):
    answer = visit(plant).get(address)
    assert (answer.status_code, said in answer.text) == (status, True)


def test_an_upload_is_stored_only_on_request(plant, visit):
    client = visit(plant)
    assert client.post("/api/upload", files=FILE).json()["gears"][0]["verdict"] == "fail"
    assert plant.results().gears == []
    assert "Stored." in client.post("/upload", files=FILE, data={"store": "true"}).text
    assert plant.results().counts()["fail"] == 1
    assert "no header row" in client.post("/upload", files={"file": ("a.csv", "hello")}).text


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "other.example:8000"},
    ],
)
def test_a_post_from_another_site_is_turned_down(plant, visit, headers):
    assert (
        visit(plant).post("/upload", files=FILE, data={"store": "true"}, headers=headers).status_code == 403
    )
    assert plant.results().gears == []


def test_uploads_are_limited(plant, visit):
    client = visit(plant, upload_mb=0.001)
    assert client.post("/upload", files={"file": ("a.csv", "x" * 2000)}).status_code == 413
    assert client.post("/upload", content=iter([b"x" * 2000])).status_code == 411


def test_a_token_guards_everything(plant, visit):
    client = visit(plant, TOKEN)
    assert {
        client.get(address).status_code for address in ("/", "/api/overview", "/openapi.json", "/?token=é")
    } == {401}
    assert (
        client.get(
            "/api/overview", headers={"Authorization": f"Bearer {TOKEN}", "Host": "qc.example"}
        ).status_code
        == 200
    )
    assert [client.post("/login", data={"token": token}).status_code for token in ("wrong", TOKEN)] == [
        401,
        200,
    ]
    assert client.get("/api/overview").status_code == 200


def test_another_address_needs_a_token(cli):
    run = cli("serve", "--host", "0.0.0.0")
    assert (run.status, "GEARQC_TOKEN" in run.err) == (2, True)


@pytest.mark.long
def test_no_file_of_a_large_upload_is_left_out(plant, visit):
    texts = [f"{HEADER}\n{row(n, 'span', THIN if n == 5 else GOOD)}\n" for n in range(12)]
    files = [("file", (f"{n}.csv", text)) for n, text in enumerate(texts)]
    reply = visit(plant).post("/api/upload", files=files, data={"store": "true"}).json()
    assert (len(reply["gears"]), plant.status().gears, plant.status().can_ship) == (12, 12, False)
