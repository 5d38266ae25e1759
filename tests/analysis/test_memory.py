"""A proof is remembered between runs, but never outlives anything that it rests on."""

import contextlib
import os
import shutil
import subprocess
import sys

import pytest

import tariffbook
from tariffbook.analysis.proof.solver import Solver
from tariffbook.book import helpers, memory

RULES = """
    input A [kW]
    input B
    input Rate
    rule Twice [kW] = 2 * A
    rule Lower = B - 5
    rule Before = Rate(on 1 year earlier)
    rule Posted = B / 3
    assume A > 1 [kW]
    assume Lower > 0
    assume Rate > 0
    prove near: Twice > 2 [kW]
    prove wide: B > 5
    prove past: Before > 0
    prove recorded: Rate < 10 on record
    values from 2020-01-01 to 2020-12-31
      Rate = 4, B = ~7.0, Posted = ~2.34
"""


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("TARIFFBOOK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def solved(monkeypatch):
    """The problems that have been put to z3."""
    texts, real = [], Solver._check
    monkeypatch.setattr(Solver, "_check", lambda *given: texts.append(given[1]) or real(*given))
    return texts


def faults(folder):
    findings = tariffbook.load(folder).check().findings
    return [finding.message.split()[0] for finding in findings if finding.severity == "error"]


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_nothing_is_solved_again_for_prose_or_a_rule_that_nothing_uses(store, write_book, solved):
    folder = write_book(RULES)
    assert (faults(folder), bool(solved)) == ([], True)
    solved.clear()
    edit(
        folder / "r1.md",
        "```rules\ninput A [kW]",
        'Words.\n\n```rules\nrule C = B\ninput A [kW] "Size"',
    )
    assert (faults(folder), solved) == ([], [])


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("2 * A", "2 * A - 1 [kW]", "near"),
        ("A > 1", "A > 0", "near"),
        ("A > 1 [kW]", "A > 1 [W]", "near"),
        ("B - 5", "B - 4", "wide"),
        ("assume Lower > 0", "", "wide"),
        ("Rate = 4", "Rate = 40", "recorded"),
        ("~7.0", "~7.00", "Posted"),
    ],
)
def test_an_edit_that_breaks_a_proof_is_seen(store, write_book, old, new, fault):
    folder = write_book(RULES.replace("~2.34", "~2.345"))
    assert faults(folder) == []
    edit(folder / "r1.md", old, new)
    assert faults(folder) == [fault]


def test_an_edit_to_another_revision_is_seen_by_a_claim_on_other_days(store, write_book):
    later = (
        "input Rate\nassume Rate > 0\nrule Before = Rate(on 1 year earlier)\nprove past: Before > 0"
    )
    folder = write_book("input Rate\nassume Rate > 0", later)
    assert [claim.verdict for claim in tariffbook.load(folder).check().claims] == ["proved"]
    edit(folder / "r1.md", "assume Rate > 0", "")
    assert [claim.verdict for claim in tariffbook.load(folder).check().claims] != ["proved"]


@pytest.mark.parametrize("damage", ["cut", "altered", "another solver", "unwritable"])
def test_a_damaged_or_foreign_memory_is_not_used(store, write_book, solved, monkeypatch, damage):
    folder = write_book(RULES)
    expected, count = tariffbook.load(folder).check().as_json(), len(solved)
    (file,) = store.glob("*.results")
    if damage == "another solver":
        monkeypatch.setattr(memory, "stamp", lambda: b"z3 5")
    elif damage == "unwritable":
        monkeypatch.setenv("TARIFFBOOK_CACHE", str(file / "below a file"))
    else:
        data = file.read_bytes()
        file.write_bytes(data[:-9] if damage == "cut" else data.replace(b'"sat"', b'"unsat"'))
    assert tariffbook.load(folder).check().as_json() == expected
    assert len(solved) == 2 * count


