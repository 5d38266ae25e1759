"""An auction of bids and three years of hourly prices, each as a whole process beside a peer."""

import json
import random
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

from timing import TARIFFBOOK, best, process, row, seconds

ORDERS, LOCALITIES = 100_000, ("NYCA", "GJ", "NYC", "LI")
LINEAR_PROGRAM = """
import sys
import numpy as np, polars as pl
from scipy.optimize import linprog
from scipy.sparse import coo_array, hstack
offers, bids = map(pl.read_csv, sys.argv[1:])
orders, signs = pl.concat([offers, bids]), np.repeat([1, -1], [len(offers), len(bids)])
places = orders["locality"].replace_strict({"NYCA": 0, "GJ": 1, "NYC": 2, "LI": 3}).to_numpy()
outward = coo_array([[1, 0, 1], [-1, 1, 0], [0, -1, 0], [0, 0, -1]])
balance = hstack([coo_array((signs, (places, np.arange(len(orders))))), outward])
limits = np.column_stack([np.zeros(len(orders) + 3), [*orders["mw"], *[np.inf] * 3]])
costs = [*(signs * orders["price"].to_numpy()), 0, 0, 0]
how = {"bounds": limits, "method": "highs-ipm", "options": {"presolve": False}}
print(-1000 * linprog(costs, A_eq=balance, b_eq=[0] * 4, **how).fun)
"""
COLUMNS = """
import sys
import polars as pl
from polars import col as c, max_horizontal as most, when
cost = 9.5 * c.FuelPrice + 4
ahead, real = most(c.DA_LBMP - cost, c.DA_Reserve, 0), most(c.RT_LBMP - cost, c.RT_Reserve, 0)
energy = c.DA_LBMP - cost > most(c.DA_Reserve, 0) + 1e-9
back = when(energy).then(c.RT_LBMP - cost).when(c.DA_Reserve > 0).then(c.RT_Reserve).otherwise(0)
hours = pl.read_csv(sys.argv[1]).group_by("locality").agg(earned=(ahead + real - back).sum())
print(hours["earned"].sum() * 0.96 / 3_000)
"""


def write(root):
    chance, start = random.Random(0), datetime(2019, 9, 1, 4, tzinfo=UTC)

    def figure(low, high):
        return f"{max(0, chance.uniform(low, high)):.2f}"

    for side in ("offers", "bids"):
        rows = (
            f"{side[0]}{n},{chance.choice(LOCALITIES)},{chance.randint(1, 999) / 10},{figure(0, 20)}\n"
            for n in range(ORDERS // 2)
        )
        (root / f"{side}.csv").write_text("id,locality,mw,price\n" + "".join(rows))
    ranges = ((10, 50), (5, 50), (-1, 5), (-5, 4), (2, 5))
    with (root / "hours.csv").open("w") as file:
        file.write("Stamp,locality,DA_LBMP,RT_LBMP,DA_Reserve,RT_Reserve,FuelPrice\n")
        for n in range(26_304):
            stamp = (start + timedelta(hours=n)).astimezone(ZoneInfo("America/New_York"))
            for place in LOCALITIES:
                cells = ",".join(figure(*ends) for ends in ranges)
                file.write(f"{stamp:%Y-%m-%d %H:%M},{place},{cells}\n")


def race(work, words, peer, script, files, result):
    """`result` finds in our JSON the figure that the peer prints."""
    ours = result(json.loads(process(*TARIFFBOOK, *words, "--json")[0]))
    theirs = float(process(sys.executable, "-c", script, *files)[0])
    if abs(ours / theirs - 1) > 1e-7:
        raise SystemExit(f"{work} gives {ours}, but {peer} gives {theirs}")
    own, other = best(
        lambda: process(*TARIFFBOOK, *words),
        lambda: process(sys.executable, "-c", script, *files),
        repeats=3,
    )
    row(work, seconds(own), f"{peer}, {seconds(other)}", f"{own / other:.1f}×")


def main():
    row("Work", "tariffbook", "Peer", "Times as long")
    row(*["---"] * 4)
    with TemporaryDirectory() as name:
        write(root := Path(name))
        offers, bids, hours = (root / f"{file}.csv" for file in ("offers", "bids", "hours"))
        race(
            "100,000 bids and offers in four regions",
            ["auction", offers, "--bids", bids, "--on", "summer 2022"],
            *("SciPy's linear program", LINEAR_PROGRAM, [offers, bids]),
            lambda result: float(result["surplus"]),
        )
        plant = ["--set", "HeatRate=9.5", "--set", "VariableCost=4", "--set", "PlantOutageRate=4%"]
        race(
            "Three years of hours for four localities, to RP",
            [
                "eval",
                "RP",
                "RawNetEAS",
                "--on",
                "2023-05-01",
                *plant,
                "--table",
                f"HourlyPrices={hours}",
            ],
            *("Polars", COLUMNS, [hours]),
            lambda result: sum(float(x["value"]) for x in result["results"][4:]),
        )


if __name__ == "__main__":
    main()
