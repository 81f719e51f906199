from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from builders import FOREST, STILL, cohort_table
from scipy import stats

import madingley_py as mad
from madingley_py.climate.area import degree_lengths_km

FEW = mad.Parameters(max_cohorts=40)


def region(bounds=(22, 0, 22.3, 0.2), resolution=0.1, sea=()):
    whole = mad.Region.uniform(FOREST, bounds=bounds, resolution=resolution)
    land = [cell for cell in whole.cells if cell not in sea]
    return replace(whole, cells=land, sites=whole.sites[: len(land)])


def landscape(**options):
    return mad.Landscape(region(sea=[(0, 2)]), seed=4, parameters=FEW, **options)


def assert_same(a, b):
    pd.testing.assert_frame_equal(a.cohorts, b.cohorts, check_exact=True)
    np.testing.assert_array_equal(a.leaf, b.leaf)


def after_a_month(place, cohorts, **parameters):
    """Only dispersal acts. Leaves a state one month on, by a policy that fails when the first month's hunt is due."""

    class Stop:
        target, months = mad.BUSHMEAT, (1,)

        def take(self, _):
            raise KeyboardInterrupt

    still = mad.Parameters(max_cohorts=len(cohorts) + 9, breeding_threshold=1e6, **STILL | parameters)
    moved = mad.Landscape.from_state(place, cohorts, leaf=[(0, 0)] * len(place.cells), seed=1, parameters=still)
    with pytest.raises(KeyboardInterrupt):
        moved.run(years=1, harvest=Stop())
    assert moved.month == 1
    return moved.cohorts


def test_any_number_of_threads_gives_the_same_bits(code_path):
    runs = {threads: landscape() for threads in (1, 2, 5)}
    results = [each.run(years=3, harvest=mad.Proportional(0.3), food_web=True, threads=n) for n, each in runs.items()]
    for each, result in zip(runs.values(), results, strict=True):
        assert_same(each, runs[1])
        xr.testing.assert_identical(result, results[0])
    assert runs[1].cohorts.id.is_unique


def test_without_dispersal_each_cell_is_a_lone_site():
    grid, options = (
        landscape(dispersal=False),
        {"harvest": mad.Quota(50), "change": mad.Change(warming=[(0, 0), (3, 2)])},
    )
    result, lone_results = grid.run(years=4, **options), []
    for index, (site, seed) in enumerate(zip(grid.region.sites, grid.cell_seeds, strict=True)):
        lone = mad.Ecosystem(site, seed=seed, parameters=FEW)
        lone_results.append(lone.run(years=4, **options) * lone.area_km2 / grid.area_km2)
        in_cell = grid.cohorts.query(f"cell == {index}").drop(columns=["id", "cell"]).reset_index(drop=True)
        pd.testing.assert_frame_equal(in_cell, lone.cohorts.drop(columns="id"), check_exact=True)
        mapped = result.sel(lat=site.latitude, lon=site.longitude) * lone.area_km2 / grid.area_km2
        np.testing.assert_allclose(mapped.yield_mass_map, lone_results[-1].yield_mass, rtol=1e-6)
        np.testing.assert_allclose(mapped.biomass_map[-1], lone_results[-1].biomass[-12:].mean("month"), rtol=1e-6)
    for name in set(lone_results[0].data_vars) - {"trophic_level", "cohort_count"}:
        np.testing.assert_allclose(result[name], sum(each[name] for each in lone_results), rtol=1e-12, err_msg=name)


def test_save_load_and_go_on(tmp_path):
    unbroken, broken = landscape(), landscape()
    unbroken.run(years=4)
    broken.run(years=2)
    broken.save(tmp_path / "grid.nc")
    resumed = mad.Landscape.load(tmp_path / "grid.nc")
    resumed.run(years=2)
    assert_same(resumed, unbroken)
    with pytest.raises(mad.InputError, match=r"Open it with Landscape\.load"):
        mad.Ecosystem.load(tmp_path / "grid.nc")


