"""The specification curve covers every reading, and its table says what its runs do."""

import inspect

import pandas as pd
import pytest
import xarray as xr
from scipy.stats import gmean

import clnc
from clnc import readings
from study.inputs import thresholds
from study.inputs.cells import ASSUMED
from study.store.record import FIGURES

DATA = xr.load_dataset(FIGURES / "data/readings.nc")
TABLE = pd.read_csv(FIGURES / "readings.csv")
KEYWORDS = ["first_sender", "compare", "search", "wants", "weigh_receivers"]


def test_our_reading_is_the_packages_default():
    parameters = inspect.signature(clnc.make_scheme).parameters
    assert {k: parameters[k].default for k in readings.choices()} == readings.OUR_ANSWERS


def test_the_table_has_each_combination_once_in_each_cell():
    case = ["baseline_sender", "radius_m", *KEYWORDS]
    assert list(TABLE) == [*case, "ratio", "low", "high"] and not TABLE.duplicated(case).any()
    assert TABLE.baseline_sender.value_counts().to_dict() == {"the same": 2 * 32, "another": 2 * 16}
    assert (TABLE.low < TABLE.ratio).all() and (TABLE.ratio < TABLE.high).all()
    assert DATA.sizes["run"] >= 30


@pytest.mark.parametrize("place", [0, 11, 21, 42, 63, 64, 95])
def test_a_row_divides_by_ra_idnc_under_the_same_search_and_wants(place):
    row = TABLE.iloc[place]
    reading, shared = row[KEYWORDS].to_dict(), row[["search", "wants"]].to_dict()
    shared["first_sender"] = (
        row.first_sender if row.baseline_sender == "the same" else "heaviest set"
    )
    cell = DATA.sel(radius_m=row.radius_m, threshold="lower")
    own_s = cell.clnc.sel(reading).values
    baseline_s = cell.one_sender.sel(shared).values
    assert row.ratio == pytest.approx(gmean(own_s / baseline_s), abs=5e-5)

    changes = {"radius_m": row.radius_m, "min_rate_bps": cell.min_rate_bps.item()}
    problem = clnc.generate(ASSUMED.setting, int(DATA.problem_seed[-1]), **changes)
    schemes = clnc.make_scheme("a", **reading), clnc.make_scheme("b", max_senders=1, **shared)
    solved_s = [clnc.solve(problem, scheme).completion_time for scheme in schemes]
    assert solved_s == pytest.approx([own_s[-1], baseline_s[-1]])


@pytest.mark.parametrize("factor", [0.1, 1, 10])
def test_thresholds_scale_with_the_bandwidth_as_all_rates_do(factor):
    assert thresholds.scale(ASSUMED.setting.replace(bandwidth_hz=factor * 1e6)) == factor


@pytest.mark.parametrize("radius_m", [20, 100, 1500])
def test_a_scaled_threshold_forbids_some_slots_of_other_seeds_and_not_most(radius_m):
    setting = ASSUMED.setting.replace(radius_m=radius_m, min_rate_bps=0)
    runs = (clnc.solve(clnc.generate(setting, 1_000 + seed)) for seed in range(40))
    rates_bps = pd.Series(slot.rate_bps for run in runs for slot in run.slots)
    assert 0.03 < (rates_bps < thresholds.scale(setting) * ASSUMED.high_threshold_bps).mean() < 0.15
