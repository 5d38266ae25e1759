"""The HTTP API as a process, through an HTTP client and its own OpenAPI description."""

import csv
import io
import json
import os
import random
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import httpx
import jsonschema
import openapi_spec_validator
import openpyxl
import pytest

from manual import ROOT, fences, matches

MANUAL = ROOT / "site/http.md"
MAY = {"on": "2023-05-01", "for": "locality=NYC"}
BILL = """
input Usage [kWh] per zone "=Usage"
input Big yes/no
rule Bill [$] per zone = if Big then Usage * 0.1 [$/kWh] else Usage * 0.125 [$/kWh] + 5 [$]
assume Usage >= 0 [kWh]
values from 2020-01-01 Big = no
input x
rule Long = sum(x ^ 400 * sum(1 over days from 1950-01-01 to 2050-01-01) over days from 1950-01-01 to 2050-01-01)
rule Longer = sum(Long(x = x + days(month) / 1 [day]) over days from 2020-01-01 to 2050-01-01)
"""
SLOW = "/v1/batch?name=Long&sweep=x=1:100000:1&exact=true"


@contextmanager
def serving(*options, env=None):
    words = [
        sys.executable,
        "-m",
        "tariffbook",
        "serve",
        "--port",
        "0",
        "--json",
        *map(str, options),
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, env=env, **pipes) as process:
        try:
            address = json.loads("".join(process.stdout.readline() for _ in range(3)))["url"]
            with httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
                client.process = process
                yield client
        finally:
            process.send_signal(signal.SIGTERM)
            complaints = process.communicate(timeout=30)[1]  # which waits for its workers too
    assert (process.returncode, complaints) == (130, "Interrupted.\n")


def held_to_its_description(client):
    """Every reply from now on must be one that the description promises."""
    description = client.get("/openapi.json").json()

    def hold(response):
        response.read()
        operations = description["paths"].get(response.url.path, {})
        if operation := operations.get(response.request.method.lower()):
            promised = operation["responses"][str(response.status_code)]["content"]
            schema = promised[kind := response.headers["content-type"].partition(";")[0]]["schema"]
            body = response.json() if kind == "application/json" else response.text
            jsonschema.validate(body, schema | {"components": description["components"]})

    client.event_hooks = {"response": [hold]}
    return client


@pytest.fixture(scope="module")
def api(installed):
    with serving(env=installed) as client:
        yield held_to_its_description(client)


@pytest.fixture(scope="module")
def folder(write_book):
    return write_book(BILL)


@pytest.fixture(scope="module")
def bills(folder):
    with serving("--book", folder, "--seconds", 8) as client:
        yield held_to_its_description(client)


def fault(response):
    return response.status_code, response.json()["diagnostics"][0]["code"]


def rows(response):
    return list(csv.DictReader(io.StringIO(response.text)))


def test_the_description_is_sound_and_the_server_is_for_this_machine(api):
    description = api.get("/openapi.json").json()
    openapi_spec_validator.validate(description)
    assert [path.removeprefix("/v1/") for path in description["paths"]] == [
        *("eval", "explain", "formula", "solve", "list", "revisions", "history", "diff", "batch")
    ]
    assert api.base_url.host == "127.0.0.1"
    assert fault(api.get("/v1/list", headers={"host": "rebound.example"})) == (400, "usage")
    assert api.get("/v1/revisions", headers={"host": "LOCALHOST:80"}).status_code == 200


