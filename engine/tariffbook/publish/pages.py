"""Render every page of a rulebook, as files for MkDocs."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property, partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..analysis.audit.audit import audit, reach
from ..analysis.audit.printings import Printings
from ..analysis.changes import diff_memo
from ..analysis.changes.history import History, Version, history
from ..analysis.changes.history_memo import beyond, gap_lines
from ..analysis.proof.prover import Prover
from ..analysis.proof.verdicts import Claim
from ..book import model
from ..book.edition import edition_on
from ..book.wording import Wordings
from ..display.mathml import Typesetter
from ..display.redline import differs
from ..language import statements as s
from ..language.diagnostics import InputError, series
from ..language.numbers import readable
from ..language.periods import Days
from ..language.printer import formula_text
from . import findings, markup, plots
from .addresses import ASSETS, Addresses, relative
from .charts import time_panels
from .comparing import prose_redline, section_histories
from .coverage import coverage, recorded_days
from .edition_pages import EditionPages
from .editions import PublishedEdition, editions
from .front import front
from .grids import figure_grids
from .periods import Periods

Files = Iterator[tuple[str, str]]  # each a path in the site's sources, and its text
FRONT_PAGES = {
    "index": "Overview",
    "record": "What is on record",
    "compare": "Compare editions",
    "audit": "Audit and errata",
    "glossary": "Glossary",
}


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        sealed=markup.sealed,
        plain=markup.plain,
        series=series,
        formula=formula_text,
        readable=readable,
        day_of_year=_day_of_year,
    )
    kinds = (
        model.Quantity,
        model.Table,
        model.Figures,
        s.Assume,
        s.Prove,
        s.Example,
        s.Erratum,
        s.Chart,
        s.Auction,
        s.Mitigation,
    )
    tests: dict[str, Any] = {kind.__name__: partial(_is_a, kind) for kind in kinds}
    environment.tests.update(tests)
    helpers = (
        plots.draw_panel,
        plots.draw_waterfall,
        findings.as_tree,
        figure_grids,
        prose_redline,
        markup.opening,
        differs,
        reach,
    )
    environment.globals.update(
        {helper.__name__: helper for helper in helpers},
        memo=diff_memo,
        gap_lines=gap_lines,
        beyond=beyond,
        Days=Days,
        forever=date.max,
    )
    return environment


def _day_of_year(month_day: str) -> str:
    month, day = map(int, month_day.split("-"))
    return f"{day} {date(2000, month, day):%B}"


def _is_a(kind: type, block: object) -> bool:
    return isinstance(block, kind)


@dataclass(frozen=True)
class Page:
    """Makes links from one page. Names lead into `edition`, or else to their histories."""

    site: Site
    path: str
    edition: PublishedEdition | None

    def to(self, path: str) -> str:
        return relative(path, self.path)

    def name(self, name: str, edition: PublishedEdition | None = None) -> str | None:
        at, edition = self.site.addresses, edition or self.edition
        if name not in at.names:
            return None
        if edition is None or name not in edition.first_day.wording.quantities:
            return self.to(at.history(name))
        if name in edition.first_day.wording.formulas:
            return self.to(at.rule(edition.id, name))
        return self.to(f"{at.edition(edition.id)}#{at.anchor(name)}")

    def section(self, id: str) -> str | None:
        edition = self.edition or self.site.latest
        section = edition.first_day.wording.sections.get(id) if edition else None
        if not edition or not section:
            return self.name(id)
        at = self.site.addresses
        return self.to(f"{at.edition(edition.id) if section.revision else at.page('index')}#{id}")

    def prose(self, text: str) -> str:
        return markup.prose(text, self.section)

    @cached_property
    def math(self) -> Typesetter:
        edition = self.edition or self.site.latest
        return Typesetter(edition.first_day.wording.quantities if edition else {}, self.name)


class Site:
    """One book's pages. The `first` of a site's books has its lists at the standing addresses."""

    def __init__(
        self, wordings: Wordings, prefix: str, book_option: str, first: bool = True
    ) -> None:
        self.first, self.script = first, f"{f'{ASSETS}/' if first else prefix}editions.js"
        self.wordings, self.book, self._book_option = wordings, wordings.book, book_option
        self.editions = editions(wordings)
        self.by_id = {edition.id: edition for edition in self.editions}
        self.addresses = Addresses(self.book, self.by_id, prefix)
        revisions = [edition for edition in self.editions if not edition.file.header.scenario]
        # What a lapse leaves is no place to start reading, if no figure is on record for it.
        self.latest = next((e for e in revisions[::-1] if not e.after_lapse or e.has_figures), None)
        # The last edition that has each name, which is the one that search should find.
        self.homes = {
            name: e
            for e in (*self.editions[len(revisions) :], *revisions, *filter(None, [self.latest]))
            for name in e.first_day.wording.quantities
        }
        self.sections = {x.id: x for x in section_histories(self.editions, self.book.title)}
        self._prover = Prover()
        self._pages: dict[str, EditionPages] = {}
        self._histories: dict[str, History] = {}
        self._last_day = edition_on(wordings, self.latest.bounded.last if self.latest else date.min)

    def verdicts_on(self, claim: Claim) -> list[str]:
        """In each edition that has the very same statement."""
        judged = (pages.claims.get(claim.name) for pages in self._pages.values())
        claims = (one.claim for one in judged if one and one.claim)
        return [one.verdict for one in claims if one.stated_in == claim.stated_in]

    def _history(self, name: str) -> History:
        if name not in self._histories:
            self._histories[name] = history(self._last_day, name, {})
        return self._histories[name]

    def _periods(self, name: str) -> Periods:
        return Periods(self.book, (found := self._history(name)).answers, found.listed)

    def home_of(self, version: Version) -> PublishedEdition:
        """The first edition that has a version of a name, or that is without it."""
        if version.after_lapse_of is None:
            return self.by_id[version.revision or ""]
        return next(e for e in self.editions if e.days.first == version.effective)

    def jobs(self) -> list[Callable[[], Files]]:
        """The work in pieces, to show progress by."""
        return [
            *(partial(self._prove, edition) for edition in self.editions),
            *(partial(self._edition, edition) for edition in self.editions),
            self._front,
            self._names,
            self._sections,
            self._indexes,
        ]

    def redirect(self, path: str, target: str) -> tuple[str, str]:
        return self._render("redirect.html.j2", path, target=target)

    def _render(
        self, template: str, path: str, edition: PublishedEdition | None = None, **context: Any
    ) -> tuple[str, str]:
        page = Page(self, path, edition)
        shared = {
            "site": self,
            "book": self.book,
            "at": self.addresses,
            "page": page,
            "edition": edition,
        }
        text = _templates().get_template(template).render(**shared, **context)
        return path.removesuffix(".html") + ".md" if template.endswith(".md.j2") else path, text

    def _prove(self, edition: PublishedEdition) -> Files:
        """Before any page, since each says how a claim fares in the other editions."""
        verdicts = findings.verdicts(self._prover, edition)
        self._pages[edition.id] = EditionPages(edition, verdicts, self._book_option)
        return iter(())

    def _edition(self, edition: PublishedEdition) -> Files:
        at, id, pages = self.addresses, edition.id, self._pages[edition.id]
        yield self._render("manual.md.j2", at.edition(id), edition, pages=pages)
        yield self._render("notes.md.j2", at.edition(id, "notes"), edition, pages=pages)
        yield self._render(
            "changes.md.j2",
            at.edition(id, "changes"),
            edition,
            pages=pages,
            diff=findings.changes(edition),
        )
        for name in edition.first_day.wording.formulas:
            rule = edition.first_day.wording.quantities[name]
            yield self._render("rule.md.j2", at.rule(id, name), edition, pages=pages, rule=rule)
        for days, data in pages.calculators if edition.first_day.wording.formulas else ():
            # A script and not JSON, because a page opened from disk may not fetch a file.
            yield (
                f"{at.folder(id)}/data-{days.first}.js",
                f"tariffbook.loaded({_json(str(days.first))},{_json(data)});\n",
            )

    def _front(self) -> Files:
        at, latest, day_edition = self.addresses, self.latest, self._last_day
        so_far = self.editions[: self.editions.index(latest) + 1] if latest else []
        lead = front(self.book, [self._pages[edition.id] for edition in so_far], self._periods)
        yield self._render("index.md.j2", at.page("index"), front=lead, pages=lead.drawn)
        yield self._render("glossary.md.j2", at.page("glossary"))
        errata = [
            (file, erratum) for file in self.book.files.values() for erratum in file.each(s.Erratum)
        ]
        yield self._render(
            "audit.md.j2",
            at.page("audit"),
            audit=audit(Printings(self.wordings).all()),
            errata=errata,
        )
        charts, maps = {}, {}
        if latest:
            days = Days(self.editions[0].days.first, day_edition.day)
            plans = {
                chart.title: plan
                for e in self.editions
                for chart, plan in e.first_day.wording.charts.items()
            }
            with suppress(InputError):  # figures that `check` finds at fault
                charts = {
                    title: list(time_panels(day_edition, plan, days))
                    for title, plan in plans.items()
                    if not plan.against
                }
                maps = {
                    name: coverage(day_edition, name, days)
                    for name in findings.headlines(self.book, day_edition.wording)
                }
        names = (name for name in self.book.declarations if name in self.book.with_figures)
        inputs = [name for name, some in self.book.declarations.items() if some[-1].kind == "input"]
        spans = {name: recorded_days(day_edition, name) for name in names}
        yield self._render(
            "record.md.j2", at.page("record"), charts=charts, maps=maps, spans=spans, inputs=inputs
        )

    def _names(self) -> Files:
        at = self.addresses
        for name in self.book.declarations:
            periods = self._periods(name)
            yield self._render(
                "history.md.j2", at.history(name), history=self._history(name), periods=periods
            )
            if periods.answers:
                yield at.download(name), periods.csv()

    def _sections(self) -> Files:
        yield self._render("compare.md.j2", self.addresses.page("compare"))
        for id, section in self.sections.items():
            yield self._render("section.md.j2", self.addresses.section(id), section=section)

    def _indexes(self) -> Files:
        at = self.addresses
        listed = [
            {
                "version": edition.id,
                "title": edition.title,
                "aliases": ["latest"] * (edition is self.latest),
                "scenario": edition.file.header.scenario,
                "effective": str(edition.days.first),
                "until": None if edition.days.last == date.max else str(edition.days.last),
                "after_lapse_of": [file.id for file in edition.lapsed],
                "published": str(edition.file.published),
                "path": f"{at.folder(edition.id)}/",
            }
            for edition in self.editions
        ]
        yield f"{at.prefix * (not self.first)}versions.json", json.dumps(listed, indent=2) + "\n"
        editions = [
            entry | self._contents(e) for entry, e in zip(listed, self.editions, strict=True)
        ]
        yield (
            self.script,
            f"((globalThis.tariffbook ??= {{}}).books ??= {{}})[{_json(at.prefix)}] = {_json(editions)};\n",
        )
        if self.latest:
            pages = [
                "index",
                "notes",
                "changes",
                *(f"rules/{at.names[n]}" for n in self.latest.first_day.wording.formulas),
            ]
            for page in pages:
                yield self.redirect(at.edition(None, page), at.edition(self.latest.id, page))

    def _contents(self, edition: PublishedEdition) -> dict[str, object]:
        """For the side bar and the switch. A rule is its address, its name and its label."""
        slugs, pages = self.addresses.names, self._pages[edition.id]
        sections = [
            {
                "id": part.id,
                "title": part.title,
                "rules": [[slugs[q.name], q.name, q.label] for q in part.quantities if q.formula],
            }
            for part in pages.sections
        ]
        return {"sections": sections, "names": [slugs[name] for name in pages.wording.quantities]}


def _json(data: object) -> str:
    return json.dumps(data, separators=(",", ":"))
