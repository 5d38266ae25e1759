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

from ..analysis.audit.audit import Audit, audit, reach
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
Jobs = dict[str, Callable[[], Files]]  # by the address of the first file that each makes
_NAMES_A_PART = 40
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
    """One book's pages. The `first` of a site's books has its lists at the standing addresses.

    Unless it is `patient`, it gives only the verdicts that are remembered.
    """

    def __init__(
        self,
        wordings: Wordings,
        prefix: str,
        book_option: str,
        first: bool = True,
        patient: bool = True,
    ) -> None:
        self.first, self.script = first, f"{f'{ASSETS}/' if first else prefix}editions.js"
        self.wordings, self.book, self._patient = wordings, wordings.book, patient
        self.arguments = prefix, book_option, first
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
        self._pages = {
            e.id: EditionPages(e, findings.Verdicts(self._prover, e, patient), book_option)
            for e in self.editions
        }
        self._histories: dict[str, History] = {}
        self._last_day = edition_on(wordings, self.latest.bounded.last if self.latest else date.min)

    def verdicts_on(self, claim: Claim) -> list[str]:
        """In each edition that has the very same statement."""
        others = self._pages.values() if self._patient else ()
        judged = (pages.claims[claim.name] for pages in others if claim.name in pages.claims.stated)
        claims = (one.claim for one in judged if one.claim)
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

    def proofs(self) -> list[Callable[[], None]]:
        """To come before any page, since each says how a claim fares in the other editions."""

        def audited() -> None:
            self._audit.as_json()

        return [*(pages.claims.judge_all for pages in self._pages.values()), audited]

    def parts(self) -> list[Jobs]:
        """Those that share their work are together. The front page, which takes from all, is first."""
        at, names = self.addresses, list(self.book.declarations)
        lists: Jobs = {at.page("audit"): self._audit_page, self.script: self._indexes}
        for name in ("glossary", "compare"):
            lists[at.page(name)] = partial(self._one, f"{name}.md.j2", at.page(name))
        for id, section in self.sections.items():
            lists[at.section(id)] = partial(
                self._one, "section.md.j2", at.section(id), section=section
            )
        parts: list[Jobs] = [
            {at.page("index"): self._front, at.page("record"): self._record},
            lists | self._redirects(),
        ]
        for start in range(0, len(names), _NAMES_A_PART):
            some = names[start : start + _NAMES_A_PART]
            parts.append({at.history(name): partial(self._name, name) for name in some})
        return [*parts, *map(self._edition, self.editions)]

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

    def _one(
        self, template: str, path: str, edition: PublishedEdition | None = None, **context: Any
    ) -> Files:
        yield self._render(template, path, edition, **context)

    def _edition(self, edition: PublishedEdition) -> Jobs:
        at, id, pages = self.addresses, edition.id, self._pages[edition.id]
        wording = edition.first_day.wording

        def page(template: str, path: str, **context: Any) -> Jobs:
            return {path: partial(self._one, template, path, edition, pages=pages, **context)}

        def changes() -> Files:
            path, diff = at.edition(id, "changes"), findings.changes(edition)
            return self._one("changes.md.j2", path, edition, pages=pages, diff=diff)

        def calculators() -> Files:
            # A script and not JSON, because a page opened from disk may not fetch a file.
            for days, data in pages.calculators() if wording.formulas else ():
                script = f"tariffbook.loaded({_json(str(days.first))},{_json(data)});\n"
                yield f"{at.folder(id)}/data-{days.first}.js", script

        jobs = page("manual.md.j2", at.edition(id)) | page("notes.md.j2", at.edition(id, "notes"))
        for name in wording.formulas:
            jobs |= page("rule.md.j2", at.rule(id, name), rule=wording.quantities[name])
        return jobs | {at.edition(id, "changes"): changes, f"{at.folder(id)}/data.js": calculators}

    def _front(self) -> Files:
        latest = self.latest
        so_far = self.editions[: self.editions.index(latest) + 1] if latest else []
        lead = front(self.book, [self._pages[edition.id] for edition in so_far], self._periods)
        return self._one("index.md.j2", self.addresses.page("index"), front=lead, pages=lead.drawn)

    @cached_property
    def _audit(self) -> Audit:
        return audit(Printings(self.wordings).all())

    def _audit_page(self) -> Files:
        errata = [
            (file, erratum) for file in self.book.files.values() for erratum in file.each(s.Erratum)
        ]
        return self._one(
            "audit.md.j2", self.addresses.page("audit"), audit=self._audit, errata=errata
        )

    def _record(self) -> Files:
        at, latest, day_edition = self.addresses, self.latest, self._last_day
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

    def _name(self, name: str) -> Files:
        at, periods = self.addresses, self._periods(name)
        yield self._render(
            "history.md.j2", at.history(name), history=self._history(name), periods=periods
        )
        if periods.answers:
            yield at.download(name), periods.csv()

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

    def _redirects(self) -> Jobs:
        at, latest = self.addresses, self.latest
        if latest is None:
            return {}
        rules = (f"rules/{at.names[name]}" for name in latest.first_day.wording.formulas)
        paths = {
            at.edition(None, x): at.edition(latest.id, x)
            for x in ("index", "notes", "changes", *rules)
        }
        return {x: partial(self._one, "redirect.html.j2", x, target=to) for x, to in paths.items()}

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
