"""A million rows of a table, beside Polars alone. Both sides are whole processes."""

import json
import random
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

from timing import TARIFFBOOK, best, process, row, seconds

ROWS, ZONES = 1_000_000, [f"Z{n}" for n in range(10)]
FRONT = f'timezone "America/New_York"\ndimension zone: {", ".join(ZONES)}'
HEADER = 'revision "1" effective 2020-01-01 published 2020-01-01 source "Made up"'
RULES = """
table Hours
  column Price [$]
  column Cost [$]
table Readings
  column Stamp time
  column zone
  column Use
input Spread [$]
assume Cost > 0 [$]
rule Margin [$] = sum(max(0, Price - Cost) over Hours)
rule Markup = mean(Price / Cost over Hours)
rule Share [$] = tiers(Spread, 0 up to 0 [$], 0.5 up to 50 [$], 1)
rule Shared [$] = sum(Share(Spread = Price - Cost) over Hours)
rule Peak per zone by month = sum(Use over Readings by zone, month where 7 <= hour(Stamp) < 23)
"""
SPREAD = "(c.Price - c.Cost)"
TIERS = f"({SPREAD}.clip(0, 50) / 2 + ({SPREAD} - 50).clip(0))"
MONTHS = (
    ".with_columns(c.Stamp.str.to_datetime('%Y-%m-%d %H:%M'))"
    ".filter(c.Stamp.dt.hour().is_between(7, 22))"
    ".group_by('zone', c.Stamp.dt.truncate('1mo')).agg(c.Use.sum()).select(c.Use.sum())"
)
JOBS = [
    ("`sum(max(0, Price - Cost) over Hours)`", "Margin", f".select({SPREAD}.clip(0).sum())"),
    ("`mean(Price / Cost over Hours)`", "Markup", ".select((c.Price / c.Cost).mean())"),
    ("A rule with tiers, as `Share(Spread = Price - Cost)`", "Shared", f".select({TIERS}.sum())"),
    ("Peak hours, for 10 zones and 35 months", "Peak", MONTHS),
]


def write(root):
    chance, start = random.Random(0), datetime(2020, 1, 1, 5, tzinfo=UTC)
    (root / "book").mkdir()
    (root / "book/book.md").write_text(f"# Tables\n\n```rules\n{FRONT}\n```\n")
    code = f"```rules\n{HEADER}\n```\n\n## Sums {{#sums}}\n\n```rules{RULES}```"
    (root / "book/sums.md").write_text(f"# Sums\n\n{code}\n")

    def figure(low, high):
        return f"{chance.randint(low * 100 + 1, high * 100) / 100:.2f}"

    with (root / "Hours.csv").open("w") as file:
        file.write("Hour,Price,Cost\n")
        file.writelines(f"{n},{figure(-5, 200)},{figure(0, 90)}\n" for n in range(ROWS))
    with (root / "Readings.csv").open("w") as file:
        file.write("Stamp,zone,Use\n")
        for n in range(ROWS // len(ZONES)):
            stamp = (start + timedelta(minutes=15 * n)).astimezone(ZoneInfo("America/New_York"))
            file.writelines(f"{stamp:%Y-%m-%d %H:%M},{zone},{figure(0, 50)}\n" for zone in ZONES)


def race(root, work, name, query):
    table = "Readings" if name == "Peak" else "Hours"
    path, ours, theirs = root / f"{table}.csv", [], []
    words = ["eval", name, "--book", root / "book", "--on", "2022-01-01", "--json"]
    code = f"from polars import read_csv, col as c; print(read_csv({str(path)!r}){query}.item())"
    own, peer = best(
        lambda: ours.append(process(*TARIFFBOOK, *words, "--table", f"{table}={path}")),
        lambda: theirs.append(process(sys.executable, "-c", code)),
        repeats=3,
    )
    total = sum(float(result["value"]) for result in json.loads(ours[0][0])["results"])
    if abs(total / float(theirs[0][0]) - 1) > 1e-9:
        raise SystemExit(f"{name} is {total}, but Polars gives {theirs[0][0]}")
    memory = max(peak for _, peak in ours)
    row(work, f"{seconds(own)}, {memory:.0f} MB", seconds(peer), f"{own / peer:.1f}×")


def main():
    row("Work", "tariffbook", "Polars alone", "Times as long")
    row(*["---"] * 4)
    with TemporaryDirectory() as name:
        write(Path(name))
        for job in JOBS:
            race(Path(name), *job)


if __name__ == "__main__":
    main()
