"""An exported workbook agrees with the reference: as stored, recalculated, and typed over."""

import shutil
import subprocess
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import openpyxl

import tariffbook
from wholebook import books as b
from wholebook import tree as t
from wholebook.backends.hearing import (
    Hearing,
    goes_stale,
    is_close,
    number_of,
    raise_faults,
    rule_cells,
    with_members_named,
)
from wholebook.claims import listed
from wholebook.reference import Reference, Unsettled


@dataclass(frozen=True)
class Copy:
    """A workbook saved without values, or LibreOffice would keep those."""

    path: Path
    reference: Reference
    typed: frozenset  # the cells that were typed over


def hold_workbook(seed, folder):
    return hold_workbooks([seed], folder)


def hold_workbooks(seeds, folder):
    """LibreOffice is slow to start, so it gets all the files in one call."""
    hearings = [Hearing(seed, folder) for seed in seeds]
    copies = [(heard, copy) for heard in hearings for copy in _exported(heard)]
    _recalculate([copy.path for _, copy in copies], folder)
    for heard, copy in copies:
        _compare(heard, folder / "recalculated" / copy.path.name, copy)
    raise_faults(hearings)
    return sum((heard.tally for heard in hearings), Counter())


def _recalculate(paths, folder):
    office = shutil.which("soffice") or shutil.which("libreoffice")
    profile = f"-env:UserInstallation={(folder / 'office').resolve().as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir"]
    subprocess.run(
        [*command, folder / "recalculated", *paths], check=True, capture_output=True, timeout=600
    )


def _place(workbook, cell):
    name = workbook.defined_names.get("_".join(filter(None, (cell[0], *cell[1]))).replace("-", "_"))
    if name is None:
        return None
    ((sheet, address),) = name.destinations
    return workbook[sheet][address.replace("$", "")]


def _exported(heard):
    edition, chance = heard.some_edition(), heard.chance
    given = heard.some_inputs(edition, straying=0)
    if any(Reference(b.without_posted_figures(edition), given).broken()):
        given = with_members_named(edition, heard.all_inputs(edition, straying=0))
    path = heard.folder / "brought" / f"{heard.seed}.xlsx"
    path.parent.mkdir(exist_ok=True)
    try:
        heard.engine(edition).export(path, **heard.options(edition, given))
    except tariffbook.InputError:
        reference = Reference(b.without_posted_figures(edition), given)
        heard.expect(any(reference.broken()), f"export refuses {edition} with {listed(given)}")
        return
    _compare(heard, path, Copy(path, Reference(edition, given), frozenset()))

    fixed = {cell: value for cell, value in given.items() if isinstance(value, tuple)}
    dated = {cell[0] for cell in given if b.days_of(cell)}
    for label, share in (("untouched", 0), ("typed", chance.choice((0.4, 1, 1)))):
        workbook, typed = openpyxl.load_workbook(path), {}
        for cell, value in heard.all_inputs(edition, fixed, straying=0.5).items():
            is_input = getattr(edition.declared[cell[0]], "kind", None) == "input"
            is_input &= cell[0] not in dated and not b.days_of(cell)
            if is_input and chance.random() < share and (place := _place(workbook, cell)):
                place.value, typed[cell] = _entry(edition.declared[cell[0]], value), value
        saved = path.with_stem(f"{path.stem}-{label}")
        workbook.save(saved)
        yield Copy(saved, Reference(edition, given | typed), frozenset(typed))


def _entry(quantity, value):
    if quantity.unit == b.YES_NO:
        return "yes" if value else "no"
    return float(value / 100 if quantity.unit == b.RATE else value)


def _compare(heard, path, copy):
    workbook, reference = openpyxl.load_workbook(path, data_only=True), copy.reference
    places = {cell: place for cell in rule_cells(reference) if (place := _place(workbook, cell))}
    # A rule that sums what nobody brought is an input there, and no longer follows its formula.
    frozen = {cell for cell, place in places.items() if place.parent.title == "Inputs"}
    words = f"in {path.name}, {reference.edition} with {listed(reference.given)}"

    def is_comparable(cells):
        stale = copy.typed and cells & frozen
        return not stale and not any(_differs_by_design(reference, cell) for cell in cells)

    for cell, place in places.items():
        with suppress(Unsettled):
            value, cells = (
                reference.result(cell).value,
                {cell, *reference.result(cell).uses_anywhere},
            )
            if is_comparable(cells):
                got = number_of(place.value)
                got = None if isinstance(got, str) else got
                if got is None and goes_stale(reference.edition, t.Name(cell[0]), copy.typed):
                    continue
                fault = f"the workbook gives {place.value} for {cell}, not {value}, {words}"
                heard.expect(is_close(got, value), fault)
                basis = "typed over" if cells & copy.typed else "value"
                heard.tally["no answer" if value is None else basis] += 1
    with suppress(Unsettled):
        results = [reference.work(*one) for one in reference.assumptions()]
        at_home = all(place is reference for one in results for place, _ in one.reached)
        if at_home and all(is_comparable(one.uses) for one in results):
            _compare_alarm(heard, workbook, reference, words)


def _differs_by_design(reference, cell):
    """There a posted figure gives way to a change in a branch not taken, but not to an equal value."""
    edition, figure = reference.edition, reference.figure(cell)[0]
    if not figure or not getattr(edition.declared.get(cell[0]), "formula", None):
        return False
    under, result = b.reach(edition.declared, t.Name(cell[0])), reference.result(cell)
    if result.basis == "posted":
        return any(name in under for name, _ in reference.given)
    cells = {cell, *result.uses_anywhere}
    changed = [(one, reference.figure(one)[0]) for one in cells if one in reference.given]
    return bool(changed) and all(old and old.value == reference.given[one] for one, old in changed)


def _compare_alarm(heard, workbook, reference, words):
    alarm = str(workbook["Rules"]["A3"].value).startswith("BROKEN")
    broken = [reference.work(*instance) for instance in reference.broken()]
    shown = [one for one in broken if all(_is_shown(workbook, reference, c) for c in one.uses)]
    cause = "divides by zero" if all(one.divides_by_zero for one in shown) else "is false"
    heard.expect(broken or not alarm, f"the workbook raises a false alarm {words}")
    heard.expect(alarm or not shown, f"no alarm, though an assumption {cause}, {words}")
    heard.tally["alarm"] += alarm


def _is_shown(workbook, reference, cell):
    """A long series brings only the periods that some rule uses."""
    kind = getattr(reference.edition.declared[cell[0]], "kind", None)
    return kind is None or (kind in ("input", "rule") and _place(workbook, cell) is not None)
