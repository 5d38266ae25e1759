import pytest

CAPACITY = """
    input Cost [$/kW-year] per zone "Annual cost"
    input Winter per zone "Winter ratio" symbol "W"
    input Size [MW] per zone "Plant size"
    input Floor [$/kW-month] "Least price"
    input R
    input P
    rule RP [$/kW-month] per zone "Reference price" = Cost / (6 [month/year] * (1 + Winter))
    rule Paid [$/kW-month] per zone = max(RP, Floor)
    rule Revenue [$/month] per zone = Paid * Size
    rule Total [MW] = sum(Size over zone)
    rule Spread = R - P
"""


@pytest.fixture(scope="session")
def capacity(write_book):
    return write_book(CAPACITY)


@pytest.fixture
def document(tmp_path):
    def write(text, name="manual.md"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return write
