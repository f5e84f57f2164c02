"""A result that makes no physical sense is a question, and its advice leads to one that does."""

import re
import shlex
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import clnc
from clnc_lab.cli import main

NO = -np.inf
PAIRS = ("a,b", "b,a", "b,c", "c,b")
GAINS = (-60, -62, -85, -87)


def links(header="src,dst,rssi", values=GAINS, *more):
    rows = [f"{pair},{value}" for pair, value in zip(PAIRS, values, strict=True)]
    return "\n".join([header, *rows, *more]) + "\n"


@pytest.fixture
def run(command, capsys):
    def run(text, options=""):
        """The exit status, all that was said, and the gains of the four links."""
        Path("g.csv").write_text(text)
        status = main(shlex.split(f"import --gains g.csv --cached-share 1 --out p.json {options}"))
        gain_db = None if status else clnc.read_problem("p.json").gain_db
        found = None if status else gain_db[np.isfinite(gain_db)].round(6).tolist()
        return status, "".join(capsys.readouterr()), found

    return run


def advised(message):
    return " ".join(re.findall(r"(?:give|add) (--[^(;]*) \(\w+=(?:True)? in Python\)", message))


POWERED = "src,dst,rssi,txPower"
QUESTIONS = {
    "no radio has a transmit power of -59": links(POWERED, [f"{g},-59" for g in GAINS]),
    "transmit power of -65 or -59": links(POWERED, ["-60,0", "-62,-59", "-85,-65", "-87,0"]),
    "transmit power of 100": links(POWERED, [f"{g},100" for g in GAINS]),
    "power of -128 or 127": links(
        POWERED, [f"{g + 5},5" for g in GAINS], "a,c,-9,127", "c,a,-9,-128"
    ),
    "0 is a link with no loss": links(POWERED, [f"{g + 7},7" for g in GAINS], "a,c,0,7"),
    "4294967295 is a broadcast": links() + "a,4294967295,-70\n",
    "FF:FF:FF:FF:FF:FF is a broadcast": links() + "a,FF:FF:FF:FF:FF:FF,-70\n",
    "0xffff is a broadcast": links() + "a,0xffff,-70\n0xffff,b,-71\n",
    "'NaN' looks like a missing name": links() + "a,NaN,-70\n",
    "'#N/A' looks like a missing name": links() + "a,#N/A,-70\n",
    "'null' looks like a missing name": links() + "null,a,-70\n",
    "255 is a broadcast": links() + "a,255,-70\n",
    "10.0.0.255 is a broadcast": links() + "a,10.0.0.255,-70\n",
    "--missing 127 255 .*--missing 0 .*--missing -128 -999 ": links()
    + "".join(f"a,c,{marker}\n" for marker in (127, 0, -128, 255, -999, 127)),
    "-340000000000000000000000000000000000000 is far": links() + "a,c,-3.4e38\n",
    "no gain is below 0 dB.* 999 is far": links("src,dst,v", [-g for g in GAINS], "a,c,999"),
    "hardly any gain.* -1 is": links("src,dst,v", [-g for g in GAINS], *["a,c,-1"] * 9),
    "'lost' is not a number, nor is 'no ack'": links() + "a,c,lost\nc,a,no ack\n",
    "'lost' is not a number, nor is '[?]+'": ",a,b,c\na,x,-60,lost\nb,-62,,-85\nc,??,-87,\n",
    "looks linear": links("src,dst,v", [10 ** (g / 10) for g in GAINS]),
}


@pytest.mark.parametrize("cause", QUESTIONS)
def test_one_question_names_every_bad_value_and_its_advice_gives_the_network(run, cause):
    status, message, _ = run(QUESTIONS[cause])
    assert status == 2 and re.search(cause, message)
    assert run(QUESTIONS[cause], advised(message))[::2] == (0, list(GAINS))
    status, message, _ = run(QUESTIONS[cause], "--trust-values --repeats max")
    assert status == 0 or re.search("past the limit of 1000 dB|not a number", message)


@pytest.mark.parametrize(
    ("values", "options", "cause", "wrong"),
    [
        ((202, 200, 171, 170), "", "202 is the unsigned byte for -54", "--loss|--linear"),
        ((202, 200, 171, 170), "--loss", "far under the noise.*byte for -54", "--noise"),
        ((-150.5, -160, -170, -180), "", "far under the noise.*--noise-dbm", "byte|--missing"),
        ((131, 140, 145, 150), "", "give --loss", "byte|SNR"),
        ((0.9, 1, 0.35, 0.5), "", "a share of packets is no gain", "--linear"),
        ((2, 3, 5, 7), "", "SNRs", "--loss|--linear"),
        ((1e9, 2e9, 3e9, 4e9), "", "no gain is below", "--loss|--linear|--missing"),
        ((0, 0, 0, 0), "", "no gain is below", "--loss|--linear|--missing"),
        ((-999, -999, -999, -999), "", "-999 is far under", "--missing"),
        ((1e-6, 1e-7, 1e-8, 1e-9), "--linear --loss", "omit --loss", "give --loss"),
        (GAINS, "--linear", "omit --linear", "--missing"),
    ],
)
def test_no_option_is_advised_that_would_give_nonsense(run, values, options, cause, wrong):
    status, message, _ = run(links("src,dst,v", values), options)
    assert status == 2 and re.search(cause, message) and not re.search(wrong, message)


