import bz2
import gzip
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import xwaves
from tests.reading.samples import HS, TIMES, TP, table
from xwaves import WaveError, WaveWarning


def assert_sample(ds, times=TIMES):
    assert ds.hs.dims == ("station", "time")
    assert (ds.hs.units, ds.tp.units) == ("m", "s")
    assert_allclose(ds.hs[0], HS)
    assert_allclose(ds.tp[0], TP)
    assert_array_equal(ds.time, times)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", ", ", "   "])
@pytest.mark.parametrize("decimal", ".,")
def test_separators_and_decimal_marks(save, separator, decimal):
    text = table(separator=separator, decimal=decimal)
    if decimal in separator:
        text = table(separator=";", decimal=",").replace(";", '"' + separator + '"')
        text = "".join(f'"{line}"\n' for line in text.splitlines())
    assert_sample(xwaves.read(save(text)))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(save, encoding, ending):
    text = ("Station: Bouée Île d'Yeu\n" + table()).replace("\n", ending)
    ds = xwaves.read(save(text, encoding=encoding))
    assert_sample(ds)
    assert ds.station.item() == "Bouée Île d'Yeu"


@pytest.mark.parametrize(
    "stamp",
    [
        "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d-%H", "%Y/%m/%d %H:%M:%S.000", "%Y%m%d%H", "%Y%m%d%H%M",
        "%Y%m%dT%H%M%S", "%Y%m%d %H%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H.%M",
        "%d-%b-%Y %H:%M:%S", "%d %B %Y %H:%M", '"%b %d, %Y %I:%M:%S %p"', "%d/%m/%y %H:%M",
        "%y-%m-%d %H:%M", '"%a, %d %b %Y %H:%M:%S GMT"', "%d-%b-%y %H:%M", "%Y-%m-%d %H:%M UTC",
        "%Y-%m-%d %Hh%M", "%d%b%Y:%H:%M:%S", "%Y-%m-%d_%H:%M:%S", "%Y%m%d.%H%M%S",
    ],
)  # fmt: skip
def test_date_spellings(save, stamp):
    assert_sample(xwaves.read(save(table(stamp))))


@pytest.mark.parametrize(
    ("names", "stamp"),
    [
        ("Date,Time", "%d/%m/%Y,%H:%M"),
        ("Time,Date", "%H%M,%Y%m%d"),
        ("Datum,Uhrzeit", "%d.%m.%Y,%H:%M:%S"),
        ("date,hour", "%Y-%m-%d,%H"),
        ("YEAR,MONTH,DAY,HOUR,MINUTE", "%Y,%m,%d,%H,%M"),
        ("yy,mm,dd,hh,mm", "%y,%m,%d,%H,%M"),
        ("Year,Month,Day,Time", "%Y,%b,%d,%H:%M"),
        ("YEAR,M,D,H", "%Y,%m,%d,%H"),
        ("year,doy,hour", "%Y,%j,%H"),
        ("when", "%Y-%m-%d %H:%M"),
        ("", "%Y-%m-%d %H:%M"),
        ("Local time,Time (UTC)", "2031-01-01 %H:%M,%Y-%m-%d %H:%M"),
    ],
)
@pytest.mark.parametrize("separator", ",;")
def test_time_in_several_columns(save, names, stamp, separator):
    text = table(stamp.replace(",", separator), f"{names},Hs (m),Tp (s)", separator)
    assert_sample(xwaves.read(save(text)))


def test_twelve_hour_clock_between_spaces(save):
    text = table("%m/%d/%Y %I:%M %p", "time,Hs[m],Tp[s]", " ")
    assert_sample(xwaves.read(save(text)))


@pytest.mark.parametrize(
    ("heading", "origin", "unit"),
    [
        ("time", "1970-01-01", "1s"),
        ("time", "1970-01-01", "1ms"),
        ("time", "1899-12-30", "1D"),
        ("time (hours since 2020-01-01)", "2020-01-01", "1h"),
    ],
)
def test_counted_times(save, heading, origin, unit):
    counts = (TIMES - pd.Timestamp(origin)) / pd.Timedelta(unit)
    frame = pd.DataFrame({heading: counts, "hs (m)": HS, "tp (s)": TP})
    assert_sample(xwaves.read(save(frame.to_csv(index=False))))


