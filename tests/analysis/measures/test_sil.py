import pytest

from analysis.measures.sil import sil_band, sil_limit


@pytest.mark.parametrize(
    ("sil", "low_demand", "high_demand"), [(1, 1e-1, 1e-5), (2, 1e-2, 1e-6), (3, 1e-3, 1e-7), (4, 1e-4, 1e-8)]
)
def test_the_bands_of_iec_61508_exclude_their_upper_ends(sil, low_demand, high_demand):
    for measure, end in (("pfd", low_demand), ("pfd_avg", low_demand), ("pfh", high_demand)):
        assert sil_limit(measure, sil) == end
        assert (sil_band(measure, end), sil_band(measure, end * 0.999)) == (sil - 1, sil)


def test_below_the_first_band_is_sil_4_and_unreliability_has_none():
    assert sil_band("pfh", 0.0) == 4
    assert sil_band("unreliability", 1e-9) is None
