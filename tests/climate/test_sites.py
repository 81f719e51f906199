from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from builders import FOREST

import madingley_py as mad
from madingley_py.climate.area import degree_lengths_km
from madingley_py.ecosystem.environment import derive_environment, derive_soil
from madingley_py.ecosystem.vegetation import derive_stocks


def environment(**changes):
    return derive_environment(replace(FOREST, **changes), mad.Parameters())


def soil(**changes):
    return derive_soil(replace(FOREST, **changes), mad.Parameters())


def test_the_built_in_sites_run_north_to_south():
    assert [mad.site(name).latitude for name in mad.site_names()] == [19, 10, 7, 0, -9, -16, -30, -1]


def test_an_unknown_site_gets_the_nearest_name():
    with pytest.raises(mad.InputError, match="Did you mean 'tropical_forest'"):
        mad.site("Tropical forest")


@pytest.mark.parametrize("container", [list, np.array, pd.Series, xr.DataArray])
def test_monthly_values_come_in_any_container(container):
    assert replace(FOREST, temperature=container(list(FOREST.temperature))) == FOREST


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"temperature": [25] * 11}, "temperature has 11 values, but needs 12"),
        ({"temperature": [298] * 12}, r"temperature\[0\] is 298, but must lie between -90 and 70 °C"),
        ({"precipitation": [1, np.nan] * 6}, r"precipitation\[1\] is nan"),
        ({"precipitation": np.ma.masked_equal([1, 2] * 6, 2)}, r"precipitation\[1\] is None"),
        ({"frost_days": 0}, "must be a list"),
        ({"water_capacity": 0}, "water_capacity is 0"),
        ({"latitude": 100}, "latitude is 100"),
        ({"latitude": 90}, "no area at the pole"),
        ({"rain": 1}, "'rain' is not a key of a site"),
    ],
)
def test_bad_sites(changes, message):
    with pytest.raises(mad.InputError, match=message):
        replace(FOREST, **changes)


def test_degree_lengths_match_the_wgs84_tables():
    assert degree_lengths_km(0) == pytest.approx((110.574, 111.320), abs=1e-3)
    assert degree_lengths_km(-60) == pytest.approx((111.412, 55.800), abs=1e-3)


def test_seasons_follow_positive_production():
    derived = environment(npp=[4, 2, 3, 1, -5] + [0] * 7)
    assert derived.seasonality[:5] == (0.4, 0.2, 0.3, 0.1, 0)
    assert np.flatnonzero(derived.breeding).tolist() == [0, 2]
    assert environment(npp=[-1] * 12).seasonality == (1 / 12,) * 12


def test_frost_counts_only_in_and_beside_frosty_months():
    assert environment(frost_days=[20, 3, 3, 0, 0, 15, 0, 0, 0, 0, 0, 6]).frost_fraction == pytest.approx(1.6 / 12)


def test_steady_soil_loses_all_its_rain_and_dry_soil_burns():
    steady = soil(temperature=[20] * 12, precipitation=[50] * 12, water_capacity=100)
    assert (steady.evapotranspiration_mm, steady.fire_fraction) == (pytest.approx(600), 0)
    assert soil(precipitation=[0] * 12, water_capacity=100).fire_fraction == pytest.approx(1)


def test_ectotherms_are_active_while_the_days_sine_wave_is_within_their_limits():
    day = 5 * np.sin(np.linspace(0, 2 * np.pi, 1_000_000))
    expected = np.mean((day > 1.51 - (6.61 - 1.51) / 3) & (day < 6.61))
    assert environment(temperature=[20] * 12, diurnal_range=[10] * 12).thermal_share[0] == pytest.approx(expected, 1e-4)
    assert environment(temperature=[20] * 12, diurnal_range=[0] * 12).thermal_share[0] == 1


def test_land_use_takes_its_share_of_growth_only():
    wild, used = (derive_stocks(FOREST, environment(), mad.Parameters(land_use_share=u))[1] for u in (0, 0.25))
    assert used.growth == pytest.approx(0.75 * np.array(wild.growth))
    assert (used.mean_growth, used.survival) == (wild.mean_growth, wild.survival)
