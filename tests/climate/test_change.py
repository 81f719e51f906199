import json
from dataclasses import replace

import numpy as np
import pytest
from builders import FOREST

import madingley_py as mad
from madingley_py.climate import Change, Region, YearlyClimate

SITE = replace(FOREST, latitude=11.1, longitude=-0.3)


@pytest.fixture(scope="module")
def projection(tmp_path_factory, world):
    """2001 to 2004: 1 °C and 10 mm a month more each year."""
    folder, years = tmp_path_factory.mktemp("projection"), range(2001, 2005)
    world.dataset("tas", world.temperature, "degC", years=years, trend=1).to_netcdf(folder / "tas.nc")
    world.dataset("pr", world.precipitation, "mm", years=years, trend=10).to_netcdf(folder / "pr.nc")
    return folder


def test_ramps_are_linear_between_points_and_start_after_the_burn_in():
    change = Change(
        warming=[(1, 0), (11, 2)], rainfall=[(1, 1), (3, 0.5)], land_use=[(2, 0.2), (4, 0.6)], after_year=100
    )
    assert change.site_in_year(FOREST, 100) is FOREST and change.site_in_year(FOREST, 101) is FOREST
    for year, warming, rainfall in (102, 0.2, 0.75), (111, 2, 0.5), (500, 2, 0.5):
        site = change.site_in_year(FOREST, year)
        assert site.temperature == pytest.approx(np.add(FOREST.temperature, warming))
        assert site.precipitation == pytest.approx(np.multiply(FOREST.precipitation, rainfall))
        assert site == mad.Site.from_dict(site.to_dict())
    assert [change.land_use_in_year(year) for year in (100, 101, 103, 200)] == [None, 0.2, pytest.approx(0.4), 0.6]
    assert Change.from_dict(json.loads(json.dumps(change.to_dict()))) == change


def test_frost_follows_temperature_but_not_rain():
    cold = replace(FOREST, temperature=[6] * 12, diurnal_range=[10] * 12, frost_days=[14] * 12)
    frost = [Change(warming=degrees).site_in_year(cold, 1).frost_days[0] for degrees in (-30, -2, 2, 30)]
    assert frost[0] > frost[1] > 14 > frost[2] > frost[3] == 0
    assert Change(rainfall=2).site_in_year(cold, 1).frost_days == cold.frost_days


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"warming": [1, 2]}, r"list of \(year, value\)"),
        ({"warming": [(5, 1), (5, 2)]}, "later than the last"),
        ({"rainfall": -0.2}, "between 0 and 10"),
        ({"land_use": 30}, "between 0 and 1"),
        ({"land_use": "HANPP map"}, "hanpp"),
        ({"climate": "tas.nc"}, "YearlyClimate"),
        ({"warmth": 1}, "Did you mean 'warming'"),
    ],
)
def test_a_bad_change_is_refused(keys, message):
    with pytest.raises(mad.InputError, match=message):
        Change(**keys)


def test_a_run_that_the_change_cannot_follow_is_refused(projection):
    climate = YearlyClimate.from_climate(projection, place=SITE)
    Change(climate=climate, land_use="hanpp", after_year=10).check([replace(SITE, hanpp=40)], 14)
    for change, site, message in [
        (Change(climate=climate, after_year=9), SITE, "holds 4 years, 2001 to 2004, but the run goes on for 5"),
        (Change(climate=climate, after_year=10), FOREST, "was not read for site 'tropical_forest'"),
        (Change(land_use="hanpp"), FOREST, "has no hanpp"),
        (Change(warming=30), replace(SITE, temperature=[45] * 12), "temperature is 75"),
    ]:
        with pytest.raises(mad.InputError, match=message):
            change.check([site], 14)


def test_a_yearly_climate_replaces_the_layers_that_it_has(projection, world):
    change = Change(climate=YearlyClimate.from_climate(projection, place=SITE, years=(2002, 2004)), warming=0.5)
    site = Change.from_dict(json.loads(json.dumps(change.to_dict()))).site_in_year(SITE, 2)
    assert site == change.site_in_year(SITE, 2)
    assert site.temperature == pytest.approx(world.temperature[:, 2, 3] + 2.5, abs=1e-5)
    assert site.precipitation == pytest.approx(world.precipitation[:, 2, 3] + 20)
    assert (site.npp, site.diurnal_range) == (SITE.npp, SITE.diurnal_range)


def test_anomalies_keep_each_cells_own_climate(projection, world):
    region = Region.uniform(FOREST, bounds=(-1, 10, 1, 11), resolution=0.5)
    change = Change(climate=YearlyClimate.from_climate(projection, place=[SITE, region], baseline=(2001, 2002)))
    change.check(region.sites, 4)
    site, rain = change.site_in_year(region.sites[5], 4), world.precipitation[:, 1, 3]
    assert site.temperature == pytest.approx(np.add(FOREST.temperature, 2.5))
    assert site.precipitation == pytest.approx(FOREST.precipitation * (rain + 30 + 1) / (rain + 5 + 1))


def test_a_yearly_climate_needs_years_and_land(product):
    with pytest.raises(mad.InputError, match="by year"):
        YearlyClimate.from_climate(product("worldclim_future"), place=SITE)
    with pytest.raises(mad.InputError, match="at sea"):
        YearlyClimate.from_climate(product("cru"), place=replace(SITE, latitude=10.1, longitude=-1.9))
