"""A sweep that xarray has saved again, in another kind of netCDF."""

import sys

import pytest
import xarray as xr

import clnc

SWEEP = {
    "vary": {"fading": [True, False], "rates": ["shannon", "lte"]},
    "schemes": ["clnc", "uncoded"],
    "devices": 4,
    "files": 3,
    "workers": 1,
}


@pytest.fixture
def saved_again(tmp_path):
    clnc.sweep(runs=3, out=tmp_path / "r.nc", **SWEEP)
    xr.load_dataset(tmp_path / "r.nc").to_netcdf(tmp_path / "again.nc", engine="h5netcdf")
    return tmp_path / "again.nc"


def test_netcdf4_is_reported_and_extended_like_the_original(saved_again):
    original = saved_again.with_name("r.nc")
    assert saved_again.read_bytes().startswith(b"\x89HDF")
    assert clnc.report(saved_again).equals(clnc.report(original))
    for out in (original, saved_again):
        clnc.sweep(runs=4, out=out, **SWEEP)
    assert saved_again.read_bytes() == original.read_bytes()


def test_a_missing_reader_is_named(saved_again, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5netcdf", None)
    with pytest.raises(clnc.InputError, match="install the package h5netcdf"):
        clnc.report(saved_again)


def test_only_a_damaged_file_is_called_damaged(saved_again):
    whole = saved_again.read_bytes()
    for content, cause in [(whole[:999], "damaged"), (b"CDF\x05" + bytes(99), "package netCDF4")]:
        saved_again.write_bytes(content)
        with pytest.raises(clnc.InputError, match=cause):
            clnc.report(saved_again)
