"""tariffbook beside OpenFisca, on the same chain and rows. Each race first checks that they agree."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

import peer
import tariffbook
from chain import DAY, RESULT, WHERE, rows
from timing import TARIFFBOOK, best, process, row, seconds

MILLION = 1_000_000
OPTIONS = ["--on", DAY, "--for", f"locality={WHERE['locality']}"]


def race(work, ours, theirs, repeats=5, each=1):
    mine, other = best(ours, theirs, repeats=repeats)
    row(work, seconds(mine / each), seconds(other / each), f"{other / mine:.1f}×")


def agree(ours, theirs):
    np.testing.assert_allclose(
        np.asarray(ours, float), np.asarray(theirs, float), atol=0.005, rtol=1e-4
    )


def one_answer():
    pairs = [f"{name}={values[0]}" for name, values in rows(1, seed=1).items()]
    ours = [
        *TARIFFBOOK,
        "eval",
        RESULT,
        *OPTIONS,
        *(word for pair in pairs for word in ("--set", pair)),
    ]
    theirs = [sys.executable, peer.__file__, "one", *pairs]
    agree(process(*ours)[0].partition("$")[2].partition("/")[0], process(*theirs)[0])
    race("One answer, whole process", lambda: process(*ours), lambda: process(*theirs), 10)


def warm_answers(edition, system, count=2_000):
    batches = iter([pl.DataFrame(rows(count, seed)).to_dicts() for seed in range(6)])
    arrays = [
        {name: np.float32([value]) for name, value in case.items()}
        for case in pl.DataFrame(rows(count)).to_dicts()
    ]

    def ours():
        return [edition.evaluate(RESULT, WHERE, case).value for case in next(batches)]

    def theirs():
        return [peer.calculate(system, case)[0] for case in arrays]

    agree(ours(), theirs())
    race("One exact answer, warm, new inputs", ours, theirs, each=count)


def in_memory(edition, system):
    columns = rows(MILLION)
    frame, narrow = (
        pl.DataFrame(columns),
        {name: values.astype(np.float32) for name, values in columns.items()},
    )

    def ours():
        return edition.batch(frame, RESULT, WHERE)[RESULT]

    agree(ours(), peer.calculate(system, narrow))
    race(
        "1,000,000 rows in memory, float64 against float32",
        ours,
        lambda: peer.calculate(system, narrow),
        15,
    )


def files(folder):
    source, mine, other = (folder / name for name in ("in.csv", "ours.csv", "theirs.csv"))
    ours = [*TARIFFBOOK, "batch", source, RESULT, *OPTIONS, "-o", mine]
    pl.DataFrame(rows(MILLION)).write_csv(source)
    theirs = [sys.executable, peer.__file__, "csv", source, other]
    race(
        "1,000,000 rows, CSV to CSV, against pandas + OpenFisca",
        lambda: process(*ours),
        lambda: process(*theirs),
        3,
    )
    agree(
        *(
            pl.read_csv(path, schema_overrides={RESULT: pl.Float64})[RESULT]
            for path in (mine, other)
        )
    )

    (short,) = best(lambda: process(*ours), repeats=2)
    with source.open("ab") as stream:
        for seed in range(1, 10):
            pl.DataFrame(rows(MILLION, seed)).write_csv(stream, include_header=False)
    # From a small parent: a child's peak memory is counted from the size of the process that forked it.
    probe = f"import timing; print(timing.process(*{list(map(str, ours))})[1])"
    peaks = []
    (long,) = best(
        lambda: peaks.append(
            process(
                sys.executable,
                "-c",
                f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); {probe}",
            )[0]
        ),
        repeats=1,
    )
    row(
        "10,000,000 rows, CSV to CSV",
        f"{seconds(long)}, {float(peaks[0]):.0f} MB",
        "",
        f"{long / short:.1f}× the time of 1,000,000",
    )


def main():
    row("Work", "tariffbook", "OpenFisca", "Faster by")
    row(*["---"] * 4)
    edition, system = tariffbook.load().on(DAY), peer.system()
    one_answer()
    warm_answers(edition, system)
    in_memory(edition, system)
    with TemporaryDirectory() as folder:
        files(Path(folder))


if __name__ == "__main__":
    main()
