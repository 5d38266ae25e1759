"""Hold every back end to the reference on seed after seed, and print each seed that fails.

python tests/wholebook/search.py --minutes 20 [--first-seed N] [--only check]
python tests/wholebook/search.py --first-seed N --write FOLDER
"""

import argparse
import os
import signal
import sys
import time
import traceback
from collections import Counter, defaultdict
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])

from wholebook.backends.calculator import calculator_page
from wholebook.backends.workbook import hold_workbooks
from wholebook.generator import random_book
from wholebook.seeds import BACK_ENDS
from wholebook.writing import write_book

_ROUND = 10  # seeds whose workbooks are recalculated together
_PATIENCE = 15  # seconds for one seed


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=sys.maxsize, help="stop after so many")
    parser.add_argument("--only", choices=BACK_ENDS, action="append", help="can be repeated")
    parser.add_argument("--full", action="store_true", help="print every fault, uncut")
    parser.add_argument(
        "--write", type=Path, help="only write the first seed's book to this folder"
    )
    options = parser.parse_args()
    if options.write:
        write_book(random_book(options.first_seed), options.write)
        return 0
    return search(options)


def search(options):
    deadline, end = time.monotonic() + 60 * options.minutes, options.first_seed + options.seeds
    holds = {name: hold for name, hold in BACK_ENDS.items() if name in (options.only or BACK_ENDS)}
    tallies, failed = defaultdict(Counter), False
    with ExitStack() as stack:
        if "calculator" in holds:
            page = stack.enter_context(calculator_page())
            holds["calculator"] = partial(holds["calculator"], page=page)
        for first in count(options.first_seed, _ROUND):
            seeds = range(first, min(first + _ROUND, end))
            if not seeds or time.monotonic() > deadline:
                break
            with TemporaryDirectory() as folder:
                os.environ["TARIFFBOOK_CACHE"] = str(Path(folder) / "cache")
                for name, hold in holds.items():
                    jobs = (
                        [(hold_workbooks, seeds)]
                        if name == "workbook"
                        else [(hold, s) for s in seeds]
                    )
                    for job, seed in jobs:
                        for fault in _faults(job, seed, Path(folder), tallies[name], options.full):
                            failed = True
                            print(f"{name}: {fault}", flush=True)
    print(f"Tried seeds {options.first_seed} to {min(first, end) - 1}. Where they passed:")
    for name, tally in tallies.items():
        print(f"  {name}: {', '.join(f'{n} {what}' for what, n in tally.most_common())}")
    return int(failed)


@contextmanager
def _at_most(seconds):
    """Of the processor's time. A book that takes longer is worth a look too."""

    def give_up(*_):
        raise TimeoutError(f"after {seconds} seconds")

    signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _faults(hold, seed, folder, tally, full):
    """Unless `full`, the start of each seed's first fault."""
    try:
        runs = len(seed) if isinstance(seed, range) else 7 if hold is BACK_ENDS["memory"] else 1
        with _at_most(_PATIENCE * runs):
            tally.update(hold(seed, folder))
    except Exception as error:
        lines = str(error).splitlines()
        if not isinstance(error, AssertionError) or not str(error).startswith("seed "):
            if full:
                traceback.print_exc(-30)
            frame = traceback.extract_tb(error.__traceback__)[-1]
            words = f"{type(error).__name__} {' '.join(str(error).split())}"
            lines = [f"seed {seed}: at {Path(frame.filename).name}:{frame.lineno}, {words}"]
        firsts = {line.partition(":")[0]: line[:220] for line in reversed(lines)}
        return lines if full else sorted(firsts.values())
    return []


if __name__ == "__main__":
    sys.exit(main())
