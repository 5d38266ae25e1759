"""Time, curves, suppositions and tables in a workbook: as stored, recalculated, and typed over."""

import csv
import re
from datetime import date, datetime, timedelta
from fractions import Fraction as F
from functools import partial
from itertools import islice

import openpyxl
import pytest
from openpyxl.utils.datetime import to_excel

import tariffbook
from spreadsheet import cell, recalculated
from tariffbook.tables.workbook import table_sheets
from tariffbook.tables.workbook.names import CellNames

FRONT = """
    timezone "America/New_York"
    dimension zone: Land, Isle, Far
    member City of zone within Land
    dimension fuel: Gas, Oil
    dimension owner open
    season summer from 05-15 to 10-31
    season winter from 11-01 to 05-14
"""
DAY = "2020-07-15"


def answers(edition, **options):
    """By the name of each rule's cell: what it should show, or None where it has no number."""

    def of(rules):
        try:
            some = edition.evaluate_all(rules, **options)
        except tariffbook.InputError:
            half = len(rules) // 2
            return of(rules[:half]) | of(rules[half:]) if half else {rules[0]: None}
        return {CellNames().new(a.name, *a.where.values()): a.value for a in some}

    return of([info.name for info in edition.names() if info.kind == "rule"])


def shown(workbook, name):
    place = cell(workbook, name)
    value = {"yes": 1, "no": 0}.get(place.value, place.value)
    if isinstance(value, datetime):
        return to_excel(value)
    if not isinstance(value, int | float):
        return None
    return value * 100 if place.number_format.endswith("%") else value


def assert_agrees(workbook, expected, stale=()):
    names = [name for name in expected if name in workbook.defined_names]
    assert [name for name in expected if name not in names and expected[name] is not None] == []
    for name in names:
        found = shown(workbook, name)
        if expected[name] is None or name.startswith(stale):
            assert found is None, name
        else:
            assert found is not None, (name, cell(workbook, name).value)
            assert found == pytest.approx(float(expected[name]), rel=1e-11), name


def typed_over(path, *changes):
    """The path of a copy for each set of changes."""
    workbook, paths = openpyxl.load_workbook(path), []
    for change in changes:
        places = [cell(workbook, name) for name in change]
        before = [(place.value, place.data_type, place.number_format) for place in places]
        for place, value in zip(places, change.values(), strict=True):
            place.value = value
        paths.append(path.with_stem(f"{path.parent.name}-{len(paths)}"))
        workbook.save(paths[-1])
        for place, held in zip(places, before, strict=True):
            place.value, place.data_type, place.number_format = held
    return paths


def in_one_run(steps):
    """A test that yields some paths, and is sent those workbooks recalculated."""

    def test(resumed):
        with pytest.raises(StopIteration):
            resumed[steps]()

    test.steps = steps
    return test


@pytest.fixture(scope="module")
def resumed(request, make_book, program, tmp_path_factory):
    """LibreOffice is slow to start, so one run serves all the tests that were chosen."""
    tests = (item.function for item in request.session.items if item.path == request.path)
    found, waiting = {}, []
    for steps in (test.steps for test in tests if hasattr(test, "steps")):
        running = steps(make_book, tmp_path_factory.mktemp("typed"))
        try:
            waiting.append((steps, running, next(running)))
        except Exception as error:  # it fails its own test, and no other
            found[steps] = partial(running.throw, error)
    paths = [path for _, _, some in waiting for path in some]
    books = iter(recalculated(program, paths) if paths else ())
    for steps, running, some in waiting:
        found[steps] = partial(running.send, list(islice(books, len(some))))
    return found


