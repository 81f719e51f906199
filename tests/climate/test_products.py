import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from builders import REFERENCE, needs_reference

import madingley_py as mad

HERE = {"latitude": 11.1, "longitude": -0.3}  # row 2, column 3
RANGE = ("diurnal_range",)


@pytest.mark.parametrize(
    ("name", "others", "tolerance"),
    [
        ("madingleyr", (*RANGE, "frost_days", "npp"), 1e-5),
        ("cru", (*RANGE, "frost_days"), 1e-9),
        ("era5", (), 1e-9),
        ("era5_packed", (), 0.005),
        ("cmip", (*RANGE, "npp"), 1e-9),
        ("cmip_daily", (*RANGE, "npp"), 1e-9),
        ("worldclim", RANGE, 1e-5),
        ("worldclim_1", RANGE, 1e-9),
        ("worldclim_future", RANGE, 1e-5),
        ("chelsa", RANGE, 0.101),  # Each of two values is rounded to 0.1 K.
        ("chelsa_monthly", (), 0.051),
        ("chelsa_1", (), 1e-9),
    ],
)
def test_every_product_gives_the_same_site(product, world, name, others, tolerance):
    site = mad.Site.from_climate(product(name), **HERE)
    for layer in "temperature", "precipitation", "diurnal_range", "frost_days", "npp":
        given = layer in ("temperature", "precipitation", *others)
        assert site.sources[layer].startswith("estimate") != given
        if given:
            assert getattr(site, layer) == pytest.approx(getattr(world, layer)[:, 2, 3], abs=tolerance)
    assert (site.latitude, site.longitude) == (11.1, -0.3)


@pytest.mark.parametrize("name", ["cru", "era5", "chelsa_1"])
@pytest.mark.parametrize(
    ("latitude", "longitude", "cell"), [(11, 0, (2, 4)), (10.9999, 359.9999, (1, 3)), (10.5, -2, (1, 0))]
)
def test_an_edge_belongs_to_the_cell_north_and_east(product, world, name, latitude, longitude, cell):
    site = mad.Site.from_climate(product(name), latitude=latitude, longitude=longitude)
    assert site.precipitation == pytest.approx(world.precipitation[:, *cell])


def test_missing_layers_come_from_the_fallback_and_say_so(product, world):
    site = mad.Site.from_climate(product("era5"), **HERE, fallback=product("madingleyr"), name="field station")
    assert site.sources["temperature"] == "data_stream-moda.nc, K, January 2001 to December 2002"
    assert site.sources["frost_days"].startswith("ground_frost_frequency_01.tif to ")
    assert site.frost_days == tuple(world.frost_days[:, 2, 3])
    assert (site.water_capacity, site.hanpp, site.max_seed_masses) == (319, 14, (3e6, 2e5, 1e12))
    for copy in mad.Site.from_dict(json.loads(json.dumps(site.to_dict()))), pickle.loads(pickle.dumps(site)):
        assert (copy, hash(copy), copy.sources) == (site, hash(site), site.sources)
    assert mad.Site.from_dict(site.to_dict() | {"sources": None}) == site


def test_estimates_follow_the_climate(product):
    site = mad.Site.from_climate(product("era5"), **HERE)
    assert site.frost_days[0] > 25 and site.frost_days[11] < 0.1  # 0.8 °C and 23.9 °C
    assert site.npp[0] == pytest.approx(1 / (1 + np.exp(1.315 - 0.119 * 0.8)))
    assert (site.water_capacity, site.diurnal_range[0], site.hanpp, site.max_seed_masses) == (700, 11, None, None)


def test_years_choose_the_period(tmp_path, world):
    data = world.dataset("tas", world.temperature, "degC", years=range(2001, 2006), trend=1)
    data.to_netcdf(tmp_path / "tas.nc")
    world.dataset("pr", world.precipitation, "mm", years=range(2001, 2005)).to_netcdf(tmp_path / "pr.nc")
    for years, warming in (None, 1.5), ((2003, 2004), 2.5), (range(2001, 2003), 0.5):
        site = mad.Site.from_climate(tmp_path, **HERE, years=years)
        assert site.temperature == pytest.approx(world.temperature[:, 2, 3] + warming)


