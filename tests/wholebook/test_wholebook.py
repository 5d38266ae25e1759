"""Every back end against the reference. The tallies show that the agreement is not an empty one."""

from collections import Counter

import pytest

from wholebook.backends.calculator import calculator_page
from wholebook.backends.workbook import hold_workbooks
from wholebook.seeds import BACK_ENDS, CI_SEEDS


def held(name, folder, **more):
    tally, faults = Counter(), []
    for seed in CI_SEEDS[name]:
        try:
            tally += BACK_ENDS[name](seed, folder, **more)
        except AssertionError as error:
            faults.append(str(error).partition("\n")[0])
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)
    return tally


def test_eval(tmp_path):
    tally = held("eval", tmp_path)
    assert tally["computed"] >= 300
    assert min(tally[kind] for kind in ("recorded", "posted", "set", "no answer", "refused")) >= 10


def test_repeats(tmp_path):
    assert held("repeats", tmp_path)["quick"] >= 20


def test_fmt(tmp_path):
    assert held("fmt", tmp_path)["changed"] >= 10


def test_check(tmp_path):
    tally = held("check", tmp_path)
    claims = tally["proved"] + tally["refuted"] + tally["unknown"]
    assert min(tally["proved"], tally["refuted"]) >= claims / 8
    assert min(tally["certain"], tally["replayed"]) >= 5


def test_memory(tmp_path):
    tally = held("memory", tmp_path)
    assert tally["changed"] >= 4 and tally["used"] >= 100


def test_diff(tmp_path):
    tally = held("diff", tmp_path)
    assert min(tally["equivalent"], tally["changed"], tally["replayed"]) >= 4


def test_audit(tmp_path):
    tally = held("audit", tmp_path)
    verdicts = ("exact", "within-rounding", "contradicted", "unchecked")
    assert min(tally[verdict] for verdict in verdicts) >= 10
    assert tally["undecided"] <= tally.total() / 20


def test_solve(tmp_path):
    tally = held("solve", tmp_path)
    assert tally["closed form"] >= 10
    assert tally["bracketing"] >= 1


def test_batch(tmp_path):
    tally = held("batch", tmp_path)
    assert min(tally["float"], tally["exact"], tally["error"]) >= 100


def test_workbook(tmp_path, program):
    program("soffice", "libreoffice")
    tally = hold_workbooks(CI_SEEDS["workbook"], tmp_path)
    assert min(tally["value"], tally["typed over"], tally["no answer"]) >= 5


def test_calculator(tmp_path, program):
    program("chromium", "chromium-browser", "google-chrome")
    with calculator_page() as page:
        tally = held("calculator", tmp_path, page=page)
    assert min(tally[kind] for kind in ("computed", "posted", "no answer", "refused")) >= 10