@pytest.mark.parametrize(
    ("route", "words", "options"),
    [
        ("eval", {"name": ["RP", "MaxPrice"]}, {"on": "2023/24", "set": "NetEAS[NYC]=60"}),
        ("eval", {"name": "RP"}, {"revision": "2022", "scenario": "17-year", "recompute": True}),
        ("eval", {"name": "RP"}, {"on": "2023-08-01", "known_on": "2023-01-01"}),
        ("eval", {"name": "RP"}, MAY | {"fitted": True}),
        ("explain", {"name": "RP"}, MAY | {"recompute": True, "depth": 2, "rank": True}),
        ("formula", {"name": "RP"}, MAY | {"free": "WSR,NetEAS"}),
        ("formula", {"name": "UCAP_RP"}, {"on": "2006-06-01", "expand": True}),
        ("solve", {"name": "NetEAS"}, MAY | {"target": "RP=20"}),
        ("list", {}, {"on": "2006-06-01"}),
        ("revisions", {}, {"known_on": "2023-01-01"}),
        ("history", {"name": "RP"}, {"for": "NYC"}),
        ("diff", {"before": "2022-06-01", "after": "2023-06-01"}, {"impact": "RP", "for": "NYC"}),
        ("diff", {"before": "2022-08-01", "after": "17-year@2022-09-01"}, {}),
    ],
)
def test_a_route_gives_the_commands_own_json(api, run, route, words, options):
    typed = [x for some in words.values() for x in ([some] if isinstance(some, str) else some)]
    for name, value in options.items():
        typed += [f"--{name.replace('_', '-')}", *[value] * (value is not True)]
    response, command = (
        api.get(f"/v1/{route}", params=words | options),
        run(route, *typed, "--json"),
    )
    assert (response.status_code, command.code) == (200, 0)
    assert response.json() == command.json


def test_a_figure_for_a_spreadsheet(api):
    assert api.get("/v1/eval?name=RP&on=2023-05-01&for=locality%3DNYC&format=value").text == "21.20"
    table = rows(api.get("/v1/eval?name=RP&on=2006-06-01&format=csv"))
    assert {row["locality"]: row["value"] for row in table} == {
        "NYCA": "7.09",
        "NYC": "14.34",
        "LI": "13.12",
    }
    history = rows(api.get("/v1/history?name=RP&for=NYC&format=csv"))
    assert [x["value"] for x in history if x["from"] <= "2023-08-01" <= x["to"]] == ["22.42"]
    assert api.get("/v1/eval?name=ARV&for=NYC&set=ARV=1,125.0&format=value").text == "1125.0"
    assert rows(api.get("/v1/revisions?format=csv"))[-1]["kind"] == "scenario"


def test_the_manuals_requests_get_what_it_shows(api):
    shown = [text for info, text in fences(MANUAL) if info == "http"]
    for request, _, expected in (text.partition("\n\n") for text in shown):
        first, _, body = request.partition("\n")
        method, address = first.split()
        response = api.request(method, address.removeprefix("http://127.0.0.1:8000"), content=body)
        assert matches(expected.strip(), "\n".join(response.text.splitlines())), response.text
    assert len(shown) == 4


def test_a_table_of_answers_is_the_one_that_the_command_writes(api, run, tmp_path):
    assert run("eval", "RP", "MaxPrice", "--on", "2025", "-o", tmp_path / "out.csv").code == 0
    response = api.get("/v1/eval?name=RP&name=MaxPrice&on=2025&format=csv")
    assert response.content == (tmp_path / "out.csv").read_bytes()


def test_csv_keeps_text_as_text_and_a_solution_can_be_bare(bills):
    assert rows(bills.get("/v1/list?format=csv"))[0]["label"] == "'=Usage"
    assert bills.get("/v1/solve?name=Usage&target=Bill=30&for=North&format=value").text == "200"
    assert bills.get("/v1/eval?name=Big&format=value").text == "0"
    assert bills.get("/v1/history?name=x&format=csv").text.startswith("name,from,to,value")


