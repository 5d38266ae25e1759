import random

import pytest

import fuzzing

PIECES = [
    b"\x00",
    b"\xff",
    b'"',
    b"|",
    b"(",
    b"[",
    b"\n",
    b"\r",
    b",",
    b";",
    b"9" * 400,
    b"e",
    b"```",
]


def damaged(data, chance):
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        piece = chance.choice([b"", chance.choice(PIECES), data[other : other + 12]])
        data = data[:at] + piece + data[at + chance.randrange(4) :]
    return data


@pytest.mark.parametrize(
    ("target", "count"), [("rules", 1500), ("table", 300), ("equations", 1500)]
)
def test_damaged_files_are_read_or_refused_with_a_message(target, count):
    chance, seeds = random.Random(0), fuzzing.seeds(target)
    for _ in range(count):
        fuzzing.TARGETS[target](damaged(chance.choice(seeds), chance))
