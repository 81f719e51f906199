from dataclasses import replace

import numpy as np
import pytest
from builders import FOREST, assert_same_state, small

import madingley_py as mad
from madingley_py.ecosystem.environment import derive_environment
from madingley_py.ecosystem.vegetation import derive_stocks


def restarted(ecosystem, site=FOREST, **parameters):
    changed = replace(ecosystem.parameters, **parameters)
    return mad.Ecosystem.from_state(site, ecosystem.cohorts, leaf=ecosystem.leaf, seed=2, parameters=changed)


def test_a_change_is_the_same_as_another_climate_and_lasts_for_its_run():
    warmer = replace(
        FOREST, temperature=np.add(FOREST.temperature, 3), precipitation=np.divide(FOREST.precipitation, 2)
    )
    changed, moved = restarted(small()), restarted(small(), warmer)
    changed.run(years=2, change=mad.Change(warming=3, rainfall=0.5))
    moved.run(years=2)
    assert_same_state(changed, moved)
    assert not changed.run(years=1).biomass.equals(moved.run(years=1).biomass)


def test_a_ramp_waits_for_its_year_and_does_not_mind_how_runs_are_split():
    change = mad.Change(land_use=[(0, 0), (4, 0.8)], after_year=2)
    whole, split = small(), small()
    whole.run(years=5, change=change)
    split.run(years=2, change=change)
    assert_same_state(split, small(2))
    split.run(years=3, change=change)
    assert_same_state(split, whole)
    assert whole.leaf[1] < 0.9 * small(5).leaf[1]


def test_land_use_as_a_change_matches_the_parameter():
    by_change, by_parameter = restarted(small()), restarted(small(), land_use_share=0.5)
    by_change.run(years=2, change=mad.Change(land_use=0.5))
    by_parameter.run(years=2)
    assert_same_state(by_change, by_parameter)


@pytest.mark.parametrize("hanpp", [-50, 100, 5000])
def test_hanpp_takes_from_each_stock_by_its_share_of_all_leaf(hanpp):
    site = replace(FOREST, hanpp=hanpp)
    bare = small(site=site, seed_biomass=0)
    environment = derive_environment(site, bare.parameters)
    stocks, leaf = derive_stocks(site, environment, bare.parameters), np.array(bare.leaf)
    for month in range(12):
        growth, survival = np.transpose([(stock.growth[month], stock.survival[month]) for stock in stocks])
        wanted = 4e6 * bare.area_km2 * hanpp * environment.seasonality[month] * leaf / leaf.sum()
        leaf = (leaf + growth * (1 - np.clip(wanted / (growth * survival + 1e-300), 0, 1))) * survival
    untouched = bare.copy()
    bare.run(years=1, change=mad.Change(land_use="hanpp"))
    np.testing.assert_allclose(bare.leaf, leaf, rtol=1e-12)
    untouched.run(years=1)
    assert untouched.leaf == small(1, seed_biomass=0).leaf


def test_madingleyrs_seeding_caps_endotherms_and_gives_large_carnivores_large_prey():
    site = replace(FOREST, max_seed_masses=(1e3, 1e4, 1e5))
    c = small(site=site, max_cohorts=2700, cap_seed_masses=True, large_carnivore_prey_ratio=1).cohorts
    heaviest = c.groupby("group").adult_mass.max()
    assert heaviest[[0, 2, 1, 7]].tolist() == pytest.approx([1e3, 1e4, 1e5, 2e6], rel=0.15)
    assert (c.log_prey_ratio > -0.2).equals((c.group == 1) & (c.adult_mass >= 21_000))
    assert small(site=site).cohorts.equals(small().cohorts)
