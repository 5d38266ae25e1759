"""`tariffbook serve` beside `openfisca serve`, each with its default settings, over loopback."""

import asyncio
import json
import os
import random
import re
import socket
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

import polars as pl
import psutil

import peer
from against_openfisca import agree
from chain import DAY, RANGES, RESULT, WHERE, rows
from timing import TARIFFBOOK, best, row

CLIENTS, REQUESTS, ROUNDS = 4, 2_000, 4


@contextmanager
def listening(*words):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = [word.format(port=port) for word in words]
    found = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
    with subprocess.Popen(command, env=found, **quiet) as server:
        try:
            while True:
                with socket.socket() as probe:
                    if not probe.connect_ex(("127.0.0.1", port)):
                        break
                if server.poll() is not None:
                    raise SystemExit(f"{command} failed")
                time.sleep(0.1)
            yield port, psutil.Process(server.pid)
        finally:
            server.terminate()


def ours():
    return listening(*TARIFFBOOK, "serve", "--port", "{port}")


def theirs():
    program = str(Path(sys.executable).with_name("openfisca"))
    return listening(program, "serve", "--country-package", "peer", "--bind", "127.0.0.1:{port}")


def send(port, requests, keep=True):
    """Each reply's status and body. A library's client would cost more than either server."""
    replies, waiting = [None] * len(requests), enumerate(requests)

    async def client():
        writer = None
        for number, request in waiting:
            if not writer:
                reader, writer = await asyncio.open_connection("127.0.0.1", port)
            writer.write(request)
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            length = int(re.search(rb"content-length: (\d+)", head)[1])
            replies[number] = int(head[9:12]), await reader.readexactly(length)
            if not keep or b"connection: close" in head:
                writer = writer.close()
        if writer:
            writer.close()

    async def clients():
        await asyncio.gather(*(client() for _ in range(CLIENTS)))

    asyncio.run(clients())
    return replies


def get(route, **query):
    return f"GET /v1/{route}?{urlencode(query, True)} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()


def asked_of_us(case, form):
    settings = [f"{name}={value}" for name, value in case.items()]
    return get("eval", name=RESULT, on=DAY, set=settings, format=form, **{"for": WHERE["locality"]})


def asked_of_them(case):
    figures = {name: {peer.MONTH: value} for name, value in (case | {RESULT: None}).items()}
    body = json.dumps({"rows": {"one": figures}})
    head = f"Host: localhost\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    return f"POST /calculate HTTP/1.1\r\n{head}\r\n\r\n{body}".encode()


def race(work, port, other_port, form, keep, seed):
    """No request is sent twice. The first round warms both, and shows that they agree."""
    cases = [pl.DataFrame(rows(REQUESTS, seed + n)).to_dicts() for n in range(ROUNDS + 1)]
    mine = iter([[asked_of_us(case, form) for case in some] for some in cases])
    other = iter([list(map(asked_of_them, some)) for some in cases])

    def answered(port, requests):
        statuses, bodies = zip(*send(port, next(requests), keep), strict=True)
        assert set(statuses) == {200}, Counter(statuses)
        return bodies

    found = map(json.loads, answered(port, mine))
    agree(
        [one if form == "value" else one["results"][0]["value"] for one in found],
        [json.loads(x)["rows"]["one"][RESULT][peer.MONTH] for x in answered(other_port, other)],
    )
    times = best(lambda: answered(port, mine), lambda: answered(other_port, other), repeats=ROUNDS)
    row(work, *(f"{REQUESTS / taken:,.0f}" for taken in times), f"{times[1] / times[0]:.1f}×")


def varied(chance):
    """Any place, name and settings, on any quick route. Some are refused, or have no answer."""
    year = chance.randint(2003, 2027) if chance.random() < 0.05 else chance.randint(2022, 2024)
    day = f"{year}-{chance.randint(1, 12):02}-{chance.randint(1, 28):02}"
    name = chance.choice([RESULT, "RP", "MaxPrice", "ARV", "LCR", f"No{chance.random()}"])
    given = chance.sample(list(RANGES), len(RANGES) if name == RESULT else chance.randint(0, 4))
    query = {
        "name": name,
        "on": chance.choice([DAY, day, day[:7]]),
        "for": chance.choice(["NYC", "NYCA", "LI"]),
        "set": [f"{one}={chance.uniform(*RANGES[one][:2]):.4f}" for one in given],
    }
    route = chance.choices(["eval", "explain", "list"], [90, 9, 1])[0]
    if route == "eval":
        query["format"] = chance.choice(["json", "csv", "value"])
    return get(route, **{"on": day} if route == "list" else query)


def memory():
    chance, sizes = random.Random(0), []
    with ours() as (port, server):
        for _ in range(10):
            replies = send(port, [varied(chance) for _ in range(10_000)])
            assert {status for status, _ in replies} == {200, 400, 404}
            sizes.append(sum(x.memory_info().rss for x in (server, *server.children())) / 2**20)
    row("Varied requests", *(f"{count:,}" for count in range(20_000, 100_001, 20_000)))
    row(*["---"] * 6)
    row("The server and its workers", *(f"{size:.0f} MB" for size in sizes[1::2]))


def main():
    row("Requests a second", "tariffbook", "OpenFisca", "Faster by")
    row(*["---"] * 4)
    with ours() as (port, _), theirs() as (other_port, _):
        race("The whole JSON", port, other_port, "json", True, 0)
        race("The bare value", port, other_port, "value", True, 100)
        race("The bare value, on a new connection each time", port, other_port, "value", False, 200)
    print()
    memory()


if __name__ == "__main__":
    main()
