import gzip
import warnings
import zipfile

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import xwaves
from tests.reading import samples
from tests.support import sea_states
from xwaves import WaveError
from xwaves.io import limits

FILES = {
    "iso.csv": samples.table(),
    "local.csv": samples.table("%d/%m/%y;%I:%M %p", "Date,Time,Hs (m),Tp (s)", ";", ","),
    "record.dat": "".join(f"{i / 2} {(-1) ** i * 0.25}\n" for i in range(8)),
    "stations.csv": 'site,epoch,lat,hs\n"a",1600000000,5,1\nb,1600000000,6,2\nb,1600003600,6,3\n',
    "41001h2011.txt": samples.STDMET,
    "41001w2011.txt": samples.historical_bands("1.50"),
    "41001.data_spec": samples.realtime_bands("spec", 1.5),
    "spotter.csv": samples.spotter(),
    "a}2015-03-04T10h30Z.raw": samples.RAW,
    "a}2015-03-04T10h30Z.spt": samples.datawell_spectrum(),
    "matrix.csv": samples.MATRIX,
    "cells.csv": samples.CELLS,
}
JUNK = [b"", b"\n", b",", b";", b" ", b"\t", b'"', b"#", b"-", b"(", b"\0", b"\xff", b"e999", b"x"]
JUNK += [b"9" * 25, b"0", b".", b"nan", b"inf", b":", "é".encode()]
EDITS = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 9, 60, 9999]), st.sampled_from(JUNK))


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=40)
@given(edits=st.lists(EDITS, min_size=1, max_size=4))
def test_damaged_text_is_read_or_refused_by_name(tmp_path, name, edits):
    content = FILES[name].encode()
    for place, length, junk in edits:
        start = int(place * len(content))
        content = content[:start] + junk + content[start + length :]
    (tmp_path / name).write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xwaves.WaveWarning)
        try:
            assert isinstance(xwaves.read(tmp_path / name), xr.Dataset)
        except WaveError as error:
            assert name in str(error)


@pytest.mark.parametrize(
    ("name", "old", "new", "line"),
    [
        ("iso.csv", "1.75", "1.7x", 4),
        ("iso.csv", "1.25", "1.2x", 2),
        ("iso.csv", ",9.25", "", 4),
        ("iso.csv", ",9.25", ",9,25", 4),
        ("iso.csv", "01-13 00", "02-30 00", 5),
        ("iso.csv", "2020-01-13 00:00", "", 5),
        ("iso.csv", "2.25,10", "\0\0\0\0", 5),
        ("iso.csv", ":00,3.75,12.25\n", "", 7),
        ("41001h2011.txt", " 8.5  9.5", "", 5),
        ("41001h2011.txt", " 1011.0   5.0   6.0 999.0 99.0 99.00\n", "", 5),
        ("41001w2011.txt", "01 40 1.50", "01 40", 3),
        ("a}2015-03-04T10h30Z.raw", "   20,", "", 1),
        ("matrix.csv", "1.5,", "x.5,", 3),
        ("matrix.csv", ",120,120\n", "", 5),
    ],
)
def test_a_fault_is_named_by_file_and_line(save, name, old, new, line):
    with pytest.raises(WaveError) as caught:
        xwaves.read(save(FILES[name].replace(old, new), name))
    assert f"{name}, line {line}:" in str(caught.value)


def test_a_number_cut_short_is_noticed(save):
    text = "time,hs (m)\n" + "".join(f"2020-01-{day:02},12.25\n" for day in range(1, 21))
    assert xwaves.read(save(text[:-1])).hs.count() == 20
    with pytest.raises(WaveError, match=r"line 21.*truncated"):
        xwaves.read(save(text[:-5]))


def test_truncated_binary_files(save, tmp_path):
    ds = sea_states(1, 0.2).drop_vars("station")
    contents = [gzip.compress(samples.table().encode())]
    for kind in ("NETCDF3_CLASSIC", "NETCDF4"):
        ds.to_netcdf(tmp_path / "whole.nc", format=kind)
        contents.append((tmp_path / "whole.nc").read_bytes())
    for content in contents:
        with pytest.raises(WaveError, match=r"cut.*truncated"):
            xwaves.read(save(content[:-24], "cut"))


def test_limits(save, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.csv", "0" * 2000)
    for path in (tmp_path / "big.zip", save(gzip.compress(b"0" * 2000))):
        with pytest.raises(WaveError, match="limit"):
            xwaves.read(path)
    content = b"0"
    for _ in range(5):
        content = gzip.compress(content)
    with pytest.raises(WaveError, match="too many times"):
        xwaves.read(save(content))


def test_a_stray_stamp_allocates_nothing(save):
    ds = xwaves.read(save(samples.table() + "9999-01-01 00:00,1.00,5.00\n"))
    assert ds.time[-1] == np.datetime64("9999-01-01")
    assert ds.sizes["time"] == 7
    with pytest.raises(WaveError, match="limit"):
        ds.wave.regularize("1 h")


@pytest.mark.parametrize(
    "options",
    [{"format": "csv2"}, {"format": "netcdf"}, {"columns": "hs"}, {"units": 3}, {"dayfirst": "yes"},
     {"timezone": "Mars/Olympus"}, {"station": ["a", "b"]}],
)  # fmt: skip
def test_wrong_options_are_named(save, options):
    with pytest.raises(WaveError, match=f"{next(iter(options))}="):
        xwaves.read(save(samples.table()), **options)


@pytest.mark.parametrize("source", ["nowhere.csv", "nowhere/*.csv", [], None, 3, "unknown://a"])
def test_wrong_sources(source):
    with pytest.raises(WaveError):
        xwaves.read(source)