def test_a_month_stamped_with_its_end_is_placed_by_its_bounds(tmp_path, world, product):
    data = world.dataset("tas", world.temperature, "degC", years=[2001], calendar="360_day")
    starts = data.time.values - 14
    data = data.assign_coords(time=("time", starts + 30, data.time.attrs | {"bounds": "edges"}))
    data.assign(edges=(("time", "two"), np.c_[starts, starts + 30])).transpose("lon", ...).to_netcdf(tmp_path / "a.nc")
    site = mad.Site.from_climate(tmp_path, **HERE, fallback=product("cru"))
    assert site.temperature == pytest.approx(world.temperature[:, 2, 3])


def test_a_range_in_kelvin_takes_no_offset(tmp_path, world, product):
    world.dataset("dtr", world.diurnal_range, "K").to_netcdf(tmp_path / "dtr.nc")
    site = mad.Site.from_climate(tmp_path, **HERE, fallback=product("era5"))
    assert site.diurnal_range == pytest.approx(world.diurnal_range[:, 2, 3])


def test_importing_the_package_loads_no_reader():
    code = "import sys, madingley_py.climate; print({'xarray', 'rasterio', 'netCDF4', 'pandas'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@needs_reference
def test_the_real_rasters_give_the_reference_sites(real_data):
    rounding = {"precipitation": 1, "npp": 0.01}
    for case in json.loads((REFERENCE / "sites.json").read_text()).values():
        inputs = case["inputs"]
        place = {key: inputs[key] for key in ("latitude", "longitude")}
        site = mad.Site.from_climate(real_data / "madingleyr" / "rasters", **place)
        for key, expected in inputs.items():
            assert getattr(site, key) == pytest.approx(expected, abs=0.5001 * rounding.get(key, 0.1))


def monthly_means(files, name, latitude, longitude):
    clock = xr.coders.CFDatetimeCoder(use_cftime=True) if hasattr(xr, "coders") else True
    series = xr.concat([xr.load_dataset(file, decode_times=clock)[name] for file in files], "time")
    return series.sel(lat=latitude, lon=longitude, method="nearest").astype(float).groupby("time.month").mean().values


@pytest.mark.parametrize(
    ("pattern", "latitude", "longitude"), [("*CanESM2*", 5, -1), ("*CanESM2*", -20, 300), ("*HadGEM2-ES*", 35, -172.5)]
)
def test_real_monthly_models_give_what_xarray_gives(real_data, tmp_path, pattern, latitude, longitude):
    files = sorted((real_data / "climate_models").glob(pattern))
    (tmp_path / "rain.csv").write_text("rain\n" + "50\n" * 12)
    site = mad.Site.from_climate(files, latitude=latitude, longitude=longitude, fallback=tmp_path)
    expected = monthly_means(files, "tas", latitude, (longitude + 2) % 360 - 2) - 273.15
    assert site.temperature == pytest.approx(expected, abs=1e-9)


def test_real_daily_models_give_what_xarray_gives(real_data):
    files = sorted((real_data / "climate_models").glob("*_day_*"))
    site = mad.Site.from_climate(files, latitude=44, longitude=-73.5)
    rain, high, low = (monthly_means([file], file.name.split("_")[0], 44, -73.5) for file in files)
    assert site.precipitation == pytest.approx(rain * 86400 * 30, abs=1e-9)
    assert site.temperature == pytest.approx((high + low) / 2 - 273.15, abs=1e-9)
    assert site.diurnal_range == pytest.approx(high - low, abs=1e-9)


def test_a_real_unstructured_grid_is_refused(real_data):
    with pytest.raises(mad.InputError, match="unstructured grid"):
        mad.Site.from_climate(list((real_data / "climate_models").glob("*ICON*")), latitude=0, longitude=22)