def test_years_outside_nanoseconds_and_midnight_as_24(save):
    ds = xwaves.read(save("time,hs (m)\n0350-02-28 24:00,1\n9999-12-31 00:00,2\n"))
    assert_array_equal(ds.time, np.array(["0350-03-01", "9999-12-31"], "M8[us]"))


def test_day_or_month_first_is_never_guessed(save):
    path = save("date,hs (m)\n01/02/2020,1\n01/03/2020,2\n")
    with pytest.raises(WaveError, match=r"site.csv, line 2.*dayfirst="):
        xwaves.read(path)
    assert xwaves.read(path, dayfirst=True).time.dt.month.values.tolist() == [2, 3]
    assert xwaves.read(path, dayfirst=False).time.dt.day.values.tolist() == [2, 3]
    stated = save("date (dd/mm/yyyy),hs (m)\n01/02/2020,1\n01/03/2020,2\n")
    assert xwaves.read(stated).time.dt.month.values.tolist() == [2, 3]
    with pytest.raises(WaveError, match=r"line 5.*month 13"):
        xwaves.read(save(table("%d/%m/%Y %H:%M")), dayfirst=False)


def daily(days, spell):
    return "date,hs (m)\n" + "".join(f"{day.strftime(spell(day))},1\n" for day in days)


def test_date_order_that_changes_midway(save):
    days = pd.date_range("2018-11-01", "2019-02-20")
    text = daily(days, lambda day: "%m/%d/%Y" if day.year == 2018 else "%d/%m/%Y")
    assert_array_equal(xwaves.read(save(text)).time, days)


def test_dates_swapped_by_a_spreadsheet_are_refused(save):
    days = pd.date_range("2018-01-01", "2018-04-20")
    with pytest.raises(WaveError, match="swapped"):
        xwaves.read(save(daily(days, lambda day: "%m/%d/%Y" if day.day < 13 else "%d/%m/%Y")))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("%Y-%m-%dT%H:%M+10:00"), {}),
        (table("%Y-%m-%dT%H:%M+10:00"), {"timezone": "Europe/Paris"}),
        (table(header="Date/Time (AEST),Hs (m),Tp (s)"), {}),
        (table(header="time,Hs,Tp\nUTC+10,m,s"), {}),
        ("# Time zone: UTC+10\n" + table(), {}),
        (table(), {"timezone": "Australia/Brisbane"}),
        (table(header="time (EST),Hs (m),Tp (s)"), {"timezone": "+10:00"}),
    ],
)
def test_time_zones(save, text, options):
    assert_sample(xwaves.read(save(text), **options), TIMES - pd.Timedelta("10h"))


def test_a_zone_with_several_meanings_is_refused(save):
    with pytest.raises(WaveError, match="timezone="):
        xwaves.read(save(table(header="time (CST),Hs (m),Tp (s)")))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("freq", ["h", "20min"])
def test_the_hour_that_clocks_repeat(save, step, freq):
    times = pd.date_range("2020-10-24 22:00", "2020-10-25 04:00", freq=freq, tz="UTC")
    local = times.tz_convert("Europe/Paris").strftime("%Y-%m-%d %H:%M")
    frame = pd.DataFrame({"time": local, "hs (m)": 1.0 + np.arange(times.size)})[::step]
    ds = xwaves.read(save(frame.to_csv(index=False)), timezone="Europe/Paris")
    assert_array_equal(ds.time, times.tz_convert(None))
    assert (ds.hs.diff("time") == 1).all()


def test_titles_comments_unit_rows_and_footers(save):
    header, *rows = table(header="TIME,HS,TP").splitlines()
    lines = ["Wave report, 2020", "Depth: 100 ft", "Latitude = 33.5 S", "", header, ",m,sec"]
    lines += [*rows[:3], "", ",,", '# a 12" gap', header, *rows[3:], "Mean,2.1,9.9", "End of file"]
    ds = xwaves.read(save("\n".join(lines)))
    assert_sample(ds)
    assert_allclose([ds.water_depth.item(), ds.latitude.item()], [30.48, -33.5])