@pytest.mark.parametrize(
    ("query", "status", "code"),
    [
        ("eval?name=RPP&on=2023-05-01", 400, "unknown-name"),
        ("eval?on=2023-05-01", 400, "usage"),
        ("eval?name=RP&on=", 400, "usage"),  # an empty cell is not today
        ("eval?name=RP&on=45047", 400, "bad-date"),  # nor is a date's serial number a year
        ("eval?name=RP&on=2023-05-01&on=2023-06-01", 400, "usage"),
        ("eval?name=RP&on=2023-05-01&revision=2023", 400, "usage"),
        ("eval?name=RP&on=2023-05-01&sett=NetEAS=60", 400, "usage"),
        ("eval?name=RP&on=2023-05-01&set=NetEAS=", 400, "usage"),
        ("eval?name=RP&on=2023-05-01&set=NetEAS=60,5", 400, "bad-figure"),
        ("eval?name=RP&on=2023-05-01&for=NYC&set=ARV=123,456", 400, "bad-figure"),  # or 123.456
        ("solve?name=NetEAS&on=2023-05-01&for=NYC&target=RP=1,125", 400, "bad-figure"),
        ("eval?name=RP&on=2023-05-01&for=M%F6ller", 400, "bad-encoding"),
        ("eval?name=RP&on=2023-05-01&recompute=maybe", 400, "usage"),
        ("eval?name=RP&on=2023-05-01&for=NYC&set=ZCPR=1", 400, "broken-assumption"),
        ("eval?name=RP&on=2023-05-01&format=value", 400, "several-answers"),
        ("eval?name=RP&on=2023&for=NYC&format=value", 400, "several-answers"),
        ("eval?name=RP&name=ARV&on=2023-05-01&for=NYC&format=value", 400, "several-answers"),
        (
            "eval?name=RP&for=NYC&set=NetEAS=1&set=NetEAS=2&format=value",
            400,
            "conflicting-settings",
        ),
        ("eval?name=RP&on=2012-06-01&for=LI", 404, "not-on-record"),
        ("eval?name=RP&on=2012-06-01&for=LI&format=value", 404, "not-on-record"),
        ("eval?name=RP&on=2012-06-01&for=LI&format=csv", 404, "not-on-record"),
        ("solve?name=UCAP_Supply&target=UCAP_Price=999&on=2022-06-01&for=NYC", 404, "no-solution"),
        ("list?on=1990-01-01", 404, "not-yet-in-force"),
        ("explain?name=RP&format=csv", 400, "usage"),
        ("diff?before=2003&after=2004&set=R=1", 400, "usage"),
        ("batch?name=RP", 400, "usage"),
        ("batch?name=RP&for=NYC&on=2023-05-01&sweep=NetEAS=0:200000:1", 400, "too-large"),
        ("eval?name=" + "a" * 17_000, 414, "too-large"),
        ("evaluate", 404, "usage"),
    ],
    ids=lambda value: str(value)[:70],
)
def test_bad_input_gets_the_usual_diagnostic(api, query, status, code):
    assert fault(api.get(f"/v1/{query}")) == (status, code)


def test_no_request_can_name_a_path(api, folder):
    for name in ("book", "amendment", "table", "output", "body", "folder"):
        for route in ("eval", "batch"):
            assert fault(api.get(f"/v1/{route}", params={"name": "RP", name: str(folder)})) == (
                400,
                "usage",
            )
    for side in (str(folder), f"{folder}@2020-01-01", ".", "pjm-rpm"):
        response = api.get("/v1/diff", params={"before": "2003", "after": side})
        assert fault(response) == (400, "unknown-revision")


def test_warnings_come_in_a_header(api):
    response = api.get("/v1/eval", params=MAY | {"name": "LCR", "set": "NetEAS=60"})
    (warning,) = json.loads(response.headers["Tariffbook-Warnings"])
    assert (warning["code"], "NetEAS" in warning["message"]) == ("no-effect", True)


def workbook(*lines):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for line in lines:
        book.active.append(line)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    "body",
    [
        b"id,zone,Usage,Big\n-a,North,100.1,\nb,Mars,1,\nc,South,10,yes\n",
        "id;zone;Usage;Big\r\n-a;North;100,1;\r\nb;Mars;1;\r\nc;South;10;yes\r\n".encode("utf-16"),
        b'[{"id": "-a", "zone": "North", "Usage": 100.1}, {"id": "b", "zone": "Mars", "Usage": 1},'
        b' {"id": "c", "zone": "South", "Usage": "10", "Big": true}]',
        workbook(
            ["id", "zone", "Usage", "Big"],
            ["-a", "North", 100.1],
            ["b", "Mars", 1],
            ["c", "South", 10, True],
        ),
    ],
    ids=["csv", "regional", "json", "xlsx"],
)
def test_a_batchs_rows_come_in_the_body(bills, body):
    reply = bills.post("/v1/batch?name=Bill", content=body).json()
    found = [(row["id"], row["Bill"]) for row in reply["results"]]
    assert found == [("-a", "17.5125"), ("b", None), ("c", "1")]
    assert (reply["rows"], reply["failed"], "Mars" in reply["results"][1]["error"]) == (3, 1, True)
    table = rows(bills.post("/v1/batch?name=Bill&format=csv", content=body))
    assert [(row["id"], row["Bill"]) for row in table] == [
        ("'-a", "17.5125"),
        ("b", ""),
        ("c", "1"),
    ]


