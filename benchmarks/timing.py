"""Clocks for the benchmarks."""

import os
import subprocess
import sys
import time

TARIFFBOOK = [sys.executable, "-m", "tariffbook"]


def best(*actions, repeats=5):
    """The least time for each action. They take turns, so that a busy spell costs all alike."""
    times = [[] for _ in actions]
    for _ in range(repeats):
        for action, taken in zip(actions, times, strict=True):
            start = time.perf_counter()
            action()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


def process(*words):
    """Run a command to its end. Gives its output and its peak memory in MB."""
    with subprocess.Popen(
        [str(word) for word in words], stdout=subprocess.PIPE, text=True
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"{words} failed:\n{output}")
    return output, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def seconds(value):
    return f"{value:.3g} s" if value >= 1 else f"{value * 1000:.3g} ms"


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)