def test_the_budget_of_the_whole_landscape_closes():
    run = landscape().run(years=4, harvest=mad.Proportional(0.5, months=[3, 12]))
    biomass = np.append(run.initial_biomass.sum(), run.biomass.sum("group"))
    flows = run.assimilated + run.created_by_merging - run.respired - run.eaten - run.died - run.harvested
    np.testing.assert_allclose(biomass[:-1] + flows, biomass[1:], rtol=1e-9)


@pytest.mark.parametrize("resolution", [0.1, 0.02, 0.005])  # from short steps, to steps longer than a cell
def test_cohorts_move_whole_with_the_stated_chances(code_path, resolution):
    place = region((0, 50, 3 * resolution, 50 + 3 * resolution), resolution)
    before = cohort_table(5000, cell=4, abundance=10.0 + np.arange(5000))
    after = after_a_month(place, before)
    assert after.groupby("cell").id.is_monotonic_increasing.all()
    pd.testing.assert_frame_equal(
        after.sort_values("id", ignore_index=True).drop(columns="cell"), before.drop(columns="cell")
    )

    height, width = np.array(degree_lengths_km(place.sites[4].latitude)) * resolution
    angle, distance = np.linspace(0, np.pi / 2, 10_001), 0.0278 * 2000**0.48
    u, v = np.minimum(distance * np.cos(angle) / width, 1), np.minimum(distance * np.sin(angle) / height, 1)
    corner, east, north = (u * v).mean() / 4, (u - u * v).mean() / 2, (v - u * v).mean() / 2
    chances = np.array([corner, north, corner, east, 0, east, corner, north, corner])
    chances[4] = 1 - chances.sum()
    counts, possible = np.bincount(after.cell, minlength=9), chances > 1e-9
    assert not counts[~possible].any()
    assert stats.chisquare(counts[possible], 5000 * chances[possible] / chances[possible].sum()).pvalue > 1e-3


@pytest.mark.parametrize(
    ("body_mass", "per_km2", "share"), [(4000, 12.6, 0), (4000, 12.4, 1), (3800, 12.6, 0.25), (3000, 12.6, 1)]
)
def test_adults_roam_when_scarce_or_hungry(body_mass, per_km2, share):
    place = region((0, 0, 3, 3), 1)
    abundance = per_km2 * place.sites[4].area_km2
    adults = cohort_table(4000, cell=4, maturity_month=0, body_mass=float(body_mass), abundance=abundance)
    left = (after_a_month(place, adults, dispersal_distance=1e6).cell != 4).mean()
    assert left == pytest.approx(share, abs=0.03 if 0 < share < 1 else 0)


def test_adults_go_as_far_as_their_adult_mass_allows():
    place, tiny = region((0, 0, 3, 3), 1), {"cell": 4, "body_mass": 1e-3, "adult_mass": 1e9}
    assert (after_a_month(place, cohort_table(200, maturity_month=0, **tiny)).cell != 4).all()
    assert (after_a_month(place, cohort_table(200, **tiny)).cell == 4).all()


def test_sea_and_edges_hold_cohorts_back_and_only_a_global_grid_wraps():
    def reached(place):
        after = after_a_month(place, cohort_table(400, cell=0), dispersal_distance=1e6)
        assert len(after) == 400
        return {place.cells[cell] for cell in after.cell}

    assert reached(region((0, 0, 270, 60), 30)) == {(0, 0), (1, 1)}
    assert reached(region((0, 0, 270, 60), 30, sea=[(1, 1)])) == {(0, 0)}
    assert reached(region((0, 0, 360, 60), 30)) == {(0, 0), (1, 1), (1, 11)}