def write_rows(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


FORMS = """
    input Use [kWh] by month
    input Rate [$/kWh]
    input Limit [kWh]
    input Fee [$] per season
    input Growth [%/year]
    input Start date
    input Stamp time
    input Big yes/no
    input Supply [MW] per zone
    rule Charge [$] = tiers(Use[2020-07], Rate up to 100 [kWh], 2 * Rate up to Limit, Rate) + Fee
    rule Ratchet [kWh] by month = max(Use, 0.9 * max(Use over previous 2 months))
    rule Balance [kWh] by month = Balance[month - 1] + Use
    rule Daily [%/day] = Growth * 1 [year] / days(year)
    rule Grown = 1 + Growth * 1 [year]
    rule Evening yes/no = Big and hour(Stamp) >= 18 and weekday(Stamp) <= 5
    rule Same yes/no = Evening
    rule Clock = month(Stamp) * 1e6 + day(Stamp) * 1e4 + hour(Stamp) * 100 + minute(Stamp)
    rule Due date = max(Start + 30 [day], Stamp)
    rule Price [$/kWh] per zone = interpolate(Supply, (0, Rate), (10 [MW], 0)) show 0.001
    rule Nested [$/kWh] per zone = if zone is City then max(Price, Nested[parent]) else Price
    rule Half [$/kWh] = Nested[City](Supply = Supply / 2)
    rule Other [$/kWh] = Price[Land](Supply[City] = 1 [MW])
    rule Least [MW] = min(Supply over zone where Supply > 5 [MW] else 0)
    rule Factor = product(Supply / 1 [MW] over zone where Supply < 7 [MW])
    rule Ratio = Rate / Rate(on 1 month earlier)
    rule Prorated [$] = mean(Fee over days from Start to Start + 9 [day])
    assume Supply >= 1 [MW]

    values from 2020-01-01 to 2020-12-31
      Use[2020-05] = 300, Use[2020-06] = 400, Use[2020-07] = 150, Balance[2020-04] = 5
      Fee[summer] = 7, Fee[winter] = 1, Growth = 3.66%, Limit = 120, Price[Land] = ~0.121
      Start = 2020-05-10, Stamp = 2020-07-03T18:00, Big = yes, Supply = 4, Supply[City] = 8
    values from 2020-01-01 to 2020-06-30
      Rate = 0.1
    values from 2020-07-01 to 2020-12-31
      Rate = 0.2
"""


@in_one_run
def test_every_form_follows_what_is_typed(make_book, tmp_path):
    edition = make_book(
        FORMS.replace("Supply = 4,", "Supply[Land] = 4, Supply[Isle] = 6, Supply[Far] = 2,"),
        front=FRONT,
    ).on(DAY)
    edition.export(path := tmp_path / "book.xlsx")
    stored = openpyxl.load_workbook(path, data_only=True)
    assert_agrees(stored, answers(edition))
    assert [cell(stored, x).value for x in ("Big", "Start", "Growth")] == [
        "yes",
        datetime(2020, 5, 10),
        0.0366,
    ]
    note = cell(stored, "Rate_on_1_month_earlier").offset(0, 2).value
    assert '2020-06-15, under revision "1"' in note and "change to Rate" in note

    midnight = to_excel(datetime(2020, 8, 1)) - 2e-8  # as a series of hours drifts
    cases = [
        ({}, {}, ()),
        (
            {"Use_2020_06": 90, "Growth": 0.05, "Big": False},
            {"Use[2020-06]": 90, "Growth": 5, "Big": "no"},
            (),
        ),
        (
            {"Supply_Land": 9, "Stamp": midnight},
            {"Supply[Land]": 9, "Stamp": "2020-08-01T00:00"},
            (),
        ),
        ({"Price_Land": 3, "Big": "YES"}, {"Price[Land]": 3}, ()),
        (
            {"Rate": 0.5, "Start": date(2020, 9, 1)},
            {"Rate": 0.5, "Start": "2020-09-01"},
            ("Ratio", "Prorated"),
        ),
        ({"Rate": 0.5, "Rate_on_1_month_earlier": 0.5}, {"Rate": 0.5}, ()),
        ({"Big": "maybe"}, {}, ("Evening", "Same")),
        ({"Big": None, "Limit": 99}, {}, ("Evening", "Same", "Charge")),
    ]
    *books, halved = yield typed_over(path, *(case[0] for case in cases), {"Supply_City": 1.5})
    for workbook, (_, settings, stale) in zip(books, cases, strict=True):
        assert_agrees(workbook, answers(edition, set=settings), stale)
        assert workbook["Rules"]["A3"].value == "No assumption is broken."
    assert cell(books[4], "Rate_on_1_month_earlier").value == "out of date"
    assert cell(books[-1], "Charge").value == "#NUM!"
    assert halved["Rules"]["A3"].value.startswith("BROKEN")


TABLES = """
    table Meter
      key Tag
      column zone
      column owner
      column Stamp time
      column Energy [kWh]
      column Peak yes/no
    input Rate [$/kWh]
    input Adder [$/kWh] per zone
    input Fee [$/kWh] per season
    input Index by month
    input Share per fuel
    input Size [kWh]
    rule Step [$] per zone = tiers(Size, Adder up to 10 [kWh], Fee)
    rule Total [kWh] = sum(Energy over Meter)
    rule Average [kWh] = mean(Energy over Meter)
    rule Rounded [$] = round(sum(Energy * (Fee - Adder) over Meter), 0.01 [$])
    rule ByZone [$] per zone = sum(Energy * Adder over Meter by zone where Peak)
    rule Filled [kWh] per zone = max(Energy over Meter by zone where Energy > 15 [kWh] else 0)
    rule ByOwner [kWh] per owner = mean(Energy over Meter by owner)
    rule Monthly [$] by month = sum(Energy * Index * Fee over Meter where hour(Stamp) >= 12 and zone within Land) * 0 + sum(Energy * Index * Rate over Meter by month)
    rule Both [kWh] per zone by month = min(Energy over Meter by zone, month else 0)
    rule Factor per zone = product(1 + Energy / 100 [kWh] over Meter by zone where Peak)
    rule Summer [kWh] = sum(round(Energy / 3, 0.1 [kWh]) over Meter where season is summer)
    rule Spread [kWh/day] = sum(Energy / days(month) over Meter)
    rule Fuels [kWh] = mean(Energy * Share over Meter, fuel where Share > 0.3 or Peak)
    rule Shares = sum((Energy / sum(Energy over Meter by zone)) ^ 2 over Meter)
    rule Supposed [$] = sum(Step(Size = Energy) over Meter)
    rule Dearer [$] = ByZone[Land](Adder = Adder * 2)
    rule Dated [$] = sum(Energy * Rate(on Stamp) over Meter)
    rule Earlier [kWh] = Total(on 1 month earlier)
    assume Energy >= 0

    values from 2020-01-01
      Adder[Land] = 0.01, Adder[City] = 0.02, Adder[Isle] = 0.03, Adder[Far] = 0.04
      Fee[summer] = 0.7, Fee[winter] = 0.3, Share[Gas] = 0.75, Share[Oil] = 0.25
      Index[2020-04] = 1.1, Index[2020-05] = 1.2, Index[2020-06] = 1.3
    values from 2020-01-01 to 2020-05-31
      Rate = 0.1
    values from 2020-06-01
      Rate = 0.2
"""


def meter_rows():
    rows = [["Tag", "zone", "owner", "Stamp", "Energy", "Peak"]]
    for n in range(24):
        stamp = datetime(2020, 4, 20) + timedelta(hours=53 * n)
        zone, owner = ("Land", "City", "Isle")[n % 3], ("Acme", "=Best*", "007", "Bestow")[n % 4]
        rows.append(
            [
                f"00{n}",
                zone,
                owner,
                f"{stamp:%Y-%m-%d %H:%M}",
                n * 7 % 23 + 0.15,
                ("yes", "no")[n % 3 == 2 or n % 5 == 0],
            ]
        )
    return rows


@in_one_run
def test_rows_have_a_sheet_and_stay_live(make_book, tmp_path):
    edition = make_book(TABLES, front=FRONT).on(DAY)

    def expected(settings=None, **changes):
        rows = meter_rows()
        for heading, value in changes.items():
            rows[2][rows[0].index(heading)] = value
        return answers(
            edition, set=settings, tables={"Meter": write_rows(tmp_path / "m.csv", rows)}
        )

    first = expected()
    edition.export(path := tmp_path / "book.xlsx", tables={"Meter": tmp_path / "m.csv"})
    stored = openpyxl.load_workbook(path, data_only=True)
    assert_agrees(stored, first)
    row = [one.value for one in stored["Meter"][7]]
    assert row[:7] == [3, "001", "City", "=Best*", datetime(2020, 4, 22, 5), 7.15, "yes"]
    assert stored["Meter"]["D7"].data_type == "s"
    assert (
        "Rate(on Stamp): Fixed figures for 2020-04-20 to 2020-06-09" in stored["Meter"]["A3"].value
    )
    assert "SUMIFS" in cell(openpyxl.load_workbook(path), "ByZone_Land").value

    cases = [
        ({}, first, ()),
        ({"Meter!F7": 40, "Meter!G7": "no"}, expected(Energy=40, Peak="no"), ("Earlier",)),
        ({"Meter!C7": "Far", "Meter!D7": "007"}, expected(zone="Far", owner="007"), ("Earlier",)),
        (
            {"Meter!E7": datetime(2020, 5, 15)},
            expected(Stamp="2020-05-15 00:00"),
            ("Earlier", "Dated"),
        ),
        ({"Step_City": 11}, expected({"Step[City]": 11}), ()),
        ({"Meter!F7": None}, expected(Energy=""), ()),
        ({"Adder_City": 5, "Rate": 3}, expected({"Adder[City]": 5, "Rate": 3}), ("Dated",)),
    ]
    more = {"Meter!F7": -1}, {"Meter!C7": "Nowhere"}
    *books, negative, unknown = yield typed_over(path, *(case[0] for case in cases), *more)
    for workbook, (_, wanted, stale) in zip(books, cases, strict=True):
        assert_agrees(workbook, wanted, stale)
    assert [x["Rules"]["A3"].value[:6] for x in (books[0], negative)] == ["No ass", "BROKEN"]
    assert cell(unknown, "ByZone_Isle").value == "no answer"
    for before, after in zip(stored["Meter"].values, books[0]["Meter"].values, strict=True):
        pairs = [pair for pair in zip(before, after, strict=True) if isinstance(pair[0], float)]
        assert [x for x, _ in pairs] == pytest.approx([x for _, x in pairs])


@in_one_run
def test_a_year_of_hours_rounds_on_its_tie(make_book, tmp_path):
    """8,760 times 0.100625 is 881.475. Nearly as much, to the 13th digit, is not."""
    book = make_book(
        "table Hours\n column Cost [$]\nrule Bill [$] = round(sum(Cost over Hours), 0.01 [$])"
    )
    rows = write_rows(
        tmp_path / "hours.csv", [["Hour", "Cost"], *([n, 0.100625] for n in range(8760))]
    )
    book.on(DAY).export(path := tmp_path / "book.xlsx", tables={"Hours": rows})
    books = yield typed_over(path, {}, {"Hours!B9": 0.1006249999})
    assert [cell(one, "Bill").value for one in books] == pytest.approx([881.48, 881.47])


def test_a_table_too_long_for_a_sheet_is_refused(make_book, tmp_path, monkeypatch):
    monkeypatch.setattr(table_sheets, "_MOST_ROWS", 2)
    book = make_book("table Inputs\n column Cost\nrule Bill = sum(Cost over Inputs)")
    rows = write_rows(tmp_path / "rows.csv", [["Cost"], [1], [2], [4]])
    with pytest.raises(tariffbook.InputError, match=r"Inputs has 3 rows.*1,048,576"):
        book.on(DAY).export(tmp_path / "book.xlsx", tables={"Inputs": rows})
    assert not (tmp_path / "book.xlsx").exists()


@in_one_run
def test_curves_of_300_points(make_book, tmp_path):
    points = [(n * n, F(9000 - n * 29, 10)) for n in range(300)]
    inline = ", ".join(f"({x}, {float(y)} * Scale)" for x, y in points)
    code = f"""
        input X per point
        input Y per point
        input At
        input Scale
        table Curve
          column zone
          column Tx
          column Ty
        table Loads
          column Load
        rule Listed = round(interpolate(At, X, Y over point), 0.01)
        rule Some = interpolate(At, X, Y over point where Y < 500 * Scale else -1)
        rule Top = max(Y over point where X > At else -1)
        rule Inline = interpolate(At, {inline})
        rule Tabled = round(interpolate(At, Tx, Ty * Scale - 1 over Curve), 0.01)
        rule Zoned per zone = interpolate(At, Tx, Ty over Curve by zone)
        rule Each = sum(interpolate(Load, Tx, Ty over Curve) + interpolate(Load, X, Y over point) over Loads)
        chart "Listed": Listed against At from 0 to 90000
        values from 2020-01-01
          At = 1234.5, Scale = 1
          {", ".join(f"X[p{n}] = {x}, Y[p{n}] = {float(y)}" for n, (x, y) in enumerate(points))}
    """
    front = (
        f"dimension zone: North, South\ndimension point: {', '.join(f'p{n}' for n in range(300))}"
    )
    edition = make_book(code, front=front).on(DAY)
    rows = [(("North", "South")[n % 2], x, float(y)) for n, (x, y) in enumerate(points)]
    tables = {
        "Curve": write_rows(tmp_path / "curve.csv", [("zone", "Tx", "Ty"), *rows]),
        "Loads": write_rows(tmp_path / "loads.csv", [["Load"], [-1], [4], [777.7], [1e6]]),
    }
    edition.export(path := tmp_path / "book.xlsx", tables=tables)
    workbook = openpyxl.load_workbook(path)
    formulas = [x for sheet in workbook for row in sheet.values for x in row if isinstance(x, str)]
    assert max(map(len, formulas)) <= 8192 and max(sheet.max_column for sheet in workbook) < 30
    assert len(cell(workbook, "Inline").value) < 500 and not re.search("[\0\1]", "".join(formulas))
    settings = [
        {},
        {"At": -5, "Scale": 0.01},
        {"At": 1e6},
        {"At": 400, "Scale": 2},
    ]
    disorder = {"X_p200": 5, "Curve (rows)!C206": 5}
    *books, bad, blank = yield typed_over(path, *settings, disorder, {"Y_p299": None})
    for one, setting in zip(books, settings, strict=True):
        assert_agrees(one, answers(edition, set=setting, tables=tables))
    assert books[0]["Curve"]["M54"].value == pytest.approx(
        float(edition.evaluate("Listed", set={"At": 45000}).value)
    )
    assert {cell(bad, x).value for x in ("Listed", "Some", "Tabled", "Zoned_North")} == {"#NUM!"}
    assert shown(bad, "Zoned_South") == shown(books[0], "Zoned_South")
    assert cell(blank, "Listed").value == "no answer"


@in_one_run
def test_what_a_sheet_cannot_follow_says_so(make_book, tmp_path):
    code = """
        table Bills
          column From date
          column To date
          column Yield [%/year]
        table Units
          column Size
        table Idle
          column Spare
        input Rate
        input Load
        rule Prorated = sum(mean(Rate over days from From to To) over Bills)
        rule Monthly by month = sum(Rate(on month) * Yield * 1 [year] over Bills by month)
        rule Pairs = sum(Size * Yield * 1 [year] over Bills, Units)
        rule Nested = sum(max(Size * Yield * 1 [year] over Units) over Bills)
        rule Nothing = sum(Spare over Idle)
        rule Served = sum(min(Size, Load) over Units)
        rule Twice = 2 * Load
        rule Again = Twice(Load = Load + 1)
        chart "Served": Served against Load from 0 to 10
        chart "Again": Again against Load from 0 to 10
        values from 2020-01-01 to 2020-05-31
          Rate = 1
        values from 2020-06-01
          Rate = 2, Load = 4
    """
    edition = make_book(code).on(DAY)
    bills = [
        ["From", "To", "Yield"],
        ["2020-05-30", "2020-06-02", 3],
        ["2020-06-03", "2020-06-09", "4%"],
    ]
    files = {"Bills": bills, "Units": [["Size"], [3], [5]], "Idle": [["Spare"]]}
    tables = {name: write_rows(tmp_path / f"{name}.csv", rows) for name, rows in files.items()}
    edition.export(path := tmp_path / "book.xlsx", tables=tables)
    changes = {}, {"Units!B6": 9}, {"Bills!C6": date(2020, 6, 1)}
    same, resized, shortened = yield typed_over(path, *changes)
    expected = answers(edition, tables=tables)
    assert (expected["Prorated"], expected["Pairs"]) == (F("3.5"), F("0.56"))
    assert_agrees(same, expected)
    assert_agrees(resized, expected | {"Served": 8, "Pairs": F("0.98"), "Nested": F("0.63")})
    assert_agrees(shortened, expected, ("Prorated",))
    assert [same["Curve"][x].value for x in ("L2", "M54")] == ["Served (fixed figures)", 8]
    assert [same["Curve 2"][x].value for x in ("L2", "M54")] == ["Again", 12]


PAIRS = """
    table Hours
      column zone
      column Stamp date
      column Load
    table Holidays
      column Holiday date
      column Kept yes/no
    table Units
      column zone
      column Built date
      column Size
    input Mine
    input Supply
    input Cap
    input Weight per zone
    input Fee per season
    rule Price = 100 - Supply
    rule Rank = 1 + sum(1 over Hours where Load > Mine)
    rule Ranked = sum(Load * Rank(Mine = Load) over Hours)
    rule Working = sum(Load over Hours where sum(1 over Holidays where Kept and Holiday == Stamp) == 0)
    rule Pairs = round(sum(Size / 7 over Holidays, Units where Holiday > Built + 90 [day]), 0.01)
    rule Local = sum(max(min(Size, Load) over Units by zone) over Hours)
    rule Seasonal = sum(sum(Fee * Weight * Size * Load over Units) over Hours)
    rule Paid = sum(Price(Supply = Load) over Hours where Load > 0)
    rule Crossed = sum(Price(Supply = if Kept then Size else 1) over Units, Holidays)
    assume 0 < Supply <= Cap
    assume Price >= 10
    values from 2020-01-01
      Weight = 2, Fee[summer] = 3, Fee[winter] = 5
"""
PAIRED = {
    "Hours": [
        ["zone", "Stamp", "Load"],
        ["Land", "2020-07-03", 5.5],
        ["Isle", "2020-07-04", 7],
        ["Land", "2020-12-25", -2],
    ],
    "Holidays": [["Holiday", "Kept"], ["2020-07-04", "yes"], ["2020-12-25", "no"]],
    "Units": [["zone", "Built", "Size"], ["City", "2020-01-01", 3], ["Isle", "2020-06-01", 9.05]],
}


@in_one_run
def test_sums_over_two_small_tables_are_live(make_book, tmp_path):
    edition = make_book(PAIRS, front=FRONT).on(DAY)

    def tables(*changes):
        files = {name: [list(row) for row in rows] for name, rows in PAIRED.items()}
        for name, row, column, value in changes:
            files[name][row][column] = value
        return {name: write_rows(tmp_path / f"{name}.csv", rows) for name, rows in files.items()}

    edition.export(path := tmp_path / "book.xlsx", tables=tables())
    assert_agrees(openpyxl.load_workbook(path, data_only=True), answers(edition, tables=tables()))
    cases = [
        ({}, [], ()),
        ({"Hours!D6": 8, "Units!D6": 6}, [("Hours", 1, 2, 8), ("Units", 1, 2, 6)], ()),
        (
            {"Holidays!B6": date(2020, 7, 3), "Holidays!C7": "yes", "Hours!B6": "Isle"},
            [("Holidays", 1, 0, "2020-07-03"), ("Holidays", 2, 1, "yes"), ("Hours", 1, 0, "Isle")],
            (),
        ),
        ({"Units!D7": None}, [("Units", 2, 2, "")], ()),
        ({"Units!B6": "Far"}, [], ("Local", "Seasonal")),
        ({"Units!C6": date(2020, 7, 1)}, [("Units", 1, 1, "2020-07-01")], ("Seasonal",)),
    ]
    breaches = [
        ({"Hours!D7": 95}, [("Price >= 10", "Price(Supply = Load), each row of Hours")]),
        ({"Hours!D7": 95, "Price": 20}, []),
        ({"Cap": 8}, [("0 < Supply <= Cap", "each term of Crossed")]),
        ({"Units!D6": 0}, [("0 < Supply <= Cap", "each term of Crossed")]),
        (
            {"Cap": 10, "Hours!D8": 11},
            [("0 < Supply <= Cap", "Price(Supply = Load), each row of Hours")],
        ),
    ]
    books = yield typed_over(path, *(case[0] for case in (*cases, *breaches)))
    for workbook, (_, changes, stale) in zip(books, cases, strict=False):
        assert_agrees(workbook, answers(edition, tables=tables(*changes)), stale)
    broken = [[row[:2] for row in x["Checks"].values if row[2] == "BROKEN"] for x in books]
    assert broken == [[]] * len(cases) + [wanted for _, wanted in breaches]

    edition.export(path, tables=tables(("Hours", 2, 2, 95)))
    assert openpyxl.load_workbook(path, data_only=True)["Rules"]["A3"].value.startswith("BROKEN")


@in_one_run
def test_no_fixed_figure_goes_stale_in_silence(make_book, tmp_path):
    code = """
        input Supply
        input Rate
        rule Price = Rate * Supply
        rule Lagged = Price + Price(on 1 month earlier)
        rule Dear = Lagged(Supply = 10)
        rule Cheap = Price(Supply = 1)
        rule Level = Level(on 1 month earlier) + 1
        rule Rise = Level - Level(on 1 month earlier)
        values from 2020-01-01
          Supply = 2, Rate = 3
        values from 2020-01-01 to 2020-05-31
          Level = 50
    """
    edition = make_book(code).on(DAY)
    edition.export(path := tmp_path / "book.xlsx")
    changes = [
        {"Supply_with_Supply_10": 20},
        {"Price_with_Supply_10": 20},
        {"Supply_with_Supply_1": 4},
        {"Level": 7},
        {"Level": 7, "Level_on_1_month_earlier": 7},
    ]
    supplied, priced, apart, level, mended = yield typed_over(path, *changes)
    for workbook in (supplied, priced):
        assert_agrees(workbook, answers(edition), ("Dear",))
    assert_agrees(apart, answers(edition) | {"Cheap": 12})
    tops = [one["Inputs"]["A3"].value[:11] for one in (apart, level, mended)]
    assert tops == ["No assumpti", "OUT OF DATE", "No assumpti"]
    assert [x.value for x in level["Checks"][6]][1:] == ["Level(on 1 month earlier)", "out of date"]
    assert_agrees(mended, answers(edition, set={"Level": 7}))


def test_a_sum_over_two_tables_is_fixed_beyond_2000_terms(make_book, tmp_path):
    code = """
        table Units
          column Size
        table Costs
          column Cost
        input Floor
        rule Top = max(Size over Units, Costs where Cost > Floor)
        assume Floor >= 0
        values from 2020-01-01
          Floor = 0
    """
    edition, path = make_book(code).on(DAY), tmp_path / "book.xlsx"
    for count, fixed in ((2, False), (3, True)):
        files = {
            "Units": [["Size"], *([n] for n in range(1, 1001))],
            "Costs": [["Cost"], *([n] for n in range(count))],
        }
        tables = {name: write_rows(tmp_path / f"{name}.csv", rows) for name, rows in files.items()}
        edition.export(path, tables=tables)
        stored = openpyxl.load_workbook(path, data_only=True)
        assert cell(stored, "Top").value == 1000
        assert any(str(row[0]).startswith("Fixed") for row in stored["Inputs"].values) is fixed