def test_a_log_of_broadcasts_alone_cannot_do_without_them(run):
    message = run("src,dst,rssi\na,65535,-60\nb,65535,-61\n")[1]
    assert "65535 is a broadcast address" in message and "--missing" not in message


@pytest.mark.parametrize("rest", ["255,1,-70", "2,254,-70", "2,300,-70"])
def test_255_may_be_a_device(run, rest):
    assert run(f"src,dst,rssi\n1,2,-60\n2,255,-61\n{rest}\n")[0] == 0


def test_a_word_for_none_is_a_name_among_words_but_not_among_numbers(run):
    text = links().replace("b", "NA")
    assert run(text)[::2] == (0, list(GAINS))
    status, message, _ = run("src,dst,rssi\n1,2,-60\n2,NA,-61\nNA,1,-62\n")
    assert status == 2 and advised(message) == "--missing NA"


@pytest.mark.parametrize("other", ["time", "channel", "crc", "SNR (dB)"])
@pytest.mark.parametrize(("named", "lacking"), [("src", "receiver"), ("dst", "sender")])
def test_a_quantity_does_not_stand_in_for_a_links_other_end(run, other, named, lacking):
    status, message, _ = run(f"{named},{other},rssi\na,1,-60\nb,1,-61\nc,1,-62\nd,1,-63\n")
    assert status == 2 and f"no column is clearly the {lacking}" in message


def test_names_that_are_gains_are_refused(run):
    text = "-60 -55 -61 1000\n-55 -60 -62 1500\n-60 -55 -63 2000\n"
    status, message, _ = run(text, "--columns 1,2,3")
    assert status == 2 and "named -60, -55, but those look like gains" in message
    message = run(re.sub(r"-(\d\d)", r"\1e-9", text), "--columns 1,2,3 --linear")[1]
    assert "named 60e-9, 55e-9, but those look like gains" in message


def test_every_kind_of_source_is_checked():
    weak = np.array([[NO, -170], [-171, NO]])
    frame = pd.DataFrame({"tx": [0, 1], "rx": [1, 0], "gain": [-170, -171]})
    for source in (weak, np.stack([weak] * 3), frame, nx.Graph([(0, 1, {"gain_db": -170})])):
        with pytest.raises(clnc.InputError, match="every link is far under the noise"):
            clnc.import_problem(source, [[1], [0]])
        for options in ({"trust_values": True}, {"max_power_dbm": 46}):
            assert clnc.import_problem(source, [[1], [0]], **options).gain_db[0, 1] == -170
    with pytest.raises(clnc.InputError, match=r"65535 is a broadcast address.*delete it"):
        clnc.import_problem(nx.Graph([(0, 65535, {"gain_db": -70})]), [[1], [0]])


@pytest.mark.parametrize("toward", [-np.inf, np.inf])
def test_the_last_bit_does_not_decide_whether_a_link_can_be_heard(toward):
    ratio = np.nextafter(10**-12.5, toward)  # 25 dB under the default noise
    assert clnc.import_problem([[0, ratio], [ratio, 0]], [[1], [0]], linear=True).devices == 2


@pytest.mark.parametrize(("filled", "warned"), [(2, False), (12, True), (30, False)])
def test_many_links_on_the_lowest_value_give_a_warning(filled, warned):
    gain_db = np.zeros((6, 6))
    gain_db[~np.eye(6, dtype=bool)] = np.where(np.arange(30) < filled, -100, -50 - np.arange(30))
    clnc.import_problem(gain_db, cached_share=1, report=(said := []).append)
    warning = (
        f"warning: {filled} of 30 links have exactly the lowest value, -100; .* --missing -100"
    )
    assert bool(re.search(warning, said[0])) == ("warning" in said[0]) == warned


def test_the_margins_of_a_pivot_table_are_no_device():
    frame = pd.DataFrame({"tx": ["a", "b"], "rx": ["b", "a"], "gain": [-60, -62]})
    with pytest.raises(clnc.InputError, match="'All' looks like a total"):
        clnc.import_problem(frame.pivot_table("gain", "tx", "rx", margins=True), cached_share=1)


@pytest.mark.parametrize("phase", [1, 1j, -1, -1j, (3 + 4j) / 5])
def test_the_phase_of_a_coefficient_plays_no_part(phase, tmp_path):
    coefficients = np.array([[0, 1e-3 * phase], [1e-4, 0]], dtype=complex)
    pd.DataFrame(coefficients + 0).to_csv(tmp_path / "h.csv")
    for source in (coefficients, tmp_path / "h.csv"):
        problem = clnc.import_problem(source, [[1], [0]])
        assert problem.gain_db == pytest.approx(np.array([[NO, -60], [-80, NO]]))