def test_quoted_remarks(save):
    header, *rows = table(header="time,Hs (m),Tp (s),note").splitlines()
    notes = ['"one, two"', '"two\nlines"', '5" of ice', "", '"a ""b"""', "x"]
    text = "\n".join([header, *map(",".join, zip(rows, notes, strict=True))])
    assert_sample(xwaves.read(save(text)))
    with pytest.raises(WaveError, match="line 8"):
        xwaves.read(save(text.replace("3.75", "3.x5")))


@pytest.mark.parametrize(
    ("heading", "cell", "name", "value"),
    [
        ("Hs [ft]", "10", "hs", 3.048),
        ("hm0_cm", "99", "hs", 0.99),
        ("Significant wave height in metres", "2", "hs", 2),
        ("Wave Height (Hm0) (m)", "2", "hs", 2),
        ("sea_surface_wave_significant_height (m)", "2", "hs", 2),
        ("Altura Significativa (m)", "2", "hs", 2),
        ("Hs", "2 ft", "hs", 0.6096),
        ("Wave period Tp (s)", "8", "tp", 8),
        ("Tz(Tm)(s)", "8", "tz", 8),
        ("Mean period (s)", "8", "period", 8),
        ("fp (Hz)", "0.125", "tp", 8),
        ("Peak frequency (rad/s)", str(np.pi / 4), "tp", 8),
        ("Dir (°)", "SSW", "mean_direction", 202.5),
        ("Wave direction (going to, deg)", "90", "mean_direction", 270),
        ("Dp (rad)", str(np.pi), "peak_direction", 180),
    ],
)
def test_headings(save, heading, cell, name, value):
    ds = xwaves.read(save(f"time;{heading}\n2020-01-01;{cell}\n"))
    assert list(ds) == [name]
    assert_allclose(ds[name], value)


def test_missing_codes_flags_and_zeros(save):
    cells = ["0", "99", "-99.9", "999.00", "NULL", "", "#N/A", "inf", "2.5", "2.5"]
    rows = [f"2020-01-{i + 1:02},{cell},{4 if i == 9 else 1}" for i, cell in enumerate(cells)]
    ds = xwaves.read(save("\n".join(["time,Hs (m),Hs_qc", *rows])))
    assert_array_equal(ds.hs[0], [0, *[np.nan] * 7, 2.5, np.nan])


def test_missing_units_warn_and_impossible_ones_are_refused(save):
    with pytest.warns(WaveWarning, match="Hs in m"):
        assert_sample(xwaves.read(save(table(header="time,Hs,Tp"))))
    path = save("time,Hs\n2020-01-01,150\n2020-01-02,80\n")
    with pytest.raises(WaveError, match="cannot be metres"):
        xwaves.read(path)
    for units in ({"hs": "cm"}, {"Hs": "cm"}, "cm"):
        assert_allclose(xwaves.read(path, units=units).hs[0], [1.5, 0.8])
    with pytest.raises(WaveError, match="'hss'"):
        xwaves.read(path, units={"hss": "cm"})
    with pytest.raises(WaveError, match="cubits"):
        xwaves.read(save("time,Hs (cubits)\n2020-01-01,2\n"))


def test_rival_heights(save):
    assert xwaves.read(save("time,Hs (m),Hs (ft)\n2020-01-01,2.0,6.6\n")).hs.item() == 2
    assert xwaves.read(save("time,H1/3 (m),Hm0 (m)\n2020-01-01,1.8,2\n")).hs.item() == 2
    path = save("time,Hs (m),WVHT (ft)\n2020-01-01,2.0,10\n")
    with pytest.raises(WaveError, match=r"'Hs' and 'WVHT'.*columns="):
        xwaves.read(path)
    for columns in ({"hs": "WVHT"}, {"WVHT (ft)": "hs"}, {"hs": 2}, {"Hs": None}):
        assert_allclose(xwaves.read(path, columns=columns).hs, 3.048)


