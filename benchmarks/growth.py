"""How cost grows: each job is timed at two sizes in one run."""

import os
import random
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import tariffbook
from books import day, write_book
from timing import TARIFFBOOK, best, process, row, seconds

SITE_RULES = 10  # a site has a page for each rule in each edition
_serial = count()


def compare(work, small, large, repeats=2):
    short, long = best(small, large, repeats=repeats)
    row(work, seconds(short), seconds(long), f"{long / short:.1f}×")


def jobs(root, rules, shape, revisions):
    folder = root / f"book-{next(_serial)}"
    expected = write_book(folder, rules, shape, revisions)

    def load():
        os.environ["TARIFFBOOK_CACHE"] = str(root / f"cache-{next(_serial)}")
        return tariffbook.load(folder)

    def evaluate():
        assert (
            tariffbook.load(folder).on(day(revisions)).evaluate(f"R{rules - 1}").value == expected
        )

    def check():
        assert tariffbook.load(folder).check().ok

    def site():
        process(*TARIFFBOOK, "docs", "build", "--book", folder, "-o", f"{folder}-site")

    return {"load": load, "eval": evaluate, "check": check, "site": site}


def auction(root, offers):
    path, chance = root / f"offers-{offers}.csv", random.Random(0)
    places = ["NYCA", "GJ", "NYC", "LI"]
    lines = (
        f"{i},{chance.choice(places)},{chance.randint(1, 9) / 10},{chance.randint(0, 2500) / 100}"
        for i in range(offers)
    )
    path.write_text("\n".join(["id,locality,mw,price", *lines]))
    edition = tariffbook.load().on("2022-06-01")
    curves = {"UCAP_RP": 10, "UCAP_MaxPrice": 20, "UCAP_Requirement": offers // 20}
    return lambda: edition.auction(path, set=curves | {"UCAP_ZCP": offers // 15})


def main():
    row("Work", "Smaller", "Ten times larger", "Growth")
    row(*["---"] * 4)
    with TemporaryDirectory() as name:
        root = Path(name)
        os.chdir(root)
        compare("Auction, 10,000 and 100,000 offers", auction(root, 10_000), auction(root, 100_000))
        for label, *sizes in (
            ("a chain of 1,000 and 10,000 rules", (1000, "chain", 1), (10_000, "chain", 1)),
            ("1,000 and 10,000 rules that share one", (1000, "wide", 1), (10_000, "wide", 1)),
            ("1,000 rules, 20 and 200 revisions", (1000, "chain", 20), (1000, "chain", 200)),
            ("200 revisions, 1,000 and 10,000 rules", (1000, "chain", 200), (10_000, "chain", 200)),
            (
                "10 rules, 10 and 100 revisions",
                (SITE_RULES, "chain", 10),
                (SITE_RULES, "chain", 100),
            ),
        ):
            small, large = (jobs(root, *size) for size in sizes)
            for kind in ["site"] if sizes[0][0] == SITE_RULES else ["load", "eval", "check"]:
                slow = kind == "site" or (kind == "check" and sizes[0][2] == 200)
                repeats = 1 if slow else 3
                compare(f"{kind.title()}, {label}", small[kind], large[kind], repeats)


if __name__ == "__main__":
    main()
