"""What may be wrong with a network is a warning, and a sound network gets none."""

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


def test_the_direction_of_a_symmetric_network_does_not_matter(warned):
    assert not warned(listed("u,v,rssi", [("a", "b", -60), ("b", "a", -60)]))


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
    assert "'SNR (dB)'" in warned("SNR (dB),a,b,c\n" + MATRIX)
    assert not warned("SNR (dB),a,b,c\n" + MATRIX.replace("-7", ""), noise_dbm=0)


@pytest.mark.parametrize("heading", ["linkquality", "signal_quality", "rssi (%)", "lqi"])
def test_what_is_not_in_db_is_not_advised_to_be_a_loss(warned, heading):
    text = listed(f"tx,rx,{heading}").replace("-", "")
    with pytest.raises(clnc.InputError, match=r"seems not to be .* in dB") as asked:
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