def test_columns_name_what_the_file_does_not(save):
    path = save(table().split("\n", 1)[1])
    with pytest.raises(WaveError, match=r"no header.*columns="):
        xwaves.read(path)
    assert_sample(xwaves.read(path, columns=["time", "hs (m)", "tp (s)"]))
    assert_sample(xwaves.read(path, columns={"hs": 1, "tp": "2"}, units={"hs": "m", "tp": "s"}))
    path = save(table(header="time,A (m),B (s)"))
    ds = xwaves.read(path, columns={"hs": "A", "longest": "B"})
    assert_allclose(ds.longest[0], TP)
    with pytest.raises(WaveError, match="'C'"):
        xwaves.read(path, columns={"hs": "C"})


def test_an_empty_period_does_not_hide_a_full_one(save):
    ds = xwaves.read(save("time,hs (m),tm02 (s),tp (s)\n2020-01-01,1,99,8\n"))
    assert list(ds) == ["hs", "tp"]


def test_several_stations_in_one_table(save):
    rows = ["007,2020-01-01,51,1", "B 2,2020-01-01,52,2", "007,2020-01-02,51,3"]
    ds = xwaves.read(save("\n".join(["station,time,lat,hs (m)", *rows])))
    assert ds.station.values.tolist() == ["007", "B 2"]
    assert_array_equal(ds.hs, [[1, 3], [2, np.nan]])
    assert_array_equal(ds.latitude, [51, 52])


def test_interleaved_series_are_not_taken_for_duplicates(save):
    rows = [
        f"2020-01-0{day},{y},{x},{day + y + x}" for day in (1, 2) for y in (0, 1) for x in (3, 5)
    ]
    with pytest.raises(WaveError, match="'station'"):
        xwaves.read(save("\n".join(["time,row,col,hs (m)", *rows])))
    ds = xwaves.read(save("\n".join(["time,lat,lon,hs (m)", *rows])))
    assert ds.hs.sel(time="2020-01-02", latitude=1, longitude=3) == 6


def test_plain_records_and_timeless_tables(save):
    record = xwaves.read(save("0.0 0.5\n0.5 -0.25\n1.0 NaN\n1.5 -999.99\n"), units="m")
    assert (record.elevation.dims, record.time.units) == (("time",), "s")
    assert_array_equal(record.elevation, [0.5, -0.25, np.nan, np.nan])
    record = xwaves.read(save("t (ms),eta (cm)\n0,5\n500,-5\n"))
    assert_allclose([record.time, record.elevation], [[0, 0.5], [0.05, -0.05]])
    assert xwaves.read(save("hs (m);tz (s)\n1;5\n2;6\n")).hs.dims == ("sample",)
    spectrum = xwaves.read(save("frequency (Hz),spectral density (m2/Hz)\n0.2,1\n0.1,3\n"))
    assert_array_equal(spectrum.spectrum, [3, 1])


@pytest.mark.parametrize("packing", [gzip, bz2, lzma])
def test_compression_is_told_by_content(save, packing):
    assert_sample(xwaves.read(save(packing.compress(table().encode()))))


def test_workbooks_and_zip_archives(tmp_path):
    frame = pd.DataFrame(
        {"Date": TIMES.normalize(), "Time": TIMES.time, "Hs (m)": HS, "Tp (s)": TP}
    )
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Notes": ["synthetic"]}).to_excel(book, sheet_name="About")
        frame.to_excel(book, sheet_name="North", startrow=2, startcol=1, index=False)
        frame.to_excel(book, sheet_name="South", index=False)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(tmp_path / "book.xlsx", "book.xlsx")
        archive.writestr("deep/west.csv", table())
        archive.writestr("README.txt", "Nothing here.")
    ds = xwaves.read(tmp_path / "all.zip")
    assert ds.station.values.tolist() == ["North", "South", "west"]
    for i in range(3):
        assert_sample(ds.isel(station=[i]))
