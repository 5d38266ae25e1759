"""The same chain in OpenFisca, which is AGPL and is used for this comparison alone.

It is given every advantage: float32 inputs where it takes arrays, and a simulation made directly,
without the builder's loop over ids. It checks no assumptions and no units.

    python peer.py one NAME=VALUE...
    python peer.py csv INPUT OUTPUT
    openfisca serve --country-package peer
"""

import sys

import numpy as np
from openfisca_core.entities import build_entity
from openfisca_core.parameters import ParameterNode
from openfisca_core.periods import DateUnit
from openfisca_core.simulations import Simulation
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from openfisca_core.variables import Variable

from chain import DAY, RANGES, RESULT

MONTH = DAY[:7]
ROW = build_entity("row", "rows", "A row", is_person=True)


def reference_point(get):
    length, excess = get("ZCPR") - 1, get("LOE") - 1
    summer = get("SDMNC") * (1 - excess / length)
    winter = get("WDMNC") * (1 - (excess + (get("WSR") - 1)) / length)
    return get("ARV") * get("AssmdCap") / (6 * (summer + winter))


def price(get):
    crossing = get("UCAP_ZCP")
    line = get("UCAP_RP") * (crossing - get("UCAP_Supply")) / (crossing - get("UCAP_Requirement"))
    return np.minimum(get("UCAP_MaxPrice"), np.maximum(0, line))


RULES = {
    "ARV": lambda get: get("GrossCONE") - get("NetEAS"),
    "RP": reference_point,
    "MaxPrice": lambda get: 1.5 * (get("GrossCONE") / 12) * get("WSR") * get("LOE"),
    "UCAP_RP": lambda get: get("RP") / (1 - get("EFORd")),
    "UCAP_MaxPrice": lambda get: get("MaxPrice") / (1 - get("EFORd")),
    "UCAP_Requirement": lambda get: get("ICAP_Requirement") * (1 - get("EFORd")),
    "UCAP_ZCP": lambda get: get("UCAP_Requirement") * get("ZCPR"),
    RESULT: price,
}


def dated(rule):
    return {"formula_2021_05": lambda row, period: rule(lambda name: row(name, period))}


def system():
    made = TaxBenefitSystem([ROW])
    monthly = {"entity": ROW, "value_type": float, "definition_period": DateUnit.MONTH}
    for name in (*RANGES, *RULES):
        made.add_variable(
            type(name, (Variable,), monthly | (dated(RULES[name]) if name in RULES else {}))
        )
    return made


def CountryTaxBenefitSystem():
    """What its web API looks for."""
    made = system()
    made.parameters = ParameterNode(data={"unused": {"values": {DAY: 0}}})  # it must have one
    return made


def calculate(rules, columns):
    simulation = Simulation(rules, rules.instantiate_entities())
    simulation.persons.count = len(columns["WSR"])
    for name in RANGES:
        simulation.set_input(name, MONTH, columns[name])
    return simulation.calculate(RESULT, MONTH)


if __name__ == "__main__":
    if sys.argv[1] == "one":
        pairs = (word.split("=") for word in sys.argv[2:])
        print(calculate(system(), {name: np.float32([value]) for name, value in pairs})[0])
    else:
        import pandas as pd

        frame = pd.read_csv(sys.argv[2])
        frame[RESULT] = calculate(system(), {name: frame[name].to_numpy() for name in RANGES})
        frame.to_csv(sys.argv[3], index=False)
