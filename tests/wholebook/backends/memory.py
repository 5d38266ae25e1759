"""After any edit, what is remembered from earlier runs is what would be found afresh."""

import re
from unittest.mock import patch

import tariffbook
from tariffbook.book.memory import Memory
from wholebook.backends.hearing import hearing

_EDITS = [
    (r"(?<=[ (~])\d+(?=[ .)\n])", lambda text: str(int(text) * 3 + 2)),
    (r" [-+*] ", {" + ": " - ", " - ": " + ", " * ": " / "}.get),
    (r" [<>]=? ", {" < ": " >= ", " <= ": " < ", " > ": " <= ", " >= ": " > "}.get),
    (r"(?m)^assume .*\n", lambda text: ""),
    (r"(?m)^assume .*\n", lambda text: f"assume not ({text[7:-1]})\n"),
    (r"(?m)^  \w+\S* = .*\n", lambda text: ""),
    (r"(?<= )\d{4}(?=-\d\d-\d\d)", lambda text: str(int(text) + 1)),
    (r"\[[kM]W\]", {"[kW]": "[MW]", "[MW]": "[kW]"}.get),
    (r"(?m)^repeal .*\n|^member .*\n", lambda text: ""),
    (r"(?m)^prove ", lambda text: f"rule Added = 1 / 3\n{text}"),
]


def _results(book):
    report = book.check().as_json()
    return {
        "findings": report["findings"],
        "claims": report["claims"],
        "figures": book.audit().as_json()["figures"],
    }


def _edit(heard):
    """One that leaves a book that loads, in words."""
    while True:
        file = heard.chance.choice(sorted(heard.folder.glob("*.md")))
        pattern, change = heard.chance.choice(_EDITS)
        text = file.read_text()
        if not (places := list(re.finditer(pattern, text))):
            continue
        place = heard.chance.choice(places)
        file.write_text(text[: place.start()] + change(place[0]) + text[place.end() :])
        try:
            heard.reload()
            if not heard.loaded._wordings.static_faults():
                return f"{place[0]!r} at {place.start()} of {file.name}"
        except tariffbook.BookError:
            pass
        file.write_text(text)


def hold_memory(seed, folder, edits=3):
    with hearing(seed, folder) as heard:
        before = _results(heard.loaded)
        for _ in range(edits):
            edit = _edit(heard)
            remembered, memory = _results(heard.loaded), heard.loaded._wordings.memory
            with patch.object(Memory, "get", lambda memory, key: None):
                fresh = _results(tariffbook.Book(heard.loaded._rulebook))
            for kind, found in fresh.items():
                odd = [
                    x
                    for x in (*found, *remembered[kind])
                    if (x in found) != (x in remembered[kind])
                ]
                heard.expect(remembered[kind] == found, f"remembered after {edit}: {odd[:2]}")
            heard.tally["used"] += len(memory.used)
            heard.tally["changed" if fresh != before else "unchanged"] += 1
            before = fresh
    return heard.tally
