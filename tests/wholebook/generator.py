"""The rulebook of a seed: a few topics, and the revisions and scenario that amend them."""

import random
from dataclasses import dataclass, replace
from datetime import date

from wholebook import books as b
from wholebook.dated_drafts import DatedDraft
from wholebook.dated_recipes import DATED_RECIPES
from wholebook.drafts import Draft
from wholebook.periods import Calendar
from wholebook.recipes import RECIPES, random_rules
from wholebook.records import with_figures
from wholebook.wider_drafts import WiderDraft
from wholebook.wider_recipes import day_by_day, declining, with_gaps

FIRST_DATED = 1000  # the books of lower seeds have only the plain forms
FIRST_WIDER = 2000  # and those below this have neither `no answer` nor `day`
_DIMENSIONS = (
    b.Dimension("zone", ("North", "South")),
    b.Dimension("fuel", ("Gas", "Oil")),
    b.Dimension("owner"),
)


@dataclass(frozen=True)
class _Timeline:
    """The dates from which a book's are chosen."""

    stays: tuple  # of the city
    first: tuple  # effective and published
    second: tuple  # a choice of effective dates, and a choice of dates of publication
    third: tuple
    studies: tuple  # the days of a scenario


def _dates(text):
    return tuple(map(date.fromisoformat, text.split()))


_ALWAYS = date.min, date.max
_PLAIN = _Timeline(
    (
        _ALWAYS,
        (date(2020, 7, 1), date.max),
        (date(2021, 7, 1), date.max),
        _dates("2020-01-01 2021-06-30"),
    ),
    _dates("2020-01-01 2019-12-01"),
    (_dates("2021-01-01"), _dates("2020-12-01 2021-05-01 2022-05-01")),
    _dates("2022-01-01 2021-12-01"),
    (_dates("2020-05-01 2020-12-31"), _dates("2021-05-01 2022-04-30")),
)
# All happens within the months of the series, so that a value from another day can tell.
_DATED = _Timeline(
    (_ALWAYS, _ALWAYS, (date(2020, 3, 1), date.max), _dates("2019-01-01 2020-02-29")),
    _dates("2019-01-01 2018-12-01"),
    (_dates("2020-03-01 2020-03-01 2020-02-15"), _dates("2019-12-01 2020-09-01")),
    _dates("2020-04-01 2020-03-20"),
    (_dates("2020-02-01 2020-02-29"), _dates("2020-03-01 2020-12-31")),
)
_DATED_DAYS = _dates(
    "2020-01-01 2020-01-31 2020-02-01 2020-02-15 2020-02-29 2020-03-01 2020-03-08 2020-03-31"
    " 2020-04-01 2020-05-01 2020-07-01 2021-03-01 2019-06-01 2020-11-01 2021-02-01"
)


def random_book(seed):
    chance, dated = random.Random(seed), seed >= FIRST_DATED
    timeline, wider = _DATED if dated else _PLAIN, seed >= FIRST_WIDER
    outer = chance.choice(("South", "South", "North" if dated else None))
    city = b.Member("City", "zone", outer, *chance.choice(timeline.stays))
    members = (city,) if chance.random() < 0.7 or dated else ()
    draft = (WiderDraft if wider else DatedDraft if dated else Draft)(chance, _DIMENSIONS, members)
    recipes = chance.sample(RECIPES, 2)
    if dated:
        recipes = (*chance.sample(DATED_RECIPES, 2), *recipes[: chance.random() < 0.3])
    if wider:
        recipes = (chance.choice((declining, day_by_day)), *recipes[1:])
    topics = {}
    for recipe in (*recipes, random_rules):
        topic = with_gaps(draft, recipe(draft)) if wider else recipe(draft)
        topics[draft.fresh(recipe.__name__.replace("_", "-") + "-")] = topic

    revisions = _revisions(chance, draft, topics, timeline)
    equivalents = frozenset(pair for topic in topics.values() for pair in topic.equivalents)
    scenarios = _scenarios(chance, topics, timeline)
    book = b.Book(_DIMENSIONS, members, revisions, scenarios, equivalents)
    if dated:
        book = replace(book, calendar=_calendar(chance), days=_DATED_DAYS, dated=True)
    return with_figures(chance, book)


def _calendar(chance):
    summer = chance.choice((((3, 10),), ((3, 10),), ((2, 2), (5, 10)), ((3, 3), (7, 10))))
    return Calendar(summer, chance.choice((1, 1, 4)), chance.choice((None, "America/New_York")))


def _revisions(chance, draft, topics, timeline):
    inputs = [
        one
        for one in draft.declared.values()
        if not isinstance(one, b.Dimension) and not getattr(one, "formula", None)
    ]
    sections = [b.Section("inputs", tuple(inputs))]
    sections += [b.Section(title, topic.statements) for title, topic in topics.items()]
    passing = [b.Section(f"{title}-passing", t.passing) for title, t in topics.items() if t.passing]
    first = b.Revision("a", *timeline.first, (*sections, *passing))

    # One that is published after the next can be left out from under it.
    published = chance.choice(timeline.second[1])
    later = [b.Revision("b", timeline.second[0][0], published)]
    if timeline is _DATED:
        lapses = chance.choice((date.max, date.max, date(2020, 3, 31), date(2020, 6, 30)))
        later = [b.Revision("b", chance.choice(timeline.second[0]), published, lapses=lapses)]
    if chance.random() < 0.35:
        later.append(b.Revision("c", *timeline.third))

    def amend(field, item):
        n = chance.randrange(len(later))
        later[n] = replace(later[n], **{field: (*getattr(later[n], field), item)})

    for section in passing:
        amend("repeals", section.id)
    for title, topic in topics.items():
        if topic.restated and chance.random() < 0.85:
            amend("sections", b.Section(title, topic.restated))
    if chance.random() < 0.2:
        amend("members", b.Member("Isle", "zone", chance.choice(("North", None))))
    return first, *later


def _scenarios(chance, topics, timeline):
    if chance.random() > 0.3:
        return ()
    sections = tuple(
        b.Section(title, chance.choice((topic.statements, topic.restated)))
        for title, topic in topics.items()
        if topic.restated and chance.random() < 0.6
    )
    first, last = chance.choice(timeline.studies)
    return (b.Revision("study", first, date(2018, 11, 1), sections, last=last),)
