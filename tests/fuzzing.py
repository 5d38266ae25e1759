"""Feed any bytes to the readers. They may refuse, but only with a message.

With `pip install atheris`, `python tests/fuzzing.py TARGET CORPUS_DIR -max_total_time=600`
searches for more, guided by coverage. The targets are rules, table and equations.
test_fuzzing.py is the quick seeded version.
"""

import contextlib
import sys
import tempfile
import warnings
from functools import cache
from pathlib import Path

if __name__ == "__main__":
    import atheris

    guided = atheris.instrument_imports(include=["tariffbook"])
else:
    guided = contextlib.nullcontext()

with guided:
    import tariffbook.book.assemble
    import tariffbook.tables.text_reader
    from tariffbook.book.folder import Folder
    from tariffbook.book.loader import compile_rulebook
    from tariffbook.book.wording import Wordings
    from tariffbook.documents.equations import read_equations
    from tariffbook.documents.markdown import read_markdown
    from tariffbook.documents.numerals import numerals
    from tariffbook.documents.units import readings
    from tariffbook.tables.rows import read_tables

TESTS = Path(__file__).parent
FRONT = (TESTS / "bad" / "book.md").read_bytes()
TABLE = b"""```rules
dimension zone: North, South
table Units
  key Unit
  column zone
  column Firm yes/no
  column Rating [MW]
```"""
ROWS = 'Unit,zone,Firm,Rating [kW]\nA,North,yes,1200.5\n"B, 2",South,no,"1,300"\n'
NAMES = b"""```rules
dimension zone: North, South
input A per zone symbol "R_n"
input B [MW] per zone "Plant size"
input C by month
rule F [kW] per zone = A * B
```"""
EQUATIONS = [
    r"$$F_{i} = \frac{A_i \cdot \frac{B}{1{,}000}}{6 \left[1 + (R_n - 1)^{-2}\right]} \tag{1}$$",
    r"\[F = \begin{cases} |B| & \text{if } 0 \le A < 5\% \\ 2\,\text{MW} & \text{otherwise}\end{cases}\]",
    r"$$\begin{aligned} F_{North} &= \sum_{j} B_j \\ &- \max\{\lfloor C_{m-1} \rfloor, 3\}\end{aligned}$$",
    "# 1.2 Size\n~~$F = 2 A$~~ $F = \\text{Plant size} × α²$ for (\\$1.5 million)\n\nwhere α is 6.9%",
    r"$$\mathrm{F} = \mathrm{sum(B\ over\ zone)} \cdot \operatorname{round}(A, 0.01) \sout{+ 1}$$",
]


def seeds(target):
    if target == "equations":
        return [text.encode() for text in EQUATIONS]
    if target == "rules":
        files = [*sorted(TESTS.glob("bad/*.md")), *sorted(TESTS.glob("books/*/*.md"))]
        return [file.read_bytes() for file in files]
    texts = [
        ROWS,
        "Title\r\n\r\nUnit;zone;Firm;Rating\r\nA;North;Y;1.200,5\r\n",
        ROWS.replace(",", "\t"),
    ]
    return [text.encode(code) for text in texts for code in ("utf-8", "utf-8-sig", "utf-16")]


@contextlib.contextmanager
def only_refusals():
    try:
        yield
    except tariffbook.TariffbookError as error:
        assert error.diagnostics
        assert str(error).startswith(("error[", "warning["))


def rules(data):
    with only_refusals():
        book = compile_rulebook(Folder(Path("book"), {"book.md": FRONT, "r.md": data}))
        if faults := Wordings(book).static_faults():
            raise tariffbook.BookError(*faults)


@cache
def _table_book():
    return compile_rulebook(Folder(Path("book"), {"book.md": TABLE}))


def table(data):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(), only_refusals():
        warnings.simplefilter("ignore")
        path = Path(folder) / "rows.csv"
        path.write_bytes(data)
        read_tables(_table_book(), {}, {"Units": tariffbook.TableFile(path)})


@cache
def _scope():
    return Wordings(compile_rulebook(Folder(Path("book"), {"book.md": NAMES}))).of(()).scope


def equations(data):
    manual, scope = read_markdown("manual.md", data.decode(errors="replace")), _scope()
    assert all(numeral.text for numeral in numerals(manual, scope.book.units))
    for equation in read_equations(manual, scope):
        assert bool(equation.formula) != bool(equation.fault)
        if equation.formula and not equation.new:
            with only_refusals():
                readings(scope, scope.quantities["F"], equation.formula, {})


TARGETS = {"rules": rules, "table": table, "equations": equations}

if __name__ == "__main__":
    name, corpus = sys.argv.pop(1), Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(name)):
        (corpus / f"seed-{number}").write_bytes(seed)
    atheris.Setup(sys.argv, TARGETS[name])
    atheris.Fuzz()
