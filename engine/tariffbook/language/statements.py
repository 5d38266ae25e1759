"""The statements of a rules fence, as written. The book package gives them their meaning."""

from __future__ import annotations

from collections.abc import Container
from datetime import date
from typing import Literal

from .frozen import frozen
from .numbers import Figure
from .periods import Days
from .tree import Expr, Name, Node, Number

# Strongest first. An item with no grade of its own or from its revision is "ungraded".
GRADES = ("primary", "second-hand", "reconstructed", "ungraded")


def weakest(*grades: str) -> str:
    return max(grades, key=GRADES.index)


@frozen()
class Text(Node):
    """A piece of text that is read later, once the book's names are known."""

    text: str


@frozen()
class Caveat(Node):
    """A warning that goes with every answer that uses an item."""

    text: str
    season: str | None = None  # if it holds in one alone
    until: date = date.max

    def holds(self, day: date, seasons: Container[str | None]) -> bool:
        return day <= self.until and (not self.season or self.season in seasons)

    def __str__(self) -> str:
        limits = [f"in {self.season}"] * bool(self.season)
        limits += [f"until {self.until}"] * (self.until != date.max)
        when = ", ".join(limits)
        return f"{when[0].upper()}{when[1:]}: {self.text}" if when else self.text


@frozen()
class Remarks:
    """Where an item comes from and how far it can be trusted."""

    source: str | None = None
    cite: str | None = None
    evidence: str | None = None
    confirmed_until: date | None = None
    notes: tuple[str, ...] = ()
    caveats: tuple[Caveat, ...] = ()

    def under(self, outer: Remarks) -> Remarks:
        """These remarks, with the gaps filled from the block or revision around them."""
        return Remarks(
            self.source or outer.source,
            self.cite or (None if self.source else outer.cite),
            self.evidence or outer.evidence,
            self.confirmed_until or outer.confirmed_until,
            outer.notes + self.notes,
            outer.caveats + self.caveats,
        )

    @property
    def grade(self) -> str:
        return self.evidence or "ungraded"

    @property
    def citation(self) -> str:
        return ", ".join(part for part in (self.source, self.cite) if part)


@frozen()
class Statement(Node):
    """`span` covers the words that name the statement."""

    remarks: Remarks


@frozen()
class Header(Statement):
    id: str
    scenario: bool
    effective: Days
    published: date
    published_by: bool  # only the latest possible day is known
    effective_evidence: str | None
    published_evidence: str | None


@frozen()
class Format(Statement):
    version: int


@frozen()
class DimensionDecl(Statement):
    name: str
    members: tuple[Text, ...]  # none for an open dimension


@frozen()
class MemberDecl(Statement):
    name: str
    dimension: Text
    label: str
    aliases: tuple[str, ...]
    within: Text | None
    days: Days | None
    places: tuple[str, ...] = ()  # that it covers


@frozen()
class UnitDecl(Statement):
    name: str
    size: Number | None


@frozen()
class SeasonDecl(Statement):
    name: str
    pieces: tuple[tuple[str, str], ...]  # the first and last day of each, as MM-DD


@frozen()
class YearDecl(Statement):
    start: str  # MM-DD
    label: str


@frozen()
class PeriodDecl(Statement):
    name: str
    days: Days


@frozen()
class TimeZoneDecl(Statement):
    name: str


@frozen()
class QuantityDecl(Statement):
    kind: Literal["input", "rule", "window", "column", "flag"]
    name: str
    label: str
    unit: Text | None = None
    per: tuple[Name, ...] = ()
    frequency: str | None = None
    formula: Expr | None = None
    show: Figure | None = None
    symbol: str | None = None
    length: int | None = None  # of a window
    aliases: tuple[str, ...] = ()  # other headings for a column
    form: str = ""  # yes/no, date or time, if it is not a number
    estimate: Name | None = None  # for an input: the rule that gives it once a table is brought
    nested: bool = True  # for a column of members: a row counts toward those around its own


@frozen()
class TableDecl(Statement):
    name: str
    label: str
    key: QuantityDecl | None
    columns: tuple[QuantityDecl, ...]
    keeps_posted: bool = False
    hourly: bool = False
    year_end: str | None = None  # MM-DD


@frozen()
class Entry(Statement):
    """`NAME = figure`."""

    target: Name
    value: Text


@frozen()
class Grid(Statement):
    """A pipe table: a header row, then rows of figures."""

    rows: tuple[tuple[Text, ...], ...]


@frozen()
class GridFile(Statement):
    name: str


@frozen()
class Publication:
    day: date
    by: bool = False  # only the latest possible day is known
    evidence: str | None = None
    on_first_day: bool = False  # that each figure applies to, in place of `day`


@frozen()
class Values(Statement):
    days: Days | Text | None  # a period as `--on` takes it, or None if each row has its own
    items: tuple[Entry | Grid | GridFile, ...]
    binding: bool  # False for `also printed`
    published: Publication | None = None  # if it is not the revision's


@frozen()
class Withdraw(Statement):
    targets: tuple[Name, ...]
    days: Days | Text


@frozen()
class Adopt(Statement):
    scenario: str
    days: Days


@frozen()
class Repeal(Statement):
    section: str


@frozen()
class Assume(Statement):
    condition: Expr


@frozen()
class Prove(Statement):
    name: str
    label: str
    claim: Expr
    when: Expr | None
    # holds, rises, falls, never rises, never falls, continuous, equals or solves
    relation: str = "holds"
    other: Expr | None = None  # the name that changes, or the equation solved
    revision: str | None = None  # whose formula it equals
    on_record: bool = False  # it speaks of the recorded figures, not of all inputs


@frozen()
class Together(Statement):
    """Rules whose posted figures were worked out together, from one set of unrounded inputs."""

    names: tuple[Name, ...]
    label: str


@frozen()
class Example(Statement):
    label: str
    on: date | None
    where: tuple[Entry, ...]
    given: tuple[Entry, ...]
    expect: tuple[Entry, ...]
    rows: tuple[tuple[Name, Grid], ...] = ()  # for the tables that it needs


@frozen()
class Erratum(Statement):
    name: str
    label: str
    targets: tuple[Name, ...]
    days: Days | None
    printed: str
    instead: str
    reason: str
    formula: Expr | None  # the first target's formula as the document prints it
    finds: tuple[str, ...]  # what the audit must find: "contradiction", "disagreement"
    wording_only: bool = False  # no figure depends on it


@frozen()
class Chart(Statement):
    """One rule against a name that it depends on or, with no `against`, some names over time."""

    title: str
    plotted: tuple[Name, ...]
    against: Name | None = None
    ends: tuple[Expr, ...] = ()  # of the horizontal axis
    points: tuple[tuple[str, Expr], ...] = ()  # each a label, and its place on that axis


@frozen()
class Auction(Statement):
    """Offers clear in each member of the dimension of `price` and `supply`, and in their units.

    That is against the curve of one in the other or, for a `block` of time, against bids.
    """

    label: str
    price: Name
    supply: Name
    step: Number | None = None  # of the curve
    requirement: Name | None = None
    block: str = ""  # season or month


@frozen()
class Mitigation(Statement):
    """What is done to a mitigated offer.

    It `limits` what it may ask to `rule`, `pays` it `rule` at the clearing `price`, `confines` it to
    bids for `region`, or `requires` that what is unsold there be offered against the curve.
    """

    label: str
    kind: Literal["limits", "pays", "confines", "requires"]
    rule: Name | None = None
    price: Name | None = None
    region: Text | None = None
