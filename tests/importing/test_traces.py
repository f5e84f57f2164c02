import numpy as np
import pandas as pd
import pytest

import clnc

NO = -np.inf
STACK = np.array([[[NO, -60], [-70, NO]], [[NO, 127], [-74, NO]], [[NO, -64], [-72, NO]]])
TRACE_DB = np.where(STACK == 127, NO, STACK)
OPTIONS = {"caches": [[1], [0]], "missing": 127, "report": None}


def log(times):
    rows = [(times[t], k, i, STACK[t, k, i]) for t, k, i in np.argwhere(STACK > NO)[::-1]]
    return pd.DataFrame(rows, columns=["timestamp", "src", "dst", "rssi"])


@pytest.mark.parametrize("stack", [STACK, np.moveaxis(STACK, 0, 2), STACK[:, None]])
def test_a_stack_is_a_trace_unless_its_repeats_are_joined(stack):
    problem = clnc.import_problem(stack, told_lag=1, **OPTIONS)
    assert (problem.trace_db == TRACE_DB).all() and (problem.known_db[1:] == TRACE_DB[:-1]).all()
    static = clnc.import_problem(stack, repeats="mean", **OPTIONS)
    assert static.ideal and static.gain_db.tolist() == problem.gain_db.tolist() == [
        [NO, -62],
        [-72, NO],
    ]


def test_the_diagonal_tells_where_a_cube_has_its_frames():
    for cube in (STACK[:2], np.moveaxis(STACK[:2], 0, 2)):
        assert (clnc.import_problem(cube, **OPTIONS).trace_db == TRACE_DB[:2]).all()
    with pytest.raises(clnc.InputError, match="is a cube"):
        clnc.import_problem(np.full((2, 2, 2), -60), **OPTIONS)


@pytest.mark.parametrize(
    "times",
    [
        [9, 10, 30],
        ["9:59:59", "10:00:00", "10:00:20"],
        ["2014-11-06_01.30.09", "2014-11-06_01.30.10", "2014-11-06_01.30.30"],
        ["2018-01-11_16:33:09.125", "2018-01-11_16:33:10.125", "2018-01-11_16:33:30.125"],
        ["2018-01-11T23:59:59.0", "2018-01-12T00:00:00.0", "2018-01-12T00:00:20.0"],
    ],
)
def test_a_timed_log_is_cut_into_frames(times, tmp_path):
    log(times).to_csv(tmp_path / "log.csv")
    for source in (log(times), tmp_path / "log.csv"):
        assert (clnc.import_problem(source, trace=True, **OPTIONS).trace_db == TRACE_DB).all()
        coarse = clnc.import_problem(source, trace=10, repeats="mean", **OPTIONS)
        assert coarse.trace_db[:, 1, 0].tolist() == [-72, -72] and coarse.trace_db[0, 0, 1] == -60


def test_a_doubtful_time_is_refused():
    with pytest.raises(clnc.InputError, match="row 1, column 1: '03/02/2024' is not a time"):
        clnc.import_problem(log(["01/02/2024", "02/02/2024", "03/02/2024"]), trace=True, **OPTIONS)
    twice = log([1, 2, 3]).assign(frame=0)
    with pytest.raises(clnc.InputError, match=r"'timestamp', 'frame'.*--time"):
        clnc.import_problem(twice, trace=True, **OPTIONS)
    assert (clnc.import_problem(twice, time=1, **OPTIONS).trace_db == TRACE_DB).all()


def test_a_trace_with_no_times_is_refused():
    as_given = {"columns": "src,dst,rssi", "repeats": "mean", "as_given": True}
    for source, options in ((STACK[0], {}), (log([1, 2, 3]), as_given)):
        with pytest.raises(clnc.InputError, match="has no times; a trace needs"):
            clnc.import_problem(source, trace=True, **options, **OPTIONS)
