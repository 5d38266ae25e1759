import pytest

from tariffbook import BookError, InputError

FRONT = """
    dimension zone: North, South, City
    member City of zone alias "Zone 3" within South from 2021-01-01
    dimension owner open
"""


@pytest.fixture(scope="module")
def book(make_book):
    return make_book(
        """
        input Load per zone
        input Share per owner
        rule Southern = sum(Load over zone where zone within South)
        rule Only per zone[North] = Load
        rule Shares = sum(Share over owner)
        values from 2020-01-01
          | zone   | Load |
          |--------|-----:|
          | north  | 1    |
          | South  | 10   |
          | ZONE-3 | 100  |
        """,
        front=FRONT,
    )


@pytest.mark.parametrize("spelling", ["City", "city", "zone3", "Zone 3"])
def test_aliases(book, spelling):
    answer = book.on("2021-01-01").evaluate("Load", {"zone": spelling})
    assert (answer.where, answer.value) == ({"zone": "City"}, 100)


def test_a_nested_member_counts_from_its_first_day(book):
    assert [book.on(day).evaluate("Southern").value for day in ("2020-12-31", "2021-01-01")] == [
        10,
        110,
    ]
    assert "2021-01-01" in book.on("2020-12-31").evaluate_all("Load", {"zone": "City"})[0].reason


def test_a_name_for_some_members(book):
    assert [a.where for a in book.on("2021-01-01").evaluate_all("Only")] == [{"zone": "North"}]
    assert book.on("2021-01-01").evaluate_all("Only", {"zone": "South"})[0].value is None


def test_an_open_dimension_has_the_members_named(book):
    edition = book.on("2021-01-01")
    assert edition.evaluate("Shares", set={"Share[Acme]": 1, "Share[Bolt Co]": 2}).value == 3
    assert edition.evaluate_all("Shares")[0].value is None
    with pytest.raises(InputError, match="look like the same owner"):
        edition.evaluate("Shares", set={"Share[Acme]": 1, "Share[ACME]": 2})


def test_a_revision_brings_in_a_member(make_book):
    book = make_book("rule N = sum(1 over zone)", "member East of zone\nrule N = sum(1 over zone)")
    editions = book.on("2020-12-31"), book.on("2021-01-01"), book.on("2021-01-01", "2020-06-01")
    assert [edition.evaluate("N").value for edition in editions] == [2, 3, 2]


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ('member North of zone alias "south"', "duplicate"),
        ("member South of zone within City", "cycle"),
    ],
)
def test_members_must_be_told_apart(make_book, more, code):
    with pytest.raises(BookError, match=code):
        make_book(front=FRONT + more)


@pytest.mark.parametrize(
    "table", ["| owner | Share |\n| Acme | 2 |", "| owner | Acme |\n| Share | 2 |"]
)
def test_a_table_by_an_open_dimension_reads_either_way(make_book, table):
    book = make_book(f"input Share per owner\nvalues from 2020-01-01\n{table}", front=FRONT)
    assert book.on("2020-01-01").evaluate("Share", {"owner": "Acme"}).value == 2


def test_a_blank_line_ends_a_table(make_book):
    book = make_book("""
        input A per zone
        input B per zone
        values from 2020-01-01
          | zone | North | South |
          # Not a break.
          | A    | 1     | 2     |

          | zone | South | North |
          | B    | 3     | 4     |
    """)
    assert [a.value for a in book.on("2020-01-01").evaluate_all(["A", "B"])] == [1, 2, 4, 3]