@pytest.fixture
def helped(monkeypatch):
    """The caller waits until a helper has taken a job, so that one surely does."""
    made, claim = [], helpers.Helpers.claim

    def patiently(self, job):
        with self._changed:
            while any(x.is_alive() for x in self._threads) and not (made or self._taken):
                self._changed.wait(0.05)
        made.extend(self._taken)
        return claim(self, job)

    monkeypatch.setattr(helpers, "_AFTER_SECONDS", 0)
    monkeypatch.setattr(helpers.Helpers, "claim", patiently)
    return made


def test_helpers_change_no_output(store, write_book, helped, monkeypatch, tmp_path):
    folder, outputs = write_book(RULES, RULES.replace("2 * A", "A").replace("2020", "2021")), []
    for cores in "12":
        monkeypatch.setenv("TARIFFBOOK_CORES", cores)
        monkeypatch.setenv("TARIFFBOOK_CACHE", str(store / cores))
        report = tariffbook.load(folder).check().as_json()
        assert bool(helped) == (cores == "2")
        helped.clear()
        site = tariffbook.load(folder).build_docs(tmp_path / cores).output
        files = {x.relative_to(site): x.read_bytes() for x in site.rglob("*") if x.is_file()}
        outputs.append((report, files))
    assert helped and outputs[0] == outputs[1]
    assert not outputs[0][0]["ok"]


def test_a_helper_that_cannot_start_is_done_without(store, write_book, monkeypatch):
    monkeypatch.setenv("TARIFFBOOK_CORES", "2")
    monkeypatch.setattr(helpers, "_AFTER_SECONDS", 0)
    monkeypatch.setattr(sys, "executable", "/nowhere")
    assert faults(write_book(RULES.replace("A > 1", "A > 0"))) == ["near"]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("terminal", [True, False])
def test_long_work_shows_progress_only_on_a_terminal(write_book, terminal):
    script = (
        "from tariffbook.cli import main, progress\n"
        "progress._AFTER_SECONDS, progress._EVERY_SECONDS = 0, 0.001\n"
        "main.run()"
    )
    reading, writing = os.openpty() if terminal else os.pipe()
    command = [sys.executable, "-c", script, "check", write_book(RULES)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=writing) as process:
        os.close(writing)
        shown = b""
        with contextlib.suppress(OSError), os.fdopen(reading, "rb", buffering=0) as stream:
            while more := stream.read(65536):
                shown += more
        assert b"0 errors" in process.stdout.read()
    assert (b"Checking: 0 of 2" in shown, shown.endswith(b" \r")) == (terminal, terminal)


ALIASES = 'dimension zone: North, South\nmember North of zone alias "Main"'
PICKS = """
    input Paid by month
    rule C by month = abs(B[month - 1]) + abs(Paid)
    rule B by month = C[month - 1] + 1
    rule Other = Paid[2024-01]
    prove p: B[2024-03] >= 1
"""
MOVES = """
    input K
    input N
    input Rate
    input Start date
    rule P = K * N
    rule Y = P(K = 2)
    rule Other = Rate(on Start + 1 [day])
    prove p: Y rises with N
"""


@pytest.mark.parametrize(
    ("rules", "file", "old", "new"),
    [
        (
            "input R per zone\nrule X = R[Main]\nassume R[North] > 0\nprove p: X > 0",
            *("book.md", "member North", "member South"),
        ),
        (PICKS, "r1.md", "Paid[2024-01]", "Paid[2024-06]"),
        (MOVES, "r1.md", "+ 1 [day]", "+ N * 1 [day]"),
    ],
    ids=["an alias", "a period that another rule picks", "a day that another rule moves"],
)
def test_an_edit_far_from_a_claim_gives_what_a_fresh_check_does(
    store, write_book, rules, file, old, new
):
    folder = write_book(rules, front=ALIASES)
    assert [claim.verdict for claim in tariffbook.load(folder).check().claims] == ["proved"]
    edit(folder / file, old, new)
    remembered = tariffbook.load(folder).check().as_json()
    shutil.rmtree(store)
    assert remembered == tariffbook.load(folder).check().as_json()
