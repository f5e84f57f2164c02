"""What the playground's build fetches, and what becomes of the site if it cannot."""

import hashlib
import re
from pathlib import Path

import numpy as np
import pytest

import playground
from playground import race, runtime
from study.examples import figure_1

ROOT = Path(__file__).parents[2]
SITE = ROOT / "build/site"


def test_the_sites_wheels_are_the_pinned_ones_and_final_releases():
    pins = [line.split() for line in runtime.LOCK.read_text("utf-8").splitlines()]
    assert all(re.match(r"\w+-[\d.]+(-|\.tgz)", name) for _, name in pins)
    served = {hashlib.sha256(path.read_bytes()).hexdigest() for path in SITE.rglob("*.whl")}
    assert served == {sha256 for sha256, name in pins if name.endswith(".whl")}


def test_one_page_alone_has_the_playgrounds_scripts():
    pages = [
        path for path in SITE.rglob("*.html") if "/playground/main.js" in path.read_text("utf-8")
    ]
    assert pages == [SITE / "playground.html"]


def test_a_file_with_another_hash_is_refused_and_not_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(runtime, "_download", lambda name, folder: Path(folder, name).touch())
    with pytest.raises(runtime.WrongFile, match=r"pyodide.*hash"):
        runtime.write(tmp_path / "cache", tmp_path / "site")
    assert list(tmp_path.iterdir()) == []


def test_what_was_fetched_needs_no_npm_again_unless_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    runtime.write(ROOT / "build/playground", tmp_path / "site")
    assert (tmp_path / "site/pyodide.asm.wasm").read_bytes().startswith(b"\0asm")
    for path in (ROOT / "build/playground").iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes()[:-1])
    with pytest.raises(runtime.Unavailable, match="npm"):
        runtime.write(tmp_path, tmp_path / "again")


def test_a_failed_download_leaves_a_page_that_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("npm_config_offline", "true")
    monkeypatch.setenv("npm_config_cache", str(tmp_path / "empty"))
    page = playground.write(tmp_path, tmp_path / "site")
    assert re.search(r"no playground, because pyodide \S+ could not be downloaded", page)
    assert not (tmp_path / "site").exists()


def test_no_snr_in_the_hall_is_so_near_half_a_db_that_a_last_bit_could_round_it():
    across, up = (np.arange(high - low + 1) for low, high in race.HALL_M.values())
    snr_db = 70 - 20 * np.log10(np.maximum(np.add.outer(across**2, up**2), 1))
    assert np.abs(snr_db % 1 - 0.5).min() > 1e-9


def test_a_random_cell_stays_in_the_hall_and_can_be_finished():
    scene = race.scene_of(figure_1())
    for seed in range(200):
        places_m = race.problem_of(race.random_cell(scene, seed)).positions_m
        assert (places_m >= [-10, -10]).all() and (places_m <= [90, 70]).all()
