"""Writing to S3, as played by moto on this machine's loopback."""

import json
import uuid

import fsspec
import pytest
import xarray as xr

import xwaves
from tests.cli.commands import run
from tests.support import sea_states


@pytest.fixture(scope="module")
def s3():
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("NO_PROXY", "127.0.0.1")
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setitem(
            fsspec.config.conf, "s3", {"endpoint_url": endpoint, "key": "x", "secret": "x"}
        )
        yield fsspec.filesystem("s3", use_listings_cache=False)
    server.stop()


@pytest.fixture
def bucket(s3):
    name = uuid.uuid4().hex
    s3.mkdir(name)
    return f"s3://{name}"


@pytest.fixture(scope="module")
def ds():
    return sea_states(stations=2, years=0.2)[["hs"]]


def test_replacing_leaves_only_the_new_store(s3, bucket, ds):
    xwaves.write(ds.assign(extra=ds.hs), f"{bucket}/a.zarr")
    with pytest.raises(xwaves.WaveError, match="exists"):
        xwaves.write(ds, f"{bucket}/a.zarr")
    xwaves.write(ds, f"{bucket}/a.zarr", overwrite=True)
    xwaves.write(ds, f"{bucket}/a.nc")
    xr.testing.assert_equal(xr.open_zarr(f"{bucket}/a.zarr").load(), ds)
    xr.testing.assert_equal(xwaves.read(f"{bucket}/a.nc").hs.compute(), ds.hs)
    assert not [key for key in s3.find(bucket) if "extra" in key or "/." in key]


def test_interrupted_copy_never_opens_as_a_mixture(s3, bucket, ds, monkeypatch):
    store, copy = f"{bucket}/a.zarr", type(s3)._cp_file
    xwaves.write(ds * 2, store)

    async def lose_connection(self, source, *more, **options):
        if source.endswith("hs/zarr.json"):
            raise OSError("connection lost")
        return await copy(self, source, *more, **options)

    with monkeypatch.context() as patch:
        patch.setattr(type(s3), "_cp_file", lose_connection)
        with pytest.raises(xwaves.WaveError, match="connection lost"):
            xwaves.write(ds, store, overwrite=True)
    with pytest.raises(FileNotFoundError):
        xr.open_zarr(store)
    with pytest.raises(xwaves.WaveError, match="unfinished"):
        xwaves.read(store)
    xwaves.write(ds, store, overwrite=True)
    xr.testing.assert_equal(xr.open_zarr(store).load(), ds)


def test_writer_on_another_host_holds_the_target(s3, bucket, ds):
    s3.pipe_file(f"{bucket}/.a.zarr.lock", json.dumps({"host": "elsewhere", "pid": 1}).encode())
    with pytest.raises(xwaves.WaveError, match="Another writer"):
        xwaves.write(ds, f"{bucket}/a.zarr")


def test_analyze_from_and_to_a_bucket(s3, bucket, ds):
    xwaves.write(ds.isel(station=[0]), f"{bucket}/in.zarr")
    run("analyze", f"{bucket}/in.zarr", "-o", f"{bucket}/out.zarr")
    summary = xr.open_zarr(f"{bucket}/out.zarr", group="summary")
    assert summary.hs_max.values.item() == ds.hs[0].max().item()
    assert not [key for key in s3.find(bucket) if "/." in key]
