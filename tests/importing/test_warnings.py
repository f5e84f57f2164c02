"""What may be wrong with a network is a warning, and a sound network gets none."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import clnc

LINKS = [("a", "b", -61), ("b", "a", -63), ("a", "c", -78), ("c", "a", -77), ("b", "c", -70)]
LINKS += [("c", "b", -72)]
MATRIX = "a,,-61,-78\nb,-63,,-70\nc,-77,-72,\n"


def listed(header="tx,rx,rssi", links=LINKS):
    return "\n".join([header, *(",".join(map(str, link)) for link in links)]) + "\n"


@pytest.fixture
def warned(tmp_path):
    def warned(source, **options):
        """The report's warnings, joined by bars."""
        if isinstance(source, str):
            (tmp_path / "g.csv").write_text(source, "utf-8")
            source = tmp_path / "g.csv"
        options |= {"cached_share": 1, "repeats": "mean", "report": (said := []).append}
        clnc.import_problem(source, **options)
        lines = said[0].splitlines()
        return "|".join(x.removeprefix("warning: ") for x in lines if x.startswith("warning: "))

    return warned


@pytest.mark.parametrize("ends", [("wlan.ra", "wlan.ta"), ("receptor", "emisor"), ("u", "v")])
def test_headings_that_do_not_say_who_sends(warned, ends):
    frame = pd.DataFrame(LINKS, columns=[*ends, "rssi"])
    matrix = frame.pivot(index=ends[0], columns=ends[1], values="rssi")
    for source in (frame, frame.to_csv(), matrix, "{} \\ {},a,b,c\n".format(*ends) + MATRIX):
        assert warned(source).startswith(f"no heading says who sends, so {ends[0]!r} is taken")
        assert "--transpose" in warned(source) and not warned(source, transpose=True)
    assert not warned(frame, columns="1,2,3")


@pytest.mark.parametrize(
    "heading",
    ["rssi (dBµV)", "level_dBuV", "power (dBFS)", "rssi [%]", "power (mW)", "temperature"],
)
def test_a_heading_of_another_unit_or_quantity(warned, heading):
    assert f"{heading!r} does not name a gain" in warned(listed(f"tx,rx,{heading}"))
    assert not warned(listed(f"tx,rx,{heading}"), trust_values=True)


def test_choosing_a_column_settles_only_a_heading_that_is_not_known(warned):
    assert not warned(listed("tx,rx,potencia"), columns="1,2,3")
    for heading in ("noise_dbm", "rssi (dBuV)"):
        assert heading in warned(listed(f"tx,rx,{heading}"), columns="1,2,3")
    assert "dBµV" in warned("Level in dBµV\n,a,b,c\n" + MATRIX)
    assert "'SNR (dB)'" in warned("SNR (dB),a,b,c\n" + MATRIX)
    assert not warned("SNR (dB),a,b,c\n" + MATRIX.replace("-7", ""), noise_dbm=0)


@pytest.mark.parametrize("heading", ["linkquality", "signal_quality", "rssi (%)", "lqi"])
def test_what_is_not_in_db_is_not_advised_to_be_a_loss(warned, heading):
    text = listed(f"tx,rx,{heading}").replace("-", "")
    with pytest.raises(clnc.InputError, match=r"seems not to be in dB") as asked:
        warned(text, columns="1,2,3")
    assert "--loss" not in str(asked.value)


@pytest.mark.parametrize(
    "text",
    [
        *map(listed, ["", "from,to,weight", "rx,peer,v", "srcmac,mac,wlan_radio.signal_dbm"]),
        *map(listed, ["tx,rx,RSSI (avg)", "tx,rx,rx power (dBW)"]),
        *(f"{corner},a,b,c\n{MATRIX}" for corner in ("", "room", "from/to", "antenna", "x")),
    ],
    ids=lambda text: text.partition("\n")[0],
)
def test_words_that_support_the_guess_give_no_warning(warned, text):
    assert not warned(text)


