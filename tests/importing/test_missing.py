"""--missing applies first, and to every column that is used."""

import numpy as np
import pytest

import clnc

NO = -np.inf


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "g.csv").write_text(text.replace(" ", "\n"))
        said = []
        options |= {"cached_share": 1, "report": said.append}
        return clnc.import_problem(tmp_path / "g.csv", **options), said[0]

    return load


@pytest.mark.parametrize(
    ("cell", "missing"), [("127", 127), ("?", "?"), ("", ()), ("-128.0", -128)]
)
def test_a_row_with_no_transmit_power_gives_no_gain(load, cell, missing):
    problem, report = load(f"tx,rx,rssi,txpower a,b,-60,-7 b,a,-62,{cell}", missing=missing)
    assert problem.gain_db.tolist() == [[NO, -53], [NO, NO]]
    assert "1 of 2 rows are left out, since they have no transmit power" in report


@pytest.mark.parametrize("marker", ["", "?", "NA", "-1", "999", "65535", "ff:ff"])
@pytest.mark.parametrize("names", ["12", "ab"])
def test_a_row_with_no_sender_or_receiver_is_left_out(load, marker, names):
    one, two = names
    text = f"tx,rx,rssi {one},{two},-60 {one},{marker},-40 {two},{one},-62 {marker},{marker},-41"
    problem, report = load(text, missing=marker)
    assert problem.gain_db.tolist() == [[NO, -60], [-62, NO]]
    assert "2 of 4 rows are left out, since they have no 'tx' or 'rx'" in report


@pytest.mark.parametrize("marker", ["?", "-1"])
def test_a_row_with_no_time_is_left_out_of_a_trace(load, marker):
    text = f"t,tx,rx,rssi {marker},a,b,-40 5,a,b,-60 6,a,b,-62"
    assert load(text, missing=marker, trace=True)[0].trace_db[:, 0, 1].tolist() == [-60, -62]


def test_zero_is_still_a_name_a_time_and_a_power(load):
    text = "t,tx,rx,rssi,txpower 0,0,1,-60,0 0,1,0,0,0 10,0,1,-72,-10"
    problem, report = load(text, missing=0, trace=True)
    assert problem.trace_db.tolist() == [[[NO, -60], [NO, NO]], [[NO, -62], [NO, NO]]]
    assert report.count("0 fits among the values of") == 3


@pytest.mark.parametrize("rest", ["126,127,-70", "200,127,-70", "2,127,-70 127,2,-71"])
def test_a_device_may_have_a_marker_for_its_number(load, rest):
    problem, _ = load(f"tx,rx,rssi 1,2,-60 2,1,127 {rest}", missing=127)
    assert "127" in problem.device_names and problem.gain_db[1, 0] == NO


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "from,to,gain ,a,-70.5 ,b,-71.5 ,c,-72.5 ,a,-73.5",
            "the senders' column, 'from', is empty",
        ),
        ("from,to,gain a,b, b,a,NaN b,c,?", "no link: 3 of 3 rows .* have no value"),
        ("from,to,gain a,,-70 b,,-71", "the receivers' column, 'to', is empty"),
        (
            "from,to,gain a,b,-70 ,a,-71 b,c,?",
            "line 3, column 1: the name is missing.*--missing ''",
        ),
        (
            "from,to,gain a,?,-70 b,?,-71",
            "has no rows left, since they have no 'from' or 'to'",
        ),
    ],
)
def test_a_blank_that_nobody_explained_is_refused(load, text, cause):
    with pytest.raises(clnc.InputError, match=cause):
        load(text, missing="?")
