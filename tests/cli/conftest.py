import pytest
import xarray as xr

import xwaves
from tests.cli.commands import run
from tests.support import sea_states


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "buoys.zarr"
    xwaves.write(sea_states(), path)
    return path


@pytest.fixture(scope="session")
def analysed(archive):
    """What an undisturbed run on threads gives."""
    run("analyze", archive, "-o", archive.with_name("results.zarr"), "--depth", 15)
    return xr.load_datatree(archive.with_name("results.zarr"))
