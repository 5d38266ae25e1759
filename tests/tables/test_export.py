"""Exported workbooks, recalculated by LibreOffice and held to the exact evaluator."""

import random
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings

import formulas
import tariffbook
from spreadsheet import cell, recalculated
from tariffbook.tables.workbook.names import CellNames

USUAL = {
    "EFORd": 0.05,
    "PeakLoad": 11000,
    "LCR": 0.8,
    "UCAP_Supply": 9000,
    "SupplyShare": 0.97,
    "CAF": 0.8,
    "PeakerDerate": 0.03,
}
USUAL |= {
    "GrossCONE": 200,
    "NetEAS": 50,
    "AssmdCap": 340,
    "SDMNC": 330,
    "WDMNC": 360,
    "WSR": 1.04,
    "LOE": 1.02,
    "ZCPR": 1.18,
}
USUAL |= {"Rn": 1.05, "R": 1.06, "ClearingPrice": 9, "GeneratorUCAP": 9000, "SCR": 400, "RP": 10}
USUAL |= {"UCAP_RP": 10, "UCAP_MaxPrice": 20, "UCAP_Requirement": 8500}
USUAL |= {
    "HeatRate": 10,
    "HourFuelPrice": 4,
    "VariableCost": 5,
    "DAPrice": 80,
    "RTPrice": 40,
    "DAReservePrice": 6,
    "RTReservePrice": 5,
}


def title(answer):
    return CellNames().new(answer.name, *answer.where.values())


def assert_agrees(workbook, answers):
    compared = 0
    for answer in (a for a in answers if title(a) in workbook.defined_names):
        value = cell(workbook, title(answer)).value
        if answer.value is None:
            assert value in ("no answer", None), answer
        elif answer.text in ("yes", "no"):
            assert value == answer.text, answer
        else:
            assert value == pytest.approx(float(answer.value), rel=1e-11, abs=1e-11), answer
            compared += 1
    return compared


def test_every_edition_agrees_with_eval_as_stored_and_after_changes(nyiso, tmp_path, program):
    editions = [nyiso.revision(revision.id) for revision in nyiso.revisions]
    editions += [nyiso.on("2025-12-01"), nyiso.on("2022-08-01", scenario="17-year")]
    paths, expected, chance = [], [], random.Random(0)
    for number, edition in enumerate(editions):
        infos = [info for info in edition.names() if info.kind in ("input", "rule")]
        rules = [info.name for info in infos if info.kind == "rule"]
        edition.export(tmp_path / "edition.xlsx")
        assert_agrees(
            openpyxl.load_workbook(tmp_path / "edition.xlsx", data_only=True),
            edition.evaluate_all(rules),
        )
        for share, recompute in ((0.1, False), (1, False), (0, True)):
            workbook, changes = openpyxl.load_workbook(tmp_path / "edition.xlsx"), {}
            for answer in edition.evaluate_all([info.name for info in infos]):
                given = title(answer) in workbook.defined_names and cell(workbook, title(answer))
                usual = USUAL.get(answer.name) if answer.value is None else answer.value
                if given and given.parent.title == "Inputs" and usual and chance.random() < share:
                    given.value = float(f"{float(usual) * chance.uniform(0.998, 0.9999):.9g}")
                    members = ", ".join(answer.where.values())
                    changes[f"{answer.name}[{members}]" if members else answer.name] = given.value
            if recompute and "Recompute" in workbook.defined_names:
                cell(workbook, "Recompute").value = "yes"
            paths.append(tmp_path / f"{number}-{share}.xlsx")
            workbook.save(paths[-1])
            expected.append((share, edition.evaluate_all(rules, set=changes, recompute=recompute)))
    for workbook, (share, answers) in zip(recalculated(program, paths), expected, strict=True):
        compared = assert_agrees(workbook, answers)
        assert share < 1 or compared >= 9
        assert workbook["Rules"]["A3"].value == "No assumption is broken."


