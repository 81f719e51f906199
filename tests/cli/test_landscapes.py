"""Campaigns on a landscape, and with change over time."""

import errno
import shutil
import signal

import numpy as np
import pytest
import rasterio
import xarray as xr

import madingley_py as mad
from madingley_py import cli
from madingley_py.campaign import assembly, jobs, pacing, plan, store
from madingley_py.campaign.schema import read_campaign

BOX = {"bounds": [22, 0, 22.3, 0.2], "resolution": 0.1}
WARMING, RESERVE = [[0, 0], [4, 8]], [[22, 0, 22.1, 0.1]]
LAND = {
    "sites": None,
    "landscape": {"site": "tropical_forest", **BOX},
    "replicates": 1,
    "burn_in_years": 2,
    "years": 3,
    "recovery_years": 1,
    "harvest": {"rates": [0.0, 0.5]},
    "output": {"bins_every": 2, "maps_every": 2, "food_web": True},
    "parameters": {"max_cohorts": 63},
    "scenarios": {"open": {}, "warm": {"change": {"warming": WARMING}, "access": {"reserves": RESERVE}}},
}


@pytest.fixture(scope="module")
def land_folder(tmp_path_factory, campaign_file):
    folder = tmp_path_factory.mktemp("land")
    arguments = ["run", campaign_file(folder, LAND), "--out", folder / "out", "--workers", 1, "--no-report"]
    assert cli.main(list(map(str, arguments))) == 0
    return folder / "out"


@pytest.fixture(scope="module")
def whole(land_folder):
    with mad.open_results(land_folder) as opened:
        return opened.load()


@pytest.fixture
def pausing(monkeypatch):
    """Every job pauses after a year, and goes on from its checkpoint's bytes."""
    monkeypatch.setattr(plan, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(plan, "_CHECKPOINTS_A_SECOND", 1e12)
    monkeypatch.setattr(pacing, "remember", lambda *_: None)


def test_the_results_are_those_of_one_run_in_python(whole):
    stored = whole.sel(scenario="warm", site="tropical_forest", replicate=0, rate=0.5)
    region = mad.Region.uniform(mad.site("tropical_forest"), **BOX)
    land = mad.Landscape(region, seed=int(stored.seed), parameters=mad.Parameters(max_cohorts=63))
    change, access = mad.Change(warming=WARMING, after_year=2), mad.Access(reserves=RESERVE)
    np.testing.assert_allclose(stored.burn_in_biomass_map, land.run(2).biomass_map[-1], rtol=1e-6)
    run = land.run(3, harvest=mad.Proportional(0.5), access=access, change=change, **LAND["output"])
    names = [name for name in run.data_vars if name in stored and run[name].dims == stored[name].dims]
    assert {"yield_mass_map", "lowest_target_density_map", "access_map", "catch_mass", "meat_flow"} <= set(names)
    assert run.yield_mass.min() > 0
    for name in names:
        np.testing.assert_allclose(stored[name], run[name], rtol=1e-6, err_msg=name)
    recovery = land.run(1, target=mad.BUSHMEAT, change=change)
    np.testing.assert_allclose(stored.recovery_target_density, recovery.target_density, rtol=1e-6)
    assert (stored.map_year.values.tolist(), float(stored.area)) == ([2, 3], land.area_km2)


def test_gis_tools_place_the_maps(land_folder, whole):
    with rasterio.open(f"netcdf:{land_folder / 'results.nc'}:yield_mass_map") as maps:
        assert maps.crs.to_epsg() == 4326
        np.testing.assert_allclose(maps.bounds, BOX["bounds"], atol=1e-9)
        last = maps.read(maps.count)
        assert last[maps.index(22.05, 0.05)] == 0 < last[maps.index(22.05, 0.15)]  # the reserve, and north of it
    np.testing.assert_array_equal(last[::-1], whole.yield_mass_map[-1, 0, 0, -1, -1])


def test_a_map_one_cell_wide_is_not_upside_down(run, out):
    strip = LAND["landscape"] | {"bounds": [22, 0, 22.1, 0.3]}
    run(**LAND | {"landscape": strip, "scenarios": None, "access": {"reserves": RESERVE}, "years": 1})
    with rasterio.open(f"netcdf:{out / 'results.nc'}:access_map") as access:
        assert np.ravel(list(access.sample([(22.05, 0.05), (22.05, 0.25)]))).tolist() == [0, 1]


def test_a_run_can_be_made_again(whole):
    choice = {"scenario": "warm", "site": "tropical_forest", "replicate": 0, "rate": 0.5}
    again = mad.remake(whole, **choice)
    assert "biomass_map" in again
    for name in again.data_vars:
        np.testing.assert_array_equal(
            again[name], whole[name].sel({k: choice[k] for k in choice if k in whole[name].dims})
        )


def test_a_run_that_fails_goes_on_from_its_last_year(run, madingley, out, results, whole, pausing, monkeypatch):
    real, calls = store.write_atomically, []

    def write(path, data):
        calls.append(path.name)
        if sum("paused" in name for name in calls) == 3:  # so a third year is stored, but not its checkpoint
            raise OSError(errno.ENOSPC, "No space left on device", "a piece")
        real(path, data)

    with monkeypatch.context() as patch:
        patch.setattr(store, "write_atomically", write)
        assert run(**LAND).status == 1
    assert "4 of 18 simulated years" in madingley("status", out).out
    assert not results().finished.any()
    monkeypatch.setattr(assembly, "_BLOCK_VALUES", 54)
    ended = run(**LAND)
    assert (ended.status, ended.err, "(1,008 cell-months)" in ended.out) == (0, "", True)
    xr.testing.assert_identical(results(), whole)
    assert not list(out.rglob("*paused*"))


def test_a_stop_in_the_middle_of_a_year_keeps_the_years_before(arguments):
    replicate = next(read_campaign(arguments(**LAND)[1]).each_replicate())

    def burn_in(state, months):
        looks = iter(range(1000))
        return jobs.BurnIn(replicate, "0" * 8, 3, state, 1e9).perform(lambda: next(looks) >= months)

    assert burn_in(None, 5) == jobs.Outcome(b"", 0)
    stopped = burn_in(None, 17)
    assert stopped.years == 1
    assert burn_in(stopped.data, 99).data == burn_in(None, 99).data


def test_damaged_years_are_named_and_made_again(run, land_folder, out, results, whole):
    shutil.copytree(land_folder, out)
    first, second = sorted(out.glob("pieces/*.years"))[:2]
    shutil.copy(second, first)
    second.write_bytes(second.read_bytes() + b"stray")
    ended = run(**LAND)
    assert f"{first} is damaged" in ended.err and f"{second} is damaged" in ended.err
    assert "1 of 4 runs" in ended.out
    xr.testing.assert_identical(results(), whole)


def test_a_signal_a_kill_and_other_executors_change_nothing(start, arguments, out, results, whole):
    often = "from madingley_py.campaign import plan; plan.CHECKPOINT_SECONDS = 0; plan._CHECKPOINTS_A_SECOND = 1e12\n"
    signalled = (  # once a run has paused
        "import os; from madingley_py.campaign.store import Store; real = Store.append_years\n"
        "Store.append_years = lambda *a: (real(*a), os.kill(os.getpid(), {:d}))"
    )
    for number, workers, status in (signal.SIGTERM, 2, 143), (signal.SIGKILL, 1, -9):
        ended = start(*arguments("--workers", workers, **LAND), prelude=often + signalled.format(number)).end()
        assert (ended.status, "Traceback" in ended.err) == (status, False)
        assert list(out.rglob("*paused*"))
    ended = start(*arguments(**LAND), ranks=2, prelude=often).end()
    assert (ended.status, ended.err) == (0, "")
    xr.testing.assert_identical(results(), whole)


def test_a_new_scenario_shares_the_burn_in_whatever_its_place(run, tmp_path, land_folder, out, results, whole):
    run(**LAND | {"scenarios": {"warm": LAND["scenarios"]["warm"]}, "harvest": {"rates": [0.5]}})
    assert "0 of 1 burn-in and 3 of 4 runs" in run(**LAND).out
    assert len(list(out.glob("pieces/*.nc"))) == 1
    xr.testing.assert_identical(results(), whole)

    plain = {"scenarios": None, "harvest": None, "output": {"maps_every": 0}}
    assert "Taking 1 burn-in" in run("--burn-ins-from", out, into=tmp_path / "plain", **LAND | plain).out
    borrowed = results(tmp_path / "plain")
    assert "lat" not in borrowed.dims
    np.testing.assert_array_equal(borrowed.biomass, whole.biomass.sel(scenario="open", rate=[0]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"landscape": LAND["landscape"] | {"dispersal": False}}, "landscape.dispersal is true there"),
        ({"landscape": LAND["landscape"] | {"resolution": 0.05}}, "landscape.resolution is 0.1 there"),
        ({"landscape": LAND["landscape"] | {"water_capacity": 9}}, "water_capacity is"),
        (
            {"landscape": None, "sites": ["tropical_forest"], "output": {}, "scenarios": None},
            "landscape is given there",
        ),
        ({"change": {"rainfall": 0.5}}, "change.rainfall is 1.0 there"),
        ({"access": {"reserves": RESERVE}}, "scenarios.open.access.reserves"),
        ({"output": LAND["output"] | {"maps_every": 1}}, "output.maps_every"),
    ],
)
def test_unlike_landscapes_are_never_mixed(run, land_folder, contents, changes, message):
    before = contents(land_folder)
    ended = run(into=land_folder, **LAND | changes)
    assert (ended.status, contents(land_folder)) == (2, before)
    assert message in ended.err


