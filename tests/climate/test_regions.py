import json

import numpy as np
import pytest
from builders import FOREST

import madingley_py as mad
from madingley_py.climate import Grid, Region, read_map, windows
from madingley_py.climate.area import degree_square_km2

BOX = (-2, 10, 2, 12)


def test_a_grid_may_cross_either_seam():
    assert Grid(179, 0, -179, 1).longitudes == (179.5, 180.5)
    assert Grid(359, 0, 1, 1).longitudes == (-0.5, 0.5)
    assert Grid(-180, -60, 180, 60, 30).wraps and not Grid(-180, -60, 150, 60, 30).wraps
    assert Grid(31, -5, 31.3, -4.8, 0.1).shape == (2, 3)


@pytest.mark.parametrize(
    ("bounds", "resolution", "message"),
    [
        ((31, 35, -5, -1), 1, "west, south, east, north"),
        ((35, -5, 31, -1), 1, "no box"),
        ((31, -5, 35.5, -1), 1, "Make it 5° wide"),
        ((31, -5, 35), 1, "needs 4"),
        ((-180, -90, 180, 90), 0.001, r"needs about 388,800\.0 GB"),
    ],
)
def test_a_bad_grid_is_refused_before_any_file_is_read(bounds, resolution, message):
    with pytest.raises(mad.InputError, match=message):
        Region.from_climate("absent.nc", bounds=bounds, resolution=resolution)


def test_a_uniform_region_has_each_cells_centre_and_area():
    region = Region.uniform(FOREST, bounds=(20, 59, 21, 60), resolution=0.5)
    assert region.cells == ((0, 0), (0, 1), (1, 0), (1, 1))
    site = region.sites[2]
    assert (site.latitude, site.longitude, site.npp) == (59.75, 20.25, FOREST.npp)
    assert site.area_km2 == degree_square_km2(59.75) / 4


def test_cells_of_the_files_own_size_equal_lone_sites_and_survive_json(product):
    region = Region.from_climate(product("madingleyr"), bounds=BOX, resolution=0.5)
    assert region.cells[0] == (0, 1) and len(region.cells) == 31
    site = region.sites[20]
    lone = mad.Site.from_climate(
        product("madingleyr"), latitude=site.latitude, longitude=site.longitude, name=site.name
    )
    assert lone.to_dict() == site.to_dict() | {"area_km2": None}
    assert region.sites[7].max_seed_masses is None  # west of those rasters
    copy = Region.from_dict(json.loads(json.dumps(region.to_dict())))
    assert (copy, copy.sources) == (region, region.sources)
    with pytest.raises(mad.InputError, match="damaged"):
        Region.from_dict(region.to_dict() | {"monthly": "AAAA"})


@pytest.mark.parametrize("name", ["cru", "cmip"])
def test_finer_files_are_averaged_by_area_over_land(product, world, name, monkeypatch):
    options = {"bounds": BOX, "resolution": 2, "fallback": product("cru")}
    region = Region.from_climate(product(name), **options)
    areas = np.diff(np.sin(np.radians(np.arange(10, 12.1, 0.5))))[:, None] * np.ones((4, 8))
    areas[0, 0] *= name == "cmip"
    for site, columns in zip(region.sites, (slice(4), slice(4, 8)), strict=True):
        expected = (world.precipitation * areas)[:, :, columns].sum(axis=(1, 2)) / areas[:, columns].sum()
        assert site.precipitation == pytest.approx(expected, rel=1e-12)
    monkeypatch.setattr(windows, "VALUES_AT_ONCE", 1)
    assert Region.from_climate(product(name), **options) == region


def test_coarser_files_are_repeated(product, world):
    region = Region.from_climate(product("cru"), bounds=(-2, 10, -1, 10.5), resolution=0.25)
    assert region.cells == ((0, 2), (0, 3), (1, 2), (1, 3))
    assert {site.precipitation for site in region.sites} == {tuple(world.precipitation[:, 0, 1])}


def test_a_box_must_hold_land_and_lie_in_the_files(product):
    with pytest.raises(mad.InputError, match="whole box is at sea"):
        Region.from_climate(product("cru"), bounds=(-2, 10, -1.5, 10.5), resolution=0.5)
    with pytest.raises(mad.InputError, match=r"10\.5°N 2\.5°E is outside"):
        Region.from_climate(product("cru"), bounds=(-2, 10, 3, 12))
    with pytest.warns(UserWarning, match="Every cell .* is taken for land"):
        Region.from_climate(product("era5"), bounds=BOX)


def test_a_models_own_mask_leaves_out_the_sea(product, world, tmp_path):
    mask = world.dataset("sftlf", np.tile([20.0] * 2 + [80.0] * 6, (12, 4, 1)), "%").isel(time=0, drop=True)
    mask.to_netcdf(tmp_path / "sftlf_fx.nc")
    assert [column for _, column in Region.from_climate([product("cmip"), tmp_path], bounds=BOX).cells] == [1, 2, 3] * 2


def test_a_map_lies_south_first_with_nan_where_it_has_no_value(tmp_path, world, product):
    values = world.on_land(world.precipitation)
    world.geotiff(tmp_path / "map.tif", values[0])
    world.dataset("hunting", values, "1").isel(time=[0]).to_netcdf(tmp_path / "map.nc")
    for name in "map.tif", "map.nc":
        found = read_map(tmp_path / name, Grid(-2, 10, 2.5, 12, 0.5))
        np.testing.assert_array_equal(found, np.c_[values[0], np.full(4, np.nan)])
        with pytest.raises(mad.InputError, match="lies outside"):
            read_map(tmp_path / name, Grid(30, 0, 31, 1))
    with pytest.raises(mad.InputError, match=r"2 variables .* exactly one"):
        read_map(product("era5") / "data_stream-moda.nc", Grid(*BOX))


def test_a_map_is_joined_across_the_date_line(tmp_path, world):
    world.geotiff(tmp_path / "globe.tif", np.arange(720.0)[None], corner=(-180, 0.5))
    assert read_map(tmp_path / "globe.tif", Grid(179, 0, -179, 0.5, 0.5)).tolist() == [[718, 719, 0, 1]]