def test_a_batchs_summary_is_the_commands(bills, folder, run, tmp_path):
    reply = bills.get("/v1/batch?name=Bill&for=North&sweep=Usage=-8:400:8&on=2020-02-01").json()
    words = ["--for", "North", "--sweep", "Usage=-8:400:8", "--on", "2020-02-01", "--json"]
    command = run("batch", "Bill", "--book", folder, "-o", tmp_path / "out.json", *words)
    results = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    assert reply == command.json | {"output": None, "results": results}
    assert [row["Bill"] for row in results] == [None, *map(str, range(5, 56))]


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (b'[{"Usage": 1, "Usage": 2}]', 400, "bad-table"),
        (b'[{"Usage": [1]}]', 400, "bad-table"),
        (b'{"Usage": 1}', 400, "bad-table"),
        (b"Usage,id1,a2,b", 400, "bad-table"),  # as curl -d sends it
        (b"[]", 400, "bad-table"),
        (b'[{"Usage": 1', 400, "unreadable-file"),
        (b'[{"Usage": "\\ud800"}]', 400, "unreadable-file"),
        (b"[" * 100_000, 400, "unreadable-file"),
        (b"PK\x03\x04", 400, "unreadable-file"),
        (b"Usage\n" + b"1\n" * 5_000_000, 413, "too-large"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_body(bills, body, status, code):
    assert fault(bills.post("/v1/batch?name=Bill&for=North", content=body)) == (status, code)


def test_a_body_that_is_not_the_file_itself_is_refused_by_name(bills):
    address, body = "/v1/batch?name=Bill&for=North", b"Usage\n1\n"
    assert "is a form" in bills.post(address, files={"file": body}).text
    assert "gzip" in bills.post(address, content=b"x", headers={"content-encoding": "gzip"}).text
    for name in ("idna", "a%00"):
        assert fault(bills.post(f"{address}&encoding={name}", content=body)) == (
            400,
            "bad-encoding",
        )


def test_a_batch_in_csv_keeps_its_caveats_and_hides_no_misspelt_column(api):
    address = "/v1/batch?name=UCAP_RP&name=RP&for=NYC&on=2023-08-01&format=csv"
    response = api.post(address, json=[{"EFORd": 0.25}])
    assert "were not seen" in response.headers["Tariffbook-Warnings"]
    assert fault(api.post(address, json=[{"EFOR": 0.25}])) == (400, "near-miss")


def test_a_rows_time_is_not_taken_for_a_day_that_it_is_not_on_the_books_clocks(api):
    days = [{"on": "2023-07-01T03:00:00Z"}, {"on": "2023-07-01T05:00:00Z"}]
    early, late = api.post("/v1/batch?name=RP&for=NYC", json=days).json()["results"]
    assert (early["RP"], "either day" in early["error"], late["RP"]) == (None, True, "22.42")


def test_requests_at_once_never_see_each_others_settings(bills):
    def ask(number):
        big, form = number % 3 == 0, ("value", "json")[number % 2]
        settings = [f"Usage={number}", *["Big=yes"] * big]
        query = {"name": "Bill", "for": "North", "set": settings, "format": form}
        response = bills.get("/v1/eval", params=query)
        value = response.text if form == "value" else response.json()["results"][0]["value"]
        return Fraction(value) - (Fraction(number, 10) if big else Fraction(number, 8) + 5)

    with ThreadPoolExecutor(12) as threads:
        assert set(threads.map(ask, range(400))) == {0}
    assert fault(bills.get("/v1/eval?name=Bill&for=North")) == (404, "not-on-record")


@pytest.mark.parametrize("query", [SLOW, "/v1/eval?name=Longer&set=x=3"])
def test_slow_work_holds_up_nobody_and_is_stopped_at_the_limit(bills, query):
    with ThreadPoolExecutor(5) as threads:
        slow = [threads.submit(bills.get, query) for _ in range(5)]  # more than there are workers
        time.sleep(0.5)
        quick = bills.get("/v1/eval?name=Bill&for=North&set=Usage=8&format=value")
        assert (quick.text, any(one.done() for one in slow)) == ("6", False)
        assert {fault(one.result()) for one in slow} == {(503, "time-limit")}
    assert bills.get("/v1/solve?name=Usage&target=Bill=6&for=North&format=value").text == "8"


def test_work_ends_when_its_client_goes_or_the_server_stops(folder):
    with ThreadPoolExecutor(1) as threads, serving("--book", folder, "--seconds", 900) as client:
        for _ in range(4):  # as many as there are workers
            with pytest.raises(httpx.ReadTimeout):
                client.get(SLOW, timeout=0.4)
        assert client.get("/v1/history?name=Big").status_code == 200
        last = threads.submit(httpx.get, f"{client.base_url}{SLOW}", timeout=60, trust_env=False)
        time.sleep(1.5)
    assert fault(last.result()) == (503, "system")


def test_the_book_stays_as_it_was_started_even_for_a_new_worker(write_book):
    folder = write_book("rule a = 1")
    with serving("--book", folder) as client:
        assert client.get("/v1/eval?name=a&format=value").text == "1"
        file = folder / "r1.md"
        file.write_text(
            file.read_text(encoding="utf-8").replace("a = 1", "a = 2"), encoding="utf-8"
        )
        children = Path(f"/proc/{client.process.pid}/task/{client.process.pid}/children")
        for worker in children.read_text().split() if children.exists() else ():
            os.kill(int(worker), signal.SIGKILL)
        time.sleep(0.3)
        assert client.get("/v1/eval?name=a&format=value").text == "1"
        assert client.get("/v1/formula?name=a").json()["formulas"][0]["written"] == "1"


def test_any_request_that_the_description_allows_gets_a_reply_that_it_promises(bills):
    chance, paths = random.Random(0), bills.get("/openapi.json").json()["paths"]
    likely = {"name": ["Bill", "Usage", "Big"], "for": ["North"], "set": ["Usage=8", "Big=yes"]}
    likely |= {"on": ["2020-06", "9999-12-31"], "target": ["Bill=9"], "sweep": ["Usage=1,2"]}
    likely |= {key: ["1", "2020-06-01"] for key in ("before", "after", "revision", "known_on")}
    odd = [
        "\0",
        "🙂",
        "../..",
        "=",
        "[",
        "1e999",
        "Usage=1/0",
        "Usage[=1",
        "0001-01-01",
        "%",
        "a" * 999,
    ]
    statuses = []
    for _ in range(400):
        path, query = chance.choice(list(paths)), {}
        for one in paths[path]["get"]["parameters"]:
            schema, name = one["schema"], one["name"]
            typed = {"boolean": ["true", "false"], "integer": ["1", "99"]}.get(schema["type"])
            if one["required"] or chance.random() < (
                0.5 if name in ("for", "set", "sweep") else 0.1
            ):
                choices = schema.get("enum") or typed or likely.get(name, odd)
                query[name] = chance.choice(odd if chance.random() < 0.1 else choices)
        statuses.append(bills.get(path, params=query).status_code)
    assert set(statuses) == {200, 400, 404} and statuses.count(200) > 80


def test_a_port_in_use_and_a_faulty_book_are_reported(run, write_book):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run("serve", "--port", taken.getsockname()[1])
    assert (result.code, "cannot listen on 127.0.0.1" in result.err) == (2, True)
    result = run("serve", "--book", write_book("rule a = b"), "--port", 0)
    assert (result.code, "error[unknown-name]" in result.err) == (2, True)