def test_a_dry_run_and_a_grid_too_large_write_nothing(run, out):
    ended = run("--dry-run", **LAND)
    assert (ended.status, "(1,296 cell-months)" in ended.out, "Memory" in ended.out) == (0, True, True)
    ended = run(**LAND | {"landscape": {"site": "desert_south", "bounds": [0, 0, 50, 50], "resolution": 0.01}})
    assert (ended.status, "GB of memory" in ended.err, out.exists()) == (2, True, False)


def test_a_change_at_a_site_starts_after_the_burn_in_and_outlasts_the_hunt(run, results, unbroken):
    ramp = [[0, 0], [5, 0.9]]
    scenarios = {"same": {}, "cleared": {"change": {"land_use": ramp}}}
    ended = run(scenarios=scenarios, recovery_years=2, sites=["grass_shrub"], harvest={"rates": [0.3]})
    assert "2 of 2 burn-ins and 4 of 4 runs" in ended.out
    stored = results().sel(site="grass_shrub", replicate=1, rate=0.3)
    np.testing.assert_array_equal(stored.biomass[0], unbroken.biomass.sel(site="grass_shrub", replicate=1, rate=0.3))
    alone = mad.Ecosystem(mad.site("grass_shrub"), seed=int(stored.seed[1]), parameters=mad.Parameters(max_cohorts=90))
    alone.run(4)
    change = mad.Change(land_use=ramp, after_year=4)
    hunted = alone.run(3, harvest=mad.Proportional(0.3), change=change)
    np.testing.assert_allclose(stored.leaf_biomass[1], hunted.leaf_biomass, rtol=1e-6)
    after = alone.run(2, change=change).biomass.coarsen(month=12).mean()
    np.testing.assert_allclose(stored.recovery_biomass[1], after, rtol=1e-6)
