"""netCDF, Zarr and datasets that are already open."""
