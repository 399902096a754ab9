"""Outside records and archives, parsed here so that no reader of xwaves is involved."""

import numpy as np
import pandas as pd
import xarray as xr

METRES = {"units": "m"}


def cdip_067(folder):
    """The displacements in the buoy's magnetic frame, its declination, and its own analysis."""
    path = folder / "displacement" / "067.20201225_1200.20201225_1600.nc"
    raw, own, meta = (xr.load_dataset(path, group=group) for group in ("XYZ", "Wave", "Meta"))
    east = -raw.y.where(raw.y > -999)
    motions = {"displacement_x": east, "displacement_y": raw.x, "displacement_z": raw.z}
    ds = xr.Dataset({name: ("time", v.values, METRES) for name, v in motions.items()})
    return ds.assign_coords(time=raw.t.values), float(meta.Declination), own


def datawell(folder):
    """Three half hours of displacements, and their rows of the buoy's history file."""
    records = []
    for start in pd.date_range("2005-07-01", periods=3, freq="30min"):
        name = f"buoy}}{start:%Y-%m-%dT%Hh%M}Z.raw"
        _, up, north, west = np.loadtxt(folder / "displacement" / name, delimiter=",").T
        motions = {"displacement_x": -west, "displacement_y": north, "displacement_z": up}
        time = start + pd.to_timedelta(np.arange(up.size) / 1.28, "s")
        variables = {name: ("time", values, {"units": "cm"}) for name, values in motions.items()}
        records.append(xr.Dataset(variables, {"time": time}))
    columns = ["tp", "direction", "spread", "tz", "hs"]
    history = folder / "displacement" / "buoy}2005-07.his"
    own = pd.read_csv(history, names=columns, usecols=range(1, 6), nrows=3)
    return xr.concat(records, "time"), own.assign(hs=own.hs / 100)


def ndbc_41010(folder):
    """99 hourly spectra with their moments."""

    def table(letter):
        return pd.read_csv(folder / "ndbc" / f"41010{letter}2019part.txt.gz", sep=r"\s+").iloc[
            :, 5:
        ]

    density, alpha1, alpha2, r1, r2 = (table(letter).to_numpy(float) for letter in "wdijk")
    first = r1 / 100 * np.exp(1j * np.deg2rad(alpha1))
    second = r2 / 100 * np.exp(2j * np.deg2rad(alpha2))
    parts = {"a1": first.real, "b1": first.imag, "a2": second.real, "b2": second.imag}
    dims = ("time", "frequency")
    ds = xr.Dataset({name: (dims, values.copy()) for name, values in parts.items()})
    ds["spectrum"] = (dims, density, {"units": "m2 s"})
    frequency = table("w").columns.astype(float)
    return ds.assign_coords(frequency=("frequency", frequency, {"units": "Hz"}))


def wafo(folder, name):
    time, elevation = np.loadtxt(folder / "wafo" / f"{name}.dat.gz").T
    coords = {"time": ("time", time, {"units": "s"})}
    return xr.Dataset({"elevation": ("time", elevation, METRES)}, coords)
