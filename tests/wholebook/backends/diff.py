"""`diff` calls two formulas equivalent only if they are, and its witnesses tell them apart."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

from wholebook import books as b
from wholebook import claims
from wholebook import tree as t
from wholebook.backends import witnesses
from wholebook.backends.hearing import hearing, is_close
from wholebook.reference import Reference
from wholebook.writing import text

_EARLIER = "Earlier"


def hold_diff(seed, folder):
    with hearing(seed, folder) as heard:
        book, search = heard.book, claims.Search(seed)
        files = (*book.revisions, *book.scenarios)
        old, *later = (b.edition_of(book, f.effective, scenario=f.last and f.id) for f in files)
        for new in later:
            changes = heard.engine(old).diff(heard.engine(new)).as_json()["changes"]
            _compare(heard, search, old, new, {change["name"]: change for change in changes})
            old = new
    return heard.tally


def _compare(heard, search, old, new, changes):
    for rule in (*old.quantities("rule"), *new.quantities("rule")):
        change = changes.get(rule.name, {})
        if rule.name not in old.declared or rule.name not in new.declared:
            kind = "added" if rule.name in new.declared else "removed"
            heard.expect(
                change.get("kind") == kind, f"diff does not say that {rule.name} is {kind}"
            )
    for rule in new.quantities("rule"):
        if (earlier := old.declared.get(rule.name, rule)) != rule:
            _judge(heard, search, old, new, (earlier, rule), changes.get(rule.name, {}))


def _judge(heard, search, old, new, versions, change):
    name, formulas = versions[1].name, tuple(version.formula for version in versions)
    words = f"{name} = {text(formulas[0])} against {text(formulas[1])}, in {new}"
    verdict = change.get("formula") or "equivalent"
    together = (change.get("note") or "").startswith("Taken together")
    alike = (day for day in _days(heard.book, new) if day.members == new.members)
    seasons = {day.day if heard.book.dated else day.season: day for day in alike}
    days = [_side_by_side(old, day, name, together) for day in seasons.values()]
    same = b.Claim(name, "", b.Holds(t.compare(t.Name(_EARLIER + name), "==", t.Name(name))))
    heard.tally[verdict] += 1

    if verdict == "equivalent":
        breach = search.breach(days, same, (claims.FALSE,))
        heard.expect(not breach, f"wrongly equivalent: {words}: that they agree {breach}")
    elif {formulas, formulas[::-1]} & heard.book.equivalents and search.is_consistent(new):
        heard.expect(False, f"equivalent and simple, but {verdict}: {words}")
    witness = change.get("witness")
    if witness and ("tables" in witness or witnesses.is_plain(days[0], same)):
        on = [date.fromisoformat(witness["on"])] if witness.get("on") else None
        days = (_side_by_side(old, day, name, False) for day in _days(heard.book, new, on))
        real = any(_tells_apart(day, same, witness) for day in days)
        heard.expect(real, f"the witness does not tell them apart: {words}: {witness}")
        heard.tally["replayed"] += 1


def _days(book, edition, days=None):
    """The edition from its day on. The manual leaves open whether later revisions' values count."""
    for day in (day for day in days or book.days if day >= edition.day):
        other = b.edition_on(book, edition.stack, day)
        whole = b.edition_of(book, day, scenario=edition.scenario)
        if other.stack == edition.stack:
            yield other
            yield whole if whole.stack == other.stack else replace(other, figures=whole.figures)


def _side_by_side(old, new, name, together):
    """The later edition, with the earlier formula in it under another name."""
    rules = {rule.name: rule for rule in old.quantities("rule")}
    copied = {one for one in rules if together or one == name or one not in new.declared}

    def renamed(node):
        if t.travels(node) or (isinstance(node, t.Name) and node.name == name):
            return node  # other days have their own formulas, and the rule's past is as it was
        if isinstance(node, t.Name) and node.name in copied:
            return replace(node, name=_EARLIER + node.name)
        return None

    copies = (
        replace(rule, name=_EARLIER + rule.name, formula=t.substituted(rule.formula, renamed))
        for rule in rules.values()
        if rule.name in copied
    )
    return replace(new, declared=new.declared | {copy.name: copy for copy in copies})


def _tells_apart(edition, same, witness):
    edition, at = b.without_posted_figures(edition), witness["for"]
    if set(claims.axes_of(edition, same)) - set(at):
        return False
    given = witnesses.read_inputs(edition, witness["inputs"], witness.get("tables"), at)
    readings = witnesses.with_strangers(edition, given)
    return any(_gives_both_results(edition, same, witness, one) for one in readings)


def _gives_both_results(edition, same, witness, given):
    at, sides = witness["for"], same.says.condition.operands
    values = [Reference(edition, given).work(side, at).value for side in sides]
    if None in values or witnesses.breaks_an_assumption(edition, given, sides, at):
        return False
    scale = b.SCALES[edition.declared[same.name].unit]
    reported = (Fraction(witness[key]) * scale for key in ("before", "after"))
    return values[0] != values[1] and all(map(is_close, reported, values))