def test_access_scales_the_take_in_each_cell():
    place = region((0, 0, 3, 2), 1, sea=[(1, 2)])
    access = mad.Access(
        map=[[1, 1, 0.5], [1, 1, np.nan]],
        reserves=[(0, 1, 1, 2)],
        villages=[{"latitude": 0.5, "longitude": 0.5}, {"latitude": 1.5, "longitude": 1.5}],
        half_distance_km=111.19,
    )
    assert mad.Access.from_dict(access.to_dict()) == access
    cohorts = cohort_table(5, cell=range(5))
    grid = mad.Landscape.from_state(
        place, cohorts, leaf=[(0, 0)] * 5, parameters=mad.Parameters(**STILL), dispersal=False
    )
    result = grid.run(years=3, harvest=mad.Proportional(0.4), access=access, maps_every=2)
    shares = np.array([[1, 0.5, 0.5 * 2 ** -np.sqrt(2)], [0, 1, np.nan]])
    np.testing.assert_allclose(result.access_map, shares, rtol=1e-3)
    assert result.map_year.values.tolist() == [2, 3]
    np.testing.assert_allclose(
        result.yield_count_map[0] * result.cell_area, 500 * (1 - (1 - 0.4 * shares) ** 2), rtol=1e-3
    )
    np.testing.assert_allclose(
        result.lowest_target_density_map[1] * result.cell_area, 1000 * (1 - 0.4 * shares) ** 3, rtol=1e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reserves": [(0, 22, 0.2, 22.1)]}, "holds the centre of no land cell"),
        ({"villages": [{"latitude": 22, "longitude": 0}], "half_distance_km": 5}, "swapped"),
        ({"villages": [(0, 22)], "half_distance_km": 5}, "latitude and longitude"),
        ({"half_distance_km": 5}, "go together"),
        ({"map": [[1, 1], [1, 1], [1, 1]]}, "2 rows of 3 values"),
        ({"map": [[1, 30, 1], [1, 1, 1]]}, r"map\[0\]\[1\] is 30"),
        ({"map": [[np.nan, 1, 1], [1, 1, 1]]}, "which is land"),
    ],
)
def test_bad_access_is_refused_before_the_run(options, message):
    grid = landscape()
    with pytest.raises(mad.InputError, match=message):
        grid.run(years=1, harvest=mad.Proportional(0.1), access=mad.Access(**options))
    assert grid.month == 0


def test_a_grid_too_large_for_memory_is_refused_with_the_estimate():
    with pytest.raises(mad.InputError, match=r"needs about 1,5\d\d\.\d GB"):
        mad.Landscape(region((0, 0, 20, 20), 0.1), parameters=mad.Parameters(max_cohorts=100_000))


def test_the_file_holds_the_same_result_and_is_never_overwritten(tmp_path):
    options = {"years": 3, "harvest": mad.Proportional(0.3)}
    with landscape().run(**options, out=tmp_path / "maps.nc") as written:
        xr.testing.assert_equal(written, landscape().run(**options))
        assert (written.format_version, written.seed) == (1, 4)
    with pytest.raises(mad.InputError, match="Give each run a new file"):
        landscape().run(**options, out=tmp_path / "maps.nc")


def test_an_interrupted_run_leaves_its_finished_years_in_the_file(tmp_path):
    class GivesUp:
        target, months = mad.BUSHMEAT, (6,)

        def take(self, quarry):
            return quarry.abundance * (0.1 if quarry.month < 24 else 2)

    with pytest.raises(mad.InputError, match="In month 30"):
        landscape().run(years=5, harvest=GivesUp(), out=tmp_path / "maps.nc")
    kept = xr.load_dataset(tmp_path / "maps.nc")
    assert kept.map_year.values.tolist() == [1, 2]
    assert (kept.leaf_biomass_map.count(["lat", "lon"]) == 5).all()


@pytest.mark.parametrize("bounds", [(22, 0, 22.3, 0.2), (22, 0, 22.3, 0.1)])
def test_gdal_places_the_maps(tmp_path, bounds):
    rasterio = pytest.importorskip("rasterio")
    grid = mad.Landscape(region(bounds), seed=1, parameters=FEW)
    result = grid.run(years=2, out=tmp_path / "maps.nc").load()
    result.close()
    with rasterio.open(f"netcdf:{tmp_path / 'maps.nc'}:leaf_biomass_map") as raster:
        assert (raster.crs.to_epsg(), raster.count) == (4326, 2)
        assert tuple(raster.bounds) == pytest.approx(bounds)
        for site in grid.region.sites:
            [values] = raster.sample([(site.longitude, site.latitude)])
            np.testing.assert_array_equal(values, result.leaf_biomass_map.sel(lat=site.latitude, lon=site.longitude))
