"""One climate, and writers for it in each product's conventions."""

import os
from pathlib import Path
from types import SimpleNamespace

import cftime
import numpy as np
import pytest
import rasterio
import xarray as xr

# Half-degree cells from 2°W to 2°E and from 10°N to 12°N. The south-west one is sea, in products that mask it.
LATITUDES, LONGITUDES = np.arange(10.25, 12, 0.5), np.arange(-1.75, 2, 0.5)
MONTHS = np.arange(12)[:, None, None]
PLACE = np.arange(32).reshape(4, 8)
CLIMATE = {
    "temperature": -3 + 2.1 * MONTHS + 0.2 * PLACE,
    "precipitation": 20.0 + 11 * MONTHS + 2 * PLACE,
    "diurnal_range": 8 + 0.4 * MONTHS + 0 * PLACE,
    "frost_days": 22.0 - 2 * MONTHS + 0 * PLACE,
    "npp": 0.5 + 0.25 * MONTHS + 0 * PLACE,
}
T, P, D = CLIMATE["temperature"], CLIMATE["precipitation"], CLIMATE["diurnal_range"]


def on_land(values):
    return np.where(PLACE == 0, np.nan, values)


def geotiff(path, values, *, dtype="float32", nodata=-3.4e38, scale=1, offset=0, crs="EPSG:4326", corner=(-2, 12)):
    bands = np.reshape(values, (-1, *np.shape(values)[-2:]))[:, ::-1]
    stored = (bands - offset) / scale
    stored = np.where(np.isnan(stored), nodata, stored if dtype.startswith("float") else np.round(stored))
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    at = rasterio.Affine(0.5, 0, corner[0], 0, -0.5, corner[1])
    with rasterio.open(path, "w", driver="GTiff", dtype=dtype, nodata=nodata, crs=crs, transform=at, **shape) as file:
        file.write(stored.astype(dtype))
        file.scales, file.offsets = [scale] * len(bands), [offset] * len(bands)
    return path


def geotiffs(folder, pattern, values, **options):
    for month in range(12):
        geotiff(folder / pattern.format(month + 1), values[month], **options)


def dataset(name, values, unit, *, years=(2001, 2002), calendar="standard", daily=False, per_day=False, trend=0):
    """`values` has twelve months. With `per_day` they are totals, to be spread over each month's days."""
    dates = [cftime.datetime(year, month, 15, calendar=calendar) for year in years for month in range(1, 13)]
    if daily:
        dates = [date.replace(day=day + 1) for date in dates for day in range(date.daysinmonth)]
    steps = [values[d.month - 1] / (d.daysinmonth if per_day else 1) + trend * (d.year - 2001) for d in dates]
    clock = {"units": "days since 1900-1-1", "calendar": calendar}
    coordinates = {
        "time": ("time", cftime.date2num(dates, **clock), clock),
        "lat": ("lat", LATITUDES, {"units": "degrees_north"}),
        "lon": ("lon", LONGITUDES, {"units": "degrees_east"}),
    }
    return xr.Dataset({name: (("time", "lat", "lon"), np.array(steps), {"units": unit})}, coordinates)


def madingleyr(folder):
    for pattern, layer in {
        "near-surface_temperature_{:02}.tif": "temperature",
        "precipitation_{:02}.tif": "precipitation",
        "diurnal_temperature_range_{}.tif": "diurnal_range",
        "ground_frost_frequency_{:02}.tif": "frost_days",
        "terrestrial_net_primary_productivity_{:02}.tif": "npp",
    }.items():
        geotiffs(folder, pattern, on_land(CLIMATE[layer]), crs=None)
    geotiff(folder / "available_water_capacity.tif", on_land(300 + PLACE), crs=None)
    geotiff(folder / "hanpp_2005.tif", on_land(PLACE - 5), crs=None)
    geotiff(folder / "realm_classification.tif", np.where(PLACE == 0, 1, 2), crs=None)
    for diet, mass in ("H", 3e6), ("O", 2e5), ("C", np.nan):
        geotiff(
            folder / f"Endo_{diet}_max.tif", np.full((4, 7), mass), dtype="float64", nodata=-1.7e308, corner=(-1.5, 12)
        )


def cru(folder):
    for name, layer, unit in [
        ("tmp", "temperature", "degrees Celsius"),
        ("pre", "precipitation", "mm/month"),
        ("dtr", "diurnal_range", "degrees Celsius"),
        ("frs", "frost_days", "days"),
    ]:
        data = dataset(name, on_land(CLIMATE[layer]), unit)
        data["stn"] = data[name].dims, np.full(data[name].shape, 8)
        data.to_netcdf(folder / f"cru_ts4.08.2001.2002.{name}.dat.nc", encoding={name: {"_FillValue": 9.96921e36}})


def _era5():
    data = dataset("t2m", T + 273.15, "K").merge(dataset("tp", P / 1000, "m", per_day=True))
    return data.rename(lat="latitude", lon="longitude").isel(latitude=slice(None, None, -1))


