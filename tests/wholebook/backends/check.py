"""`check` proves nothing that the reference can break, and its counterexamples are real."""

from collections import defaultdict
from contextlib import suppress
from datetime import date

from wholebook import books as b
from wholebook import claims
from wholebook.backends import witnesses
from wholebook.backends.hearing import hearing
from wholebook.reference import Reference, Unsettled
from wholebook.writing import claim_text

# The generator can bring these about. Any other error means that the engine misread the book.
_EXPECTED = {
    "refuted",
    "empty-claim",
    "broken-assumption",
    "zero-divisor",
    "bad-order",
    "bad-date",
    "several-answers",
    "contradicted",
    "contradictory-assumptions",
}


def hold_check(seed, folder):
    with hearing(seed, folder) as heard:
        report, search = heard.loaded.check().as_json(), claims.Search(seed)
        errors = [one for one in report["findings"] if one["severity"] == "error"]
        for error in errors:
            heard.expect(error["code"] in _EXPECTED, f"{error['code']}: {error['message']}")

        # A verdict names only the last revision of its edition, and several can end alike.
        stated, verdicts = defaultdict(list), defaultdict(list)
        for stack, days in b.every_edition(heard.book).items():
            for claim in days[0].claims:
                stated[claim, stack[-1]].append(days)
        for verdict in report["claims"]:
            verdicts[verdict["name"], verdict["revision"]].append(verdict)
            heard.tally[verdict["verdict"]] += 1
        empty = any(error["code"] == "empty-claim" for error in errors)
        for (claim, last), editions in stated.items():
            if own := verdicts[claim.name, last]:
                _judge(heard, search, claim, editions, own)
            elif claim.on_record:  # it may have no value on any of the edition's days
                breaches = [breach for days in editions if (breach := search.breach(days, claim))]
                heard.expect(
                    not breaches, f"passed over in {last}: {claim_text(claim)} {breaches[:1]}"
                )
            else:
                heard.expect(
                    empty and not claim.certain, f"no verdict in {last}: {claim_text(claim)}"
                )
    return heard.tally


def _judge(heard, search, claim, editions, verdicts):
    words = f"{claim_text(claim)}, in {verdicts[0]['revision']},"
    proved = sum(verdict["verdict"] == "proved" for verdict in verdicts)
    if proved or claim.certain:
        breaches = [breach for days in editions if (breach := search.breach(days, claim))]
        sound = not breaches or (proved < len(verdicts) and proved + len(breaches) <= len(editions))
        heard.expect(sound, f"wrongly proved: {words} {breaches[:1]}")
        heard.expect(
            not (breaches and claim.certain), f"the generator is wrong: {words} {breaches[:1]}"
        )
    if claim.certain and all(search.is_consistent(day) for days in editions for day in days):
        heard.tally["certain"] += 1
        heard.expect(proved == len(verdicts), f"true and simple, but not proved: {words}")
    for verdict in verdicts:
        heard.expect(verdict["method"] != "sampling", f"only sampling refuted {words}")
        if verdict["verdict"] == "refuted":
            with suppress(Unsettled):
                _replay(heard, claim, [days[0] for days in editions], verdict, words)


def _replay(heard, claim, editions, verdict, words):
    if "tables" not in verdict and not witnesses.is_plain(editions[0], claim):
        return
    day = date.fromisoformat(verdict["on"])
    readings = [other for one in editions for other in b.editions_on(heard.book, one.stack, day)]
    if claim.on_record:
        readings = list(filter(None, (claims.on_record(one, claim) for one in readings)))
    else:
        readings = list(map(b.without_posted_figures, readings))
    outcomes = [_outcome(one, claim, verdict) for one in readings] or [
        "is on a day of no such edition"
    ]
    evidence = {key: verdict.get(key) for key in ("on", "for", "counterexample", "tables")}
    heard.expect("holds up" in outcomes, f"the counterexample {outcomes[0]}: {words} {evidence}")
    heard.tally["replayed"] += 1


def _outcome(edition, claim, verdict):
    at = verdict["for"]
    if lacking := set(claims.axes_of(edition, claim)) - set(at):
        return f"names no {', '.join(sorted(lacking))}"
    columns = {one.name for one in edition.quantities("column", "flag")}
    if any(key.partition("[")[0] in columns for key in verdict["counterexample"]):
        return "sets a column, which --set refuses"
    before, after = (
        witnesses.read_inputs(edition, verdict["counterexample"], verdict.get("tables"), at, then)
        for then in (False, True)
    )
    formulas = [one for one in claims.formulas_of(claim) if one is not _moving(claim)]
    for record, manner in ((b.without_figures(edition), "alone"), (edition, "with the record")):
        if any(witnesses.breaks_an_assumption(record, g, formulas, at) for g in (before, after)):
            return f"breaks an assumption, taken {manner}"
    if isinstance(claim.says, b.Trend) and not _moves_rightly(edition, claim, at, before, after):
        return "does not raise just what the claim moves"
    ends = zip(*(witnesses.with_strangers(edition, one) for one in (before, after)), strict=True)
    trials = (trial for pair in ends for trial in _trials(edition, claim, at, *pair))
    false = any(claims.failure(edition, claim, trial) == claims.FALSE for trial in trials)
    return "holds up" if false else "does not make it false"


def _moving(claim):
    return getattr(claim.says, "moving", None)


def _moving_cells(edition, claim, at, given):
    """A counterexample can speak of any months, and need not give what the subject does not use."""
    reached = Reference(edition, given).work(claim.says.subject, at).reached
    uses = {place.setting(cell) or cell for place, cell in reached if not _is_supposed(place, cell)}
    return [cell for cell in {*given, *uses} if claims.moves(edition, claim, at, cell)], uses


def _is_supposed(place, cell):
    return place.result(cell).basis == "supposed"


def _figure(reference, cell):
    """A setting for some days is taken on the last of them."""
    days = b.days_of(cell)
    return (reference.on(days.last) if days else reference).result(b.undated(cell)).value


def _moves_rightly(edition, claim, at, before, after):
    cells, uses = _moving_cells(edition, claim, at, after)
    first, then = Reference(edition, before), Reference(edition, after)
    moved = {cell for cell in after if _figure(first, cell) != _figure(then, cell)}
    ends = [(_figure(first, c), _figure(then, c)) for c in cells if c in uses or c in moved]
    return moved <= set(cells) and all(low is None or low < high for low, high in ends)


def _trials(edition, claim, at, before, after):
    if isinstance(claim.says, b.Continuous):
        # The side of the jump is not given, nor which instances reach it.
        reference = Reference(edition, before)
        cells, _ = _moving_cells(edition, claim, at, before)
        values = {cell: v for cell in cells if (v := _figure(reference, cell)) is not None}
        given, groups = before | values, [list(values), *([cell] for cell in values)]
        return [
            claims.Trial(at, given, claims.beside(given, g, side))
            for g in groups
            for side in (1, -1)
        ]
    if isinstance(claim.says, b.Solves) and before == after:
        # The equations are linear, so if one other value solves them then all do.
        rule = edition.declared[claim.says.rule.name]
        cell = rule.name, tuple(at[axis] for axis in rule.axes)
        after = before | {cell: (Reference(edition, before).result(cell).value or 0) + 1}
    return [claims.Trial(at, before, after)]
