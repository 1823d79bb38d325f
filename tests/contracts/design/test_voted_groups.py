"""Voted groups built as trees, against direct integration and the formulas of IEC 61508-6:2010, annex B."""

import math

import pytest
from scipy.integrate import quad

from tests.support.projects import close_to, hazard_of

# Vote, rate, coverage, beta, interval, and what the first-order formula gives with MTTR = MRT = 8 h.
PFD_ROWS = [
    ("1oo1", 5e-7, 0.9, 0, 8760, 2.2300e-4),
    ("2oo2", 5e-7, 0, 0, 8760, 4.3880e-3),
    ("1oo2", 5e-7, 0.9, 0.02, 8760, 4.4894e-6),
    ("1oo2", 5e-6, 0.6, 0.1, 8760, 9.6831e-4),
    ("2oo3", 2.5e-6, 0.9, 0.2, 8760, 2.2517e-4),
    ("1oo3", 2.5e-5, 0, 0.02, 8760, 4.6858e-3),
    ("2oo3", 5e-6, 0, 0.02, 4380, 6.8463e-4),
    ("1oo2", 2.5e-5, 0.99, 0.02, 17520, 5.3595e-5),
    ("2oo3", 2.5e-5, 0.9, 0.02, 87600, 4.9318e-2),
]
PFH_ROWS = [
    ("1oo1", 5e-7, 0.9, 0, 8760, 5.0000e-8),
    ("2oo2", 5e-6, 0.6, 0, 8760, 4.0000e-6),
    ("1oo2", 5e-6, 0.6, 0.02, 8760, 7.4013e-8),
    ("2oo3", 5e-6, 0, 0.02, 8760, 7.3214e-7),
    ("1oo3", 2.5e-5, 0, 0.02, 8760, 1.6337e-6),
]
ROWS = [("pfd_avg", *row) for row in PFD_ROWS] + [("pfh", *row) for row in PFH_ROWS]


def as_a_tree(measure, vote, rate, coverage, beta, interval, detected="trips"):
    needed, size = map(int, vote.split("oo"))
    names = list("ABC"[:size])
    return hazard_of(
        {"atleast": size - needed + 1, "of": names},
        {name: {"rate": rate, "coverage": coverage, "mttr": 8} for name in names},
        common_cause={"All": {"events": names, "beta": beta, "beta_detected": beta / 2}} if beta else {},
        measure=measure,
        interval=interval,
        detected=detected,
    ).design


def by_the_binomial_law(measure, vote, rate, coverage, beta, interval):
    needed, size = map(int, vote.split("oo"))
    hidden, seen = rate * (1 - coverage), rate * coverage

    def instant(time):
        up = math.exp(-(1 - beta) * hidden * time) / (1 + (1 - beta / 2) * seen * 8)
        exactly = [math.comb(size, k) * up**k * (1 - up) ** (size - k) for k in range(size + 1)]
        if measure == "pfh":
            return beta * hidden + exactly[needed] * needed * (1 - beta) * hidden / sum(exactly[needed:])
        return 1 - sum(exactly[needed:]) * math.exp(-beta * hidden * time) / (1 + beta / 2 * seen * 8)

    return quad(instant, 0, interval, epsabs=0, epsrel=1e-9)[0] / interval


@pytest.mark.parametrize("row", ROWS, ids=str)
def test_agrees_with_direct_integration(row):
    assert as_a_tree(*row[:-1]) == close_to(by_the_binomial_law(*row[:-1]), 1e-8)


@pytest.mark.parametrize("row", ROWS, ids=str)
def test_agrees_with_the_standards_formulas_to_first_order(row):
    measure, vote, rate, coverage, beta, interval, formula = row
    shortfall = 1 - as_a_tree(*row[:-1]) / formula
    hidden, under_repair = rate * (1 - coverage) * interval, rate * coverage * 8
    # The formulas take 1 − exp(−x) as x for each channel, and add a repair time after each test.
    neglected = int(vote[-1]) * hidden / 2 + 2 * 8 / interval
    if measure == "pfd_avg" and beta:
        # Among independent failures they let a second outlast the repair of the first, and blend the betas.
        independent = 1 - beta * hidden / 2 / formula
        neglected += independent * (2 * under_repair / hidden + coverage * beta / (1 - beta))
    assert -1e-9 <= shortfall <= neglected


def test_the_standards_worked_function_is_in_the_band_of_sil_1():
    events = {name: {"rate": 2.5e-6, "coverage": 0.9, "mttr": 8} for name in "ABC"}
    events |= {
        name: {"rate": rate, "coverage": 0.6, "mttr": 8} for name, rate in (("V", 2.5e-6), ("W", 5e-6))
    }
    hazard = hazard_of(
        {"or": ["Sensors", "Logic", "V", "W"]},
        {**events, "Logic": {"probability": 4.8e-6}},
        gates={"Sensors": {"atleast": 2, "of": ["A", "B", "C"]}},
        common_cause={"All": {"events": ["A", "B", "C"], "beta": 0.2, "beta_detected": 0.1}},
        measure="pfd_avg",
        interval=8760,
    )
    assert (f"{hazard.design:.1e}", hazard.sil) == ("1.3e-02", 1)
    assert hazard.design == close_to(1.3430e-2, 0.012)


def test_whether_detected_failures_trip_the_plant_as_omeiri_innal_and_liu_found():
    group = ("pfh", "1oo3", 5e-6, 0.6, 0, 4380)
    assert as_a_tree(*group, detected="counts") == close_to(3.818e-10, 1e-4)
    assert as_a_tree(*group, detected="trips") == close_to(1.570e-10, 0.03)
