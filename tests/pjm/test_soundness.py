import pytest

import tariffbook
from tariffbook.book.loader import load_rulebook


@pytest.fixture(scope="module")
def pjm():
    return tariffbook.load("pjm-rpm")


def test_the_curve_is_proved_never_to_rise_in_each_era(pjm):
    report = pjm.check()
    assert [finding.render() for finding in report.findings] == []
    assert {claim.verdict for claim in report.claims} == {"proved"}
    eras = {claim.revision for claim in report.claims if claim.name == "curve_never_rises"}
    assert eras >= {"2021", "2022", "2025", "cap-and-floor", "2028"}


def test_every_published_point_is_checked_but_for_what_the_source_lacks(pjm):
    figures = pjm.audit().figures
    assert {figure.verdict for figure in figures} == {"exact", "unchecked"}
    exact = [figure.name for figure in figures if figure.verdict == "exact"]
    counts = {"QuantityA": 5, "QuantityB": 6, "QuantityC": 6, "PriceB": 6, "Cap": 3, "Floor": 3}
    counts |= {"CapQuantity": 1, "FloorQuantity": 1, "PriceC": 1}
    counts |= {"FPR": 7, "NetCONE": 7, "Requirement": 1}
    assert {name: exact.count(name) for name in exact} == counts


def test_everything_is_credited_and_nothing_is_primary():
    book = load_rulebook("pjm-rpm")
    entries = [entry for recorded in book.recorded.values() for entry in recorded]
    rules = [q for versions in book.declarations.values() for q in versions if q.formula]
    assert [e.name for e in entries if "market-simulator" not in e.remarks.source] == []
    assert {i.remarks.evidence for i in entries + rules} == {"second-hand", "reconstructed"}
