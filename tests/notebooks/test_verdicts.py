"""The rules by which a claim is judged, and the intervals that they read."""

import numpy as np
import pytest
import xarray as xr

from clnc_lab.intervals import Ratio
from study.checks import paired, verdicts
from study.checks.verdicts import BY_CONSTRUCTION, FAILS, HOLDS, INCONCLUSIVE, PARTLY


@pytest.mark.parametrize(
    ("ratio", "line", "under", "over"),
    [
        (Ratio(0.9, 0.8, 0.99), 1, HOLDS, FAILS),
        (Ratio(1.1, 1.01, 1.2), 1, FAILS, HOLDS),
        (Ratio(0.975, 0.948, 1.003), 1, INCONCLUSIVE, INCONCLUSIVE),
        (Ratio(1.995, 1.77, 2.22), 2, INCONCLUSIVE, INCONCLUSIVE),
        (Ratio(*[1 - 1e-16] * 3), 1, FAILS, FAILS),  # the same schedules, but for a last bit
        (Ratio(*[1 + 3e-16] * 3), 1, FAILS, FAILS),
    ],
)
def test_only_a_whole_interval_decides(ratio, line, under, over):
    assert (verdicts.under(ratio, line), verdicts.over(ratio, line)) == (under, over)


@pytest.mark.parametrize(
    ("parts", "verdict"),
    [
        ([True, np.True_, HOLDS], HOLDS),
        ([HOLDS, BY_CONSTRUCTION], HOLDS),
        ([verdicts.by_construction(True)] * 2, BY_CONSTRUCTION),
        ([verdicts.by_construction(False)], FAILS),
        ([HOLDS, HOLDS, INCONCLUSIVE], INCONCLUSIVE),
        ([HOLDS, False, INCONCLUSIVE], PARTLY),
        ([FAILS, INCONCLUSIVE], FAILS),
        ([verdicts.everywhere([HOLDS, FAILS])], FAILS),
        ([verdicts.everywhere([HOLDS, INCONCLUSIVE])], INCONCLUSIVE),
    ],
)
def test_a_claim_holds_only_if_every_part_does(parts, verdict):
    assert verdicts.combined(parts) == verdict


def test_runs_in_proportion_give_exact_ratios():
    base = np.random.default_rng(0).exponential(size=51)
    baseline, factors = xr.DataArray(base, dims="run"), xr.DataArray([2, 5], {"point": [7, 8]})
    found = paired.series(paired.compare(baseline * factors, baseline))
    assert found.to_dict() == {7: pytest.approx([2] * 3), 8: pytest.approx([5] * 3)}