def network(devices=6, rounds=1, seed=0, fading=False):
    """A log of all pairs of a random cell, with shadowing and perhaps Rayleigh fading."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 60, (devices, 2))
    gain_db = -40 - 30 * np.log10(1 + np.linalg.norm(places[:, None] - places, axis=2))
    gain_db += rng.normal(0, 2, gain_db.shape)
    pairs = np.tile(np.argwhere(~np.eye(devices, dtype=bool)), (rounds, 1))
    fades_db = 10 * np.log10(rng.exponential(size=len(pairs))) if fading else 0
    rssi = (gain_db[*pairs.T] + fades_db).round(1)
    return pd.DataFrame({"tx": pairs[:, 0], "rx": pairs[:, 1], "rssi": rssi})


@pytest.mark.parametrize("seed", range(20))
def test_a_sound_network_gets_no_warning(warned, seed):
    devices, rounds = 3 + seed, (1, 2, 5, 50)[seed % 4]
    assert not warned(network(devices, rounds, seed))
    assert not warned(network(devices, rounds, seed, fading=True))


@pytest.mark.parametrize("seed", range(20))
def test_a_reading_that_lost_its_last_digit_is_named_by_its_line(warned, seed):
    log = network(3 + seed % 5, (1, 2, 3, 30)[seed % 4], seed).astype({"rssi": int})
    text = log.to_csv(index=False).rstrip()[:-1]
    cut = text.rpartition(",")[2]
    assert warned(text).startswith(f"line {len(log) + 1}, column 3: {cut} is ")
    assert not warned(text, missing=cut) and f"--missing {cut} " in warned(text)


def test_a_reading_far_under_its_link_is_named_in_a_trace_too(warned):
    stack = np.tile([[np.nan, -50], [-52, np.nan]], (5, 1, 1)) + np.arange(5)[:, None, None]
    stack[3, 1, 0] = -99
    assert warned(stack).startswith("frame 4, row 2, column 1: -99 is 48 dB from")


@pytest.mark.parametrize("toward", [-np.inf, np.inf])
def test_the_last_bit_decides_no_warning(warned, toward):
    ratios = np.array([1e-7] * 9 + [1e-4])  # exactly as far as a reading may be
    log = pd.DataFrame({"tx": [0, 1] * 5, "rx": [1, 0] * 5, "gain": ratios})
    log.loc[9, "gain"] = np.nextafter(1e-4, toward)
    assert not warned(log, linear=True)
    assert warned(log.replace(log.gain[9], 1.001e-4), linear=True)


def test_rows_from_a_device_to_itself(warned):
    merged = listed().replace("b", "a")
    assert warned(merged).startswith("2 of 6 rows go from a device to itself, as 'a' does")
    assert "1 of 7 rows go" in warned(listed() + "c,c,-70\n")
    for diagonal in ("0", "", "-30", "Inf"):  # of a matrix that was flattened
        assert not warned(listed() + "".join(f"{x},{x},{diagonal}\n" for x in "abc"))


def test_a_device_that_only_sends_beside_one_that_only_receives(warned):
    assert warned(listed().replace(",a,", ",a0,")).startswith("'a' only sends, and 'a0' only rec")
    assert not warned(listed() + "a,d,-80\nb,d,-81\n")  # a listener alone is nothing odd
    apart = listed(links=[(k, f"{i}0", gain) for k, i, gain in LINKS])
    assert "each of 'a', 'b', 'c' only sends, and each of 'b0', 'a0', 'c0' only" in warned(apart)
    assert warned(listed() + "a,d,\n") == "'d' has no link"


@pytest.mark.parametrize(("rounds", "slips"), [(1, [5]), (5, [5]), (20, [5, 35, 65])])
@pytest.mark.parametrize("end", ["tx", "rx"])
def test_a_name_in_a_stray_row(warned, rounds, slips, end):
    log = network(rounds=rounds)
    log.loc[slips, end] = 77
    assert warned(log).startswith(f"'77' is in {len(slips)} of {len(log)} readings")
    assert "--missing 77 " in warned(log) and not warned(log, missing=77)


def test_the_end_of_a_chain_and_a_late_device_are_no_strays(warned):
    assert not warned(listed() + "c,d,-80\nd,c,-81\n")
    assert not warned(pd.concat([network(5, 20), network(6, 1)]).assign(rssi=-60))


def test_links_with_no_reverse_can_be_mirrored(warned):
    once = pd.DataFrame(LINKS[::2], columns=["node_a", "node_b", "rssi"])
    upper = np.triu(np.full((3, 3), -60.0), 1)
    for source, options in ((once, {}), (upper, {"missing": 0})):
        assert "no link has its reverse; if each holds both ways, give --mirror" in warned(
            source, **options
        )
        assert not warned(source, mirror=True, **options)
    once.loc[3] = ["b", "a", -63]
    gain_db = clnc.import_problem(once, cached_share=1, mirror=True).gain_db
    assert gain_db[~np.eye(3, dtype=bool)].tolist() == [-61, -78, -63, -70, -78, -70]


@pytest.mark.parametrize(
    ("links", "gap_db", "is_odd"), [(4, 11, True), (3, 6, True), (4, 1, False), (2, 11, False)]
)
def test_a_few_links_on_one_value_far_under_the_rest(warned, links, gap_db, is_odd):
    log = network(9)
    log.loc[: links - 1, "rssi"] = floor = np.floor(log.rssi.min()) - gap_db
    assert (
        f"{links} of 72 links have exactly the lowest value, {floor:g};" in warned(log)
    ) == is_odd


@pytest.mark.parametrize(
    ("links", "fault"),
    [
        (listed().replace(",a,", ",a0,"), "'a' only sends, and 'a0' only receives"),
        (listed() + "d,a,-80\n", "to 'd'; 'd' only sends"),
        (listed() + "d,e,-60\ne,d,-61\n", "the devices fall into separate groups"),
    ],
)
def test_links_that_cannot_carry_the_files_are_blamed_after_the_report(command, links, fault):
    Path("g.csv").write_text(links)
    status, report, error = command("import --gains g.csv --cached-share 0.1 --out p.json")
    assert status == 2 and not Path("p.json").exists()
    assert report.startswith("g.csv: a list of links") and report.endswith(" --out p.json\n")
    assert fault in error and "g.csv: no chain of links" in error and "cache" not in error


def test_a_device_that_wants_nothing_need_not_be_reached():
    gain_db, caches = [[None, -60], [None, None]], [[1, 0], [0, 1]]
    assert clnc.import_problem(gain_db, caches, wants=[[0, 0], [1, 0]]).devices == 2
    with pytest.raises(clnc.InputError, match=r"file 1 cannot reach device 0: .*'0' only sends"):
        clnc.import_problem(gain_db, caches)