def era5(folder):
    _era5().rename(time="valid_time").assign_coords(number=0).to_netcdf(folder / "data_stream-moda.nc")


def era5_packed(folder):
    data = _era5()
    early = xr.DataArray(np.arange(24) > 20, dims="time")
    both = xr.concat([data.where(~early), data.where(early)], "expver").transpose("time", "expver", ...)
    packing = {"dtype": "int16", "_FillValue": -32767}
    encoding = {"t2m": {"scale_factor": 1e-3, "add_offset": 285.0}, "tp": {"scale_factor": 3e-7, "add_offset": 0.0}}
    for name in encoding:
        both[name].attrs = data[name].attrs
    both.to_netcdf(folder / "download.nc", encoding={name: each | packing for name, each in encoding.items()})


def cmip(folder, calendar="noleap", daily=False):
    for name, values, unit in [
        ("tas", T + 273.15, "K"),
        ("tasmin", T - D / 2 + 273.15, "K"),
        ("tasmax", T + D / 2 + 273.15, "K"),
        ("pr", P / 86400, "kg m-2 s-1"),
        ("npp", CLIMATE["npp"] / 86400e3, "kg m-2 s-1"),
    ]:
        for year in 2001, 2002:
            data = dataset(name, values, unit, years=[year], calendar=calendar, daily=daily, per_day=name == "pr")
            data.assign_coords(lon=data.lon % 360).sortby("lon").to_netcdf(folder / f"{name}_{year}.nc")


def worldclim(folder):
    for name, values in {"tavg": T, "tmin": T - D / 2, "tmax": T + D / 2}.items():
        (folder / name).mkdir()
        geotiffs(folder / name, f"wc2.1_2.5m_{name}_{{:02}}.tif", on_land(values))
    geotiffs(folder, "wc2.1_2.5m_prec_{:02}.tif", on_land(P), dtype="int16", nodata=-32768)
    geotiff(folder / "wc2.1_2.5m_bio_1.tif", T[0])


def worldclim_1(folder):
    for name, values in {"tmean": 10 * T, "tmin": 10 * T - 5 * D, "tmax": 10 * T + 5 * D, "prec": P}.items():
        geotiffs(folder, f"{name}{{}}_25.tif", on_land(values), dtype="int16", nodata=-9999)


def worldclim_future(folder):
    for name, values in {"tmin": T - D / 2, "tmax": T + D / 2, "prec": P}.items():
        geotiff(folder / f"wc2.1_10m_{name}_ACCESS-CM2_ssp245_2041-2060.tif", on_land(values))


def chelsa(folder):
    packing = {"dtype": "uint16", "nodata": 65535, "scale": 0.1}
    for name, values in {"tas": T, "tasmin": T - D / 2, "tasmax": T + D / 2}.items():
        geotiffs(folder, f"CHELSA_{name}_{{:02}}_1981-2010_V.2.1.tif", values, offset=-273.15, **packing)
    geotiffs(folder, "CHELSA_pr_{:02}_1981-2010_V.2.1.tif", P, **packing)


def chelsa_monthly(folder):
    geotiffs(folder, "CHELSA_tas_{:02}_2010_V.2.1.tif", 10 * (T + 273.15), dtype="uint16", nodata=65535)
    geotiffs(folder, "CHELSA_pr_{:02}_2010_V.2.1.tif", 100 * P, dtype="uint16", nodata=65535)


def chelsa_1(folder):
    geotiffs(folder, "CHELSA_temp10_{:02}_1979-2013_V1.2_land.tif", on_land(10 * T), dtype="int16", nodata=-32768)
    geotiffs(folder, "CHELSA_prec_{:02}_V1.2_land.tif", on_land(P), dtype="int16", nodata=-32768)


PRODUCTS = {
    writer.__name__: writer
    for writer in (madingleyr, cru, era5, era5_packed, cmip, worldclim, worldclim_1, worldclim_future)
} | {
    "cmip_daily": lambda folder: cmip(folder, "360_day", daily=True),
    "chelsa": chelsa,
    "chelsa_monthly": chelsa_monthly,
    "chelsa_1": chelsa_1,
}


@pytest.fixture(scope="session")
def product(tmp_path_factory):
    """Gives the folder of a product's files."""
    folders = {}

    def folder_of(name):
        if name not in folders:
            folders[name] = tmp_path_factory.mktemp(name)
            PRODUCTS[name](folders[name])
        return folders[name]

    return folder_of


@pytest.fixture(scope="session")
def world():
    return SimpleNamespace(**CLIMATE, dataset=dataset, geotiff=geotiff, geotiffs=geotiffs, on_land=on_land)


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("MADINGLEY_DATA", Path(__file__).parents[3] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs real climate files; set MADINGLEY_DATA to their folder")
    return folder
