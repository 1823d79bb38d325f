from math import comb

from hypothesis import given
from hypothesis import strategies as st

from analysis.rates.outliers import outliers

TEN_ALIKE = {f"a{index}": 100.0 for index in range(10)}


def test_the_correction_counts_every_asset_with_hours():
    # All of n failures on one asset of ten has probability 10^-n; ten times that must stay within 1 %.
    assert outliers({"a0": 2}, TEN_ALIKE) == []
    assert outliers({"a0": 4}, TEN_ALIKE) == ["a0"]


def test_an_asset_without_hours_takes_no_part():
    assert outliers({"unknown": 50}, TEN_ALIKE) == []
    assert outliers({"idle": 50}, TEN_ALIKE | {"idle": 0.0}) == []


@given(st.lists(st.tuples(st.integers(0, 12), st.sampled_from([0.3, 11.0, 47.0])), min_size=1, max_size=8))
def test_against_holm_by_hand(rows):
    failures = {f"a{index}": count for index, (count, _) in enumerate(rows)}
    hours = {f"a{index}": amount for index, (_, amount) in enumerate(rows)}
    total = sum(failures.values())

    def tail(asset):
        share = hours[asset] / sum(hours.values())
        terms = range(failures[asset], total + 1)
        return sum(comb(total, k) * share**k * (1 - share) ** (total - k) for k in terms)

    expected = set()
    for rank, asset in enumerate(sorted(hours, key=tail)):
        if tail(asset) > 0.01 / (len(hours) - rank):
            break
        expected.add(asset)
    assert set(outliers(failures, hours)) == expected


def test_an_idle_asset_does_not_raise_the_correction():
    # Eight failures on one of two assets: 2 / 256 is within 1 %, where 3 / 256 is not.
    assert outliers({"a": 8}, {"a": 1.0, "b": 1.0, "idle": 0.0}) == ["a"]
    assert outliers({"a": 7}, {"a": 1.0, "b": 1.0, "idle": 0.0}) == []


def test_the_level_is_one_in_a_hundred():
    # A lone failure falls on an asset with the probability of its share, and two assets double that.
    assert outliers({"a": 1}, {"a": 49.9, "b": 9950.1}) == ["a"]
    assert outliers({"a": 1}, {"a": 50.1, "b": 9949.9}) == []