def test_random_formulas_agree_with_the_exact_evaluator(make_book, tmp_path, program):
    cases = []
    settings(max_examples=150)(given(formulas.cases())(lambda case: cases.append(case)))()
    paths, expected = [], []
    for number in range(10):
        some = cases[number::10]
        inputs = formulas.rulebook(some[0]).rpartition("\nrule")[0]
        rules = [formulas.rulebook(case).rpartition("\nrule F")[2] for case in some]
        edition = make_book(
            inputs + "".join(f"\nrule F_{n}{rule}" for n, rule in enumerate(rules))
        ).on("2020-01-01")
        paths.append(tmp_path / f"{number}.xlsx")
        edition.export(paths[-1], set=some[-1].inputs)
        openpyxl.load_workbook(paths[-1]).save(paths[-1])
        expected.append((edition, some[-1].inputs, rules))
    for workbook, (edition, inputs, rules) in zip(
        recalculated(program, paths), expected, strict=True
    ):
        for n, rule in enumerate(rules):
            value = cell(workbook, f"F_{n}").value
            try:
                exact = edition.evaluate(f"F_{n}", set=inputs).value
            except tariffbook.InputError:
                assert str(value).startswith("#"), (rule, inputs)
            else:
                assert value == pytest.approx(float(exact), rel=1e-10, abs=1e-10), (rule, inputs)


def test_ties_blanks_overrides_and_broken_assumptions(make_book, tmp_path, program):
    book = make_book("""
        input Q1 "=HYPERLINK(1)"
        input q1
        rule RC = round(Q1, 0.01)
        rule C = -Q1 ^ 2 + min(q1, 5)
        rule R = RC * 2
        assume Q1 < 10
        values from 2020-01-01 to 2020-12-31
          Q1 = 1, q1 = 1, R = ~2.01
    """)
    book.on("2020-01-01").export(tmp_path / "book.xlsx")
    paths = []
    for name, value in (("Q1_", 2.665), ("q1__2", None), ("RC_", 4), ("Q1_", 11)):
        workbook = openpyxl.load_workbook(tmp_path / "book.xlsx")
        cell(workbook, name).value = value
        paths.append(tmp_path / f"{len(paths)}.xlsx")
        workbook.save(paths[-1])
    tie, blank, overridden, broken = recalculated(program, paths)
    assert [cell(tie, name).value for name in ("RC_", "C_", "R_")] == pytest.approx(
        [2.67, 1 - 2.665**2, 5.34]
    )
    assert (cell(blank, "C_").value, cell(blank, "R_").value) == ("no answer", 2.01)
    assert cell(overridden, "R_").value == 8
    assert broken["Inputs"]["A3"].value.startswith("BROKEN")
    assert ("=HYPERLINK(1)", "s") in [(c.value, c.data_type) for c in tie["Inputs"]["B"]]


def test_the_workbook_has_live_formulas_and_a_native_chart(run, tmp_path):
    units = Path(__file__).parents[2] / "examples/invented-units.csv"
    assert (
        run(
            "export",
            "--on",
            "2006-06-01",
            "--table",
            f"Units={units}",
            "-o",
            tmp_path / "caps.xlsx",
        ).code
        == 0
    )
    stored = openpyxl.load_workbook(tmp_path / "caps.xlsx", data_only=True)
    assert cell(stored, "MSPC_Harbor_Power").value == pytest.approx(float(105 / Fraction("10.2")))
    workbook = openpyxl.load_workbook(tmp_path / "caps.xlsx")
    assert "RP_NYC/(1-EFORd_NYC)" in cell(workbook, "UCAP_RP_NYC").value
    run("export", "--on", "2006-06-01", "-o", tmp_path / "curves.xlsx")
    assert len(openpyxl.load_workbook(tmp_path / "curves.xlsx")["Curve"]._charts[0].series) == 3
    assert run("export", "--on", "2006-06-01", "-o", tmp_path / "caps.csv").code == 2
