"""The specification curve covers every reading, and its table says what its runs do."""

import inspect

import pandas as pd
import pytest
import xarray as xr

import clnc
from study.inputs import variants
from study.inputs.cells import ASSUMED
from study.store.record import FIGURES

DATA = xr.load_dataset(FIGURES / "data/readings.nc")
TABLE = pd.read_csv(FIGURES / "readings.csv")
KEYWORDS = ["first_sender", "compare", "search", "wants", "weigh_receivers"]


def test_our_reading_is_the_packages_default():
    parameters = inspect.signature(clnc.make_scheme).parameters
    assert [parameters[k].default for k in KEYWORDS] == [variants.DEFAULT[k] for k in KEYWORDS]


def test_the_table_has_each_combination_once_in_each_cell():
    assert list(TABLE) == ["radius_m", *KEYWORDS, "ratio", "low", "high"]
    assert len(TABLE.drop_duplicates(["radius_m", *KEYWORDS])) == len(TABLE) == 2 * 2**5
    assert (TABLE.low < TABLE.ratio).all() and (TABLE.ratio < TABLE.high).all()
    assert DATA.sizes["run"] >= 30


@pytest.mark.parametrize("place", [0, 11, 21, 42, 63])
def test_a_row_divides_by_ra_idnc_under_the_same_search_and_wants(place):
    row = TABLE.iloc[place]
    reading, shared = row[KEYWORDS].to_dict(), row[["search", "wants"]].to_dict()
    cell = DATA.sel(radius_m=row.radius_m, min_rate_bps=ASSUMED.setting.min_rate_bps)
    own_s = cell.clnc.sel(reading).values
    baseline_s = cell.one_sender.sel(shared | {"first_sender": "heaviest set"}).values
    assert row.ratio == pytest.approx(own_s.sum() / baseline_s.sum(), abs=5e-5)

    problem = clnc.generate(ASSUMED.setting, int(DATA.problem_seed[-1]), radius_m=row.radius_m)
    schemes = clnc.make_scheme("a", **reading), clnc.make_scheme("b", max_senders=1, **shared)
    solved_s = [clnc.solve(problem, scheme).completion_time for scheme in schemes]
    assert solved_s == pytest.approx([own_s[-1], baseline_s[-1]])
