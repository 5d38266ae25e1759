"""Turn a `prove` statement into a goal, and give the verdict on it in one edition."""

from __future__ import annotations

from dataclasses import replace

from ...book.dimensions import SEASON
from ...book.edition import DayEdition, edition_of
from ...book.lowering import lower_conditions
from ...book.wording import Wording
from ...evaluate.grounding import constant
from ...language import statements as s
from ...language import tree as t
from ...language.diagnostics import BookError, Diagnostic, Faults, InputError, refusal, series
from ...language.kernel import Term, number, truth
from .derivation import derive
from .goals import Continuous, Defined, Goal, Monotone, Stuck, Unique
from .prover import Decision, Prover
from .record import Record, never_settles
from .verdicts import Claim, Derivation

_ORDERS = {"rises": "<", "falls": ">", "never falls": "<=", "never rises": ">="}
_MOST_INLINED = 5_000
_ENDLESS = "it holds as far as was tried, but a rule that rests on its own past goes on for ever"


def judge(
    prover: Prover, edition: DayEdition, claim: s.Prove, stated_in: str, consistent: bool
) -> tuple[Claim, Diagnostic | None] | None:
    """`consistent` says whether any inputs meet the edition's assumptions.

    None for a claim about the record, if the edition has no figures that it speaks of.
    """
    goal = _goal(edition, claim)
    endless = False
    if claim.on_record:
        affected = edition.wording.downstream([goal.moving.name] if goal.moving else [])
        record, subject = Record(goal.moving, frozenset(affected)), Term(goal.subject)
        known = subject.equals(subject) if goal.compares else subject | ~subject
        if not Prover(record).possible(edition, (Term(goal.when) & known).node, goal.axes):
            return None
        endless = (
            never_settles(edition, goal.formulas)
            and Prover(replace(record, beyond=True)).possible(edition, known.node, goal.axes)
            and not prover.proves(edition, goal)
        )
        prover = Prover(record)
    derivations: tuple[Derivation, ...] = ()
    decision, doubt = Decision("unknown"), "the assumptions contradict each other"
    if consistent:
        _refuse_if_empty(prover, edition, claim, goal, wide=False)
        decision, doubt = prover.confirmed(edition, goal, prover.decide(edition, goal)), ""
    if decision.wide:
        _refuse_if_empty(prover, edition, claim, goal, wide=True)
    if decision.verdict == "proved":
        _refuse_if_stuck(prover, edition, claim, goal, decision.wide)
        doubt = _ENDLESS if endless else _doubt(prover, edition, goal)
        if not doubt and claim.relation == "solves":
            derivations, doubt = _solved(prover, edition, goal, claim)
        if doubt:
            decision = Decision("unknown")

    example = decision.counterexample
    verdict = Claim(
        *(
            claim.name,
            claim.label,
            edition.stack[-1].id if edition.stack else None,
            stated_in or None,
        ),
        verdict=decision.verdict,
        method=decision.method,
        counterexample=example.values if example else None,
        where=example.where if example else {},
        on=example.day if example else None,
        tables=example.tables if example else {},
        description=decision.dated(edition) + example.text if example else None,
        derivations=derivations,
    )
    if example:
        message = f"{claim.name} is false {verdict.description}"
        slip = "the solver had passed this claim, which is a fault in tariffbook: please report it"
        hint = slip if decision.method == "sampling" else None
        return verdict, Diagnostic("refuted", message, claim.span, hint)
    if decision.verdict == "proved":
        return verdict, None
    doubt = doubt or "no proof and no counterexample was found within the effort allowed"
    return verdict, Diagnostic(
        "unknown-claim", f"{claim.name} is undecided: {doubt}", claim.span, None, "warning"
    )


def _refuse_if_empty(
    prover: Prover, edition: DayEdition, claim: s.Prove, goal: Goal, wide: bool
) -> None:
    if claim.when and not prover.possible(edition, goal.when, goal.axes, wide):
        message = f"no inputs meet the condition of {claim.name}, so it cannot fail"
        raise refusal("empty-claim", message, claim.when.span)


def _refuse_if_stuck(
    prover: Prover, edition: DayEdition, claim: s.Prove, goal: Goal, wide: bool
) -> None:
    stuck = Stuck(goal.subject, goal.when, goal.axes, goal.moving)
    if isinstance(goal, Monotone) and goal.moving and prover.rules_out(edition, stuck, wide):
        limits = "the assumptions and the condition" if claim.when else "the assumptions"
        message = f"{limits} do not let {goal.moving.name} move alone, so {claim.name} cannot fail"
        raise refusal("empty-claim", message, claim.span)


def _doubt(prover: Prover, edition: DayEdition, goal: Goal) -> str:
    """Why a goal that is never false is still not proved."""
    safe = Defined(goal.subject, goal.when, goal.axes, goal.moving)
    wording, used = edition.wording, t.names_in(goal.subject)
    rules = wording.upstream(used).union(used) & wording.formulas.keys()
    risky = [name for name in sorted(rules) if not prover.faultless(edition, name)]
    # A rule's divisor has a warning of its own, with the inputs that make it zero.
    defined = prover.confirmed(edition, safe, prover.decide(edition, safe, search=not risky))
    if example := defined.counterexample:
        return f"it holds wherever it is defined, but not {defined.dated(edition)}{example.text}"
    if defined.verdict != "proved":
        first = [name for name in risky if set(wording.quantities[name].uses).isdisjoint(risky)]
        place = f" in {series(first, 'or')}" * bool(first)
        return f"it holds wherever it is defined, but a divisor{place} could not be kept from zero"
    if not prover.has_value(edition, goal, number=goal.compares):
        where = "for any member" if constant(goal.when) else "wherever its condition holds"
        return f"it has no value {where}, so it cannot fail"
    return ""


