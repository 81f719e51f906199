import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from builders import FOREST, assert_same_state, cohort_table, small, still

import madingley_py as mad
from madingley_py.ecosystem.variables import VARIABLES


@pytest.fixture(scope="module")
def run():
    return small(3).run(years=5, harvest=mad.Proportional(0.3), bins_every=2, food_web=True)


def test_every_variable_has_a_unit_and_survives_netcdf(run, tmp_path):
    assert set(run.data_vars) == set(VARIABLES)
    assert all(variable.attrs["units"] and variable.attrs["long_name"] for variable in run.variables.values())
    run.to_netcdf(tmp_path / "run.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "run.nc"), run)


def test_time_counts_from_seeding(run):
    assert run.month.values.tolist() == list(range(37, 97))
    assert run.year.values.tolist() == [4, 5, 6, 7, 8]
    assert run.bin_year.values.tolist() == [5, 7, 8]


def test_a_result_holds_what_is_needed_to_make_it_again():
    first = mad.Ecosystem(FOREST, parameters=mad.Parameters(max_cohorts=40)).run(years=2)
    site, parameters = mad.Site(**json.loads(first.site)), mad.Parameters(**json.loads(first.parameters))
    xr.testing.assert_identical(mad.Ecosystem(site, seed=first.seed, parameters=parameters).run(years=2), first)


def test_bins_and_flows_add_up_to_the_totals(run):
    last_year = run.isel(month=slice(-12, None), bin_year=-1)
    np.testing.assert_allclose(last_year.binned_biomass.sum("mass_bin"), last_year.biomass.mean("month"))
    np.testing.assert_allclose(last_year.binned_density.sum("mass_bin"), last_year.density.mean("month"))
    np.testing.assert_allclose(last_year.meat_flow.sum(), last_year.eaten.sum())
    np.testing.assert_allclose(run.catch_mass.sum(), run.yield_mass.mean())
    np.testing.assert_allclose(run.catch_count.sum(), run.yield_count.mean())


def test_a_bin_includes_its_lower_edge_and_the_outer_bins_are_open():
    masses = [1e-9, 999.0, 1000.0, 1e11]
    result = still(cohort_table(4, adult_mass=masses, body_mass=masses)).run(years=1, harvest=mad.Proportional(0.5))
    assert result.mass_bin[result.binned_density.sum(["bin_year", "group"]) > 0].values.tolist() == [-3, 2.75, 3, 7.75]
    assert result.mass_bin[result.catch_count.sum("group") > 0].values.tolist() == [3]


def test_the_food_web_is_binned_by_current_body_mass():
    cohorts = cohort_table(2, group=[1, 0], adult_mass=1e5, body_mass=[3000.0, 300.0])
    flow = still(cohorts, predation_rate=1e-6).run(years=1, food_web=True).meat_flow
    assert flow.sel(group=1, size_bin=3, prey_group=0, prey_size_bin=2).item() == flow.sum() > 0


def test_monthly_totals_describe_the_cohorts():
    cohorts = cohort_table(2, abundance=[1000.0, 3000.0], reproductive_mass=500.0, trophic_level=[2.0, 3.0])
    ecosystem = still(cohorts)
    month = ecosystem.step().squeeze("month")
    assert month.biomass[0] * ecosystem.area_km2 == pytest.approx(10_000)
    assert month.density[0] * ecosystem.area_km2 == pytest.approx(4000)
    assert (month.trophic_level[0], month.cohort_count) == (2.75, 2)
    assert month.trophic_level[1:].isnull().all()
    np.testing.assert_allclose(month.leaf_biomass * 1e3 * ecosystem.area_km2, ecosystem.leaf)


def test_recording_more_or_less_does_not_change_the_run():
    most, least = small(), small()
    most.run(years=6, bins_every=1, food_web=True, target=mad.BUSHMEAT)
    assert "binned_biomass" not in least.run(years=6, bins_every=0)
    assert_same_state(most, least)


def test_a_site_where_everything_dies_runs_on_and_reports_zeros():
    barren = small(60, site=replace(FOREST, precipitation=[0] * 12, temperature=[45] * 12, area_km2=1))
    result = barren.run(years=2, harvest=mad.Quota(10), food_web=True)
    assert barren.cohorts.empty
    for name in set(VARIABLES) - {"trophic_level"}:
        assert (result[name] == 0).all(), name
