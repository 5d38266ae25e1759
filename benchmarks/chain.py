"""The work that both engines are given: New York City's price from eleven inputs, in May 2023."""

import numpy as np

DAY, RESULT, WHERE = "2023-05-01", "UCAP_Price", {"locality": "NYC"}

# Each input's range, and the decimal places that it is written to.
# They keep the reference point below the maximum price, as the book assumes.
RANGES = {
    "GrossCONE": (110, 220, 2),
    "NetEAS": (50, 100, 2),
    "AssmdCap": (320, 350, 1),
    "SDMNC": (325, 355, 1),
    "WDMNC": (340, 380, 1),
    "LOE": (1.005, 1.035, 4),
    "WSR": (1.03, 1.08, 4),
    "ZCPR": (1.16, 1.18, 3),
    "EFORd": (0.02, 0.10, 4),
    "ICAP_Requirement": (8800, 9200, 1),
    "UCAP_Supply": (7000, 11000, 1),
}


def rows(count: int, seed: int = 0) -> dict[str, np.ndarray]:
    chance = np.random.default_rng(seed)
    return {
        name: chance.uniform(low, high, count).round(places)
        for name, (low, high, places) in RANGES.items()
    }
