import re

import pytest

from clnc_lab.better import coded, plus
from tools import tune


@pytest.mark.parametrize("recipe", [plus.FADING, plus.STATIC_REQUESTS, coded.FADING])
def test_every_constant_that_is_fitted_reaches_the_recipe(recipe):
    doubled = {name: 2 * value for name, value in tune.constants(recipe, fading=True).items()}
    assert {"load", "boost_db"} < set(doubled) and "share_necks" not in doubled
    assert tune.constants(tune.with_constants(recipe, doubled), fading=True) == doubled


def test_a_short_fit_on_a_site_prints_its_constants_and_their_trial(root, capsys):
    site = root / "tests/stored/problem-1.json"
    options = "--vary files=3,4 request_ratio=0.7 --generations 2 --problems 1 --trials 3"
    tune.main(["plus:STATIC_REQUESTS", "--sites", str(site), *options.split()])
    printed = capsys.readouterr().out
    assert re.search(r"detour=[\d.]+", printed)
    assert (
        "On 3 other problems, they typically take 1.000" in printed
    )  # two devices leave no choice


@pytest.mark.parametrize(
    "line", ["plus:NONE", "plus:FADING --vary radius=5", "plus:FADING --problems 1000000"]
)
def test_a_wrong_argument_is_refused(line):
    with pytest.raises(SystemExit, match="2"):
        tune.main(line.split())
