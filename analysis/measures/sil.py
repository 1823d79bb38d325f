"""The measures, and the safety integrity bands of IEC 61508-1, tables 2 and 3."""

from typing import Literal

Measure = Literal["pfd", "unreliability", "pfd_avg", "pfh"]


def sil_limit(measure: Measure, sil: int) -> float:
    """The upper end of a band, which belongs to the band below."""
    return float(f"1e-{sil + 4 if measure == 'pfh' else sil}")


def sil_band(measure: Measure, value: float) -> int | None:
    """The highest band that `value` reaches: 0 for none, and None where the measure has no bands."""
    if measure == "unreliability":
        return None
    return sum(value < sil_limit(measure, sil) for sil in (1, 2, 3, 4))