def _solved(
    prover: Prover, edition: DayEdition, goal: Goal, claim: s.Prove
) -> tuple[tuple[Derivation, ...], str]:
    """The steps that solve an equation that holds, and any doubt that the rule is all that does."""
    unknown = _lowered_name(edition.wording, claim.claim)
    found = [derive(case, unknown) for case in prover.cases(edition, goal)]
    derivations, doubt = tuple(dict.fromkeys(filter(None, found))), ""
    if not all(found):
        doubt = f"the equation holds, but it could not be solved for {unknown.name} alone"
    elif not prover.proves(edition, Unique(goal.subject, goal.when, goal.axes, unknown)):
        doubt = f"the equation holds, but at some inputs other values of {unknown.name} may meet it"
    return derivations, doubt


def _goal(edition: DayEdition, claim: s.Prove) -> Goal:
    faults, span = Faults(), claim.claim.span
    scope, other = edition.wording.scope, claim.other

    def as_test(formula: t.Expr) -> t.Expr:
        """A number is lowered by way of a comparison with zero, which fits any unit."""
        return t.Compare(formula.span, (formula, number(0, span)), ("==",))

    parts = [claim.when or truth(True, span), claim.claim]
    if claim.relation == "equals":
        parts[1] = t.Compare(span, (claim.claim, _earlier(edition, claim)), ("==",))
    elif claim.relation == "solves":
        if not isinstance(other, t.Compare) or other.operators != ("==",):
            raise refusal(
                "type-mismatch", "`solves` needs one equation", other.span if other else span
            )
        parts[1:] = [as_test(claim.claim), other]
    elif claim.relation != "holds":
        parts[1] = as_test(claim.claim)
    conditions = lower_conditions(scope, parts, faults)
    when, subject = conditions[0].lowered, conditions[-1].lowered
    axes = dict.fromkeys(axis for condition in conditions for axis in condition.axes)
    if trend := claim.relation not in ("holds", "equals", "solves"):
        assert other
        (moved,) = lower_conditions(scope, [as_test(other)], faults)
        # On any axis but a listed one, every instance moves.
        dimensions = edition.book.dimensions
        axes |= {a: None for a in moved.axes if a in dimensions and not dimensions[a].open}
    if faults.found:
        raise InputError(*faults.found)
    if not trend:
        return Goal(subject, when, tuple(axes))

    subject, moving = t.children(subject)[0], t.children(moved.lowered)[0]
    if isinstance(moving, t.Unwritten) and isinstance(name := moving.then, t.Name):
        moving = replace(name, selection=tuple(p for p in name.selection if p[0] != SEASON))
    if not isinstance(moving, t.Name) or isinstance(moving, t.Relative):
        raise refusal("type-mismatch", "this must be the name of an input or a rule", moving.span)
    if moving.name not in edition.wording.under([subject]):
        message = f"this does not depend on {moving.name}, so the claim says nothing"
        raise refusal("empty-claim", message, span)
    if (column := edition.wording.quantities[moving.name]).kind == "column":
        rows = Term(t.Aggregate(span, "sum", number(1, span), column.axes))
        when = (Term(when) & (rows > 0)).node  # with no rows there is nothing to move
    if claim.relation == "continuous":
        return Continuous(subject, when, tuple(axes), moving)
    return Monotone(subject, when, tuple(axes), moving, _ORDERS[claim.relation])


def _lowered_name(wording: Wording, written: t.Expr) -> t.Name:
    if not isinstance(written, t.Name) or written.name not in wording.formulas or written.selection:
        raise refusal("type-mismatch", "this must be the name of a rule", written.span)
    return written


def _earlier(edition: DayEdition, claim: s.Prove) -> t.Expr:
    """Another revision's formula, in today's names. Rules since dropped are written out."""
    name = _lowered_name(edition.wording, claim.claim)
    try:
        old = edition_of(edition.wordings, claim.revision or "").wording
    except InputError as error:
        raise InputError(
            *(replace(fault, span=claim.span) for fault in error.diagnostics)
        ) from None
    except BookError:
        raise refusal(
            "unknown-revision", "that revision has faults of its own", claim.span
        ) from None
    written = old.quantities[name.name].formula if name.name in old.formulas else None
    if written is None:
        message = f'{name.name} is not a rule in revision "{claim.revision}"'
        raise refusal("unknown-name", message, name.span)
    inlined = 0

    def inline(node: t.Expr) -> t.Expr | None:
        nonlocal inlined
        if isinstance(node, t.OnDay | t.Supposing):
            return node  # what it names must still be there, and lowering says so if it is not
        if (
            not isinstance(node, t.Name)
            or node.name in edition.wording.quantities
            or node.name not in old.quantities
        ):
            return None
        formula, inlined = old.quantities[node.name].formula, inlined + 1
        if formula is None or node.selection or inlined > _MOST_INLINED:
            message = f'the formula of revision "{claim.revision}" needs {node.name}, which is gone'
            raise refusal("unknown-name", message, claim.span)
        return t.Group(node.span, replace_names(formula))

    def replace_names(formula: t.Expr) -> t.Expr:
        return inline(formula) or t.with_children(
            formula, [replace_names(c) for c in t.children(formula)]
        )

    return t.Group(name.span, replace_names(written))
