"""Assets that fail more often than their share of the hours explains."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import betainc

FAMILY_WISE_LEVEL = 0.01


def outliers(failures: Mapping[str, int], hours: Mapping[str, float]) -> list[str]:
    """The assets whose exact binomial tail stays significant under Holm's correction, least likely first.

    An asset with no hours of its own has no known share, and takes no part.
    """
    failed = sorted(asset for asset, count in failures.items() if count and hours.get(asset, 0) > 0)
    if not failed:
        return []
    counts = np.array([failures[asset] for asset in failed], dtype=float)
    shares = np.array([hours[asset] for asset in failed]) / math.fsum(hours.values())
    tails = betainc(counts, counts.sum() - counts + 1, shares)
    tested = sum(1 for amount in hours.values() if amount > 0)
    found: list[str] = []
    for rank, index in enumerate(np.argsort(tails, kind="stable")):
        if tails[index] * (tested - rank) > FAMILY_WISE_LEVEL:
            break
        found.append(failed[index])
    return found
