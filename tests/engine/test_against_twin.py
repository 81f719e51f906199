from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from builders import FOREST, STILL, cohort_table, small
from twin import Twin

import madingley_py as mad
from madingley_py.ecosystem.variables import BUDGET

UNUSUAL = {
    "herbivory_exponent": 2.1,
    "prey_bins": 7,
    "prey_bin_width_share": 0.8,
    "prey_preference_width": 1.1,
    "handling_mass_exponent": 0.65,
    "days_per_month": 28,
    "extinction_abundance": 500,
    "semelparous_investment": 0.25,
    "breeding_threshold": 1.2,
    "conserve_mass_in_merges": True,
    "land_use_share": 0.3,
    "count_newborns_as_prey": False,
}


def both(site, cohorts, leaf, month, parameters):
    state = {"leaf": leaf, "month": month, "seed": 5, "parameters": parameters}
    return mad.Ecosystem.from_state(site, cohorts, **state), Twin(site, cohorts, **state)


def assert_alike(engine, twin):
    ours, theirs = engine.cohorts, twin.cohorts
    for table in ours, theirs:  # It is a small difference of large masses.
        table["reproductive_mass"] += table["adult_mass"]
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9, atol=0)
    np.testing.assert_allclose(engine.leaf, twin.leaf, rtol=1e-12)


@pytest.mark.parametrize(
    ("site", "years", "changes"),
    [
        ("tropical_forest", 0, {}),
        ("tropical_forest", 12, {"mutation_probability": 0.5}),
        ("desert_south", 6, {}),
        ("woodland_shrub", 3, UNUSUAL),
    ],
)
def test_months_match_the_twin_with_mutation_and_merging(code_path, site, years, changes):
    start = small(years, site=mad.site(site), max_cohorts=100, **changes)
    engine, twin = both(start.site, start.cohorts, start.leaf, start.month, replace(start.parameters, max_cohorts=60))
    for _ in range(4):
        result = engine.step()
        twin.step()
        assert_alike(engine, twin)
        for line in BUDGET:
            assert result[line].item() * 1e3 * engine.area_km2 == pytest.approx(twin.budget[line], rel=1e-9)


def test_food_web_matches_the_twin():
    start = small(5, max_cohorts=60)
    engine, twin = both(FOREST, start.cohorts, start.leaf, start.month, start.parameters)
    result = engine.run(years=1, food_web=True).isel(bin_year=0)
    expected = np.zeros((9, 10))
    for _ in range(12):
        twin.step()
        for (eater, food), grams in twin.flows.items():
            expected[eater, 9 if food == "leaf" else food] += grams / 1e3 / engine.area_km2
    assert (expected[:, :9] > 0).sum() > 10
    np.testing.assert_allclose(result.meat_flow.sum(["size_bin", "prey_size_bin"]), expected[:, :9], rtol=1e-6)
    np.testing.assert_allclose(result.leaf_flow.sum("size_bin"), expected[:, 9], rtol=1e-6)


@pytest.mark.parametrize("keep", [9, 40, 190])
@pytest.mark.parametrize("spread", ["twins", "lattice", "crowded", "scattered"])
def test_merging_is_exact_however_pairs_are_spread(code_path, spread, keep):
    """Ties, more near pairs than the engine's list holds, and pairs far beyond its first search."""
    random = np.random.default_rng(keep)
    draw = {
        "twins": lambda: random.choice([1.0, 2.0], 200),
        "lattice": lambda: 2.0 ** random.integers(0, 5, 200),
        "crowded": lambda: 1 + 1e-9 * random.random(200),
        "scattered": lambda: np.exp(random.uniform(0, 4, 200)),
    }[spread]
    cohorts = cohort_table(
        200,
        group=random.choice([0, 0, 0, 6], 200),
        juvenile_mass=2 * draw(),
        body_mass=128 * draw(),
        adult_mass=8192 * draw(),
        reproductive_mass=random.uniform(0, 10, 200),
        abundance=random.uniform(10, 1000, 200),
    )
    engine, twin = both(FOREST, cohorts, (1e12, 1e12), 0, mad.Parameters(max_cohorts=keep, **STILL))
    engine.step()
    twin.step()
    assert len(engine.cohorts) == keep
    assert_alike(engine, twin)


def test_predators_of_equal_mass_count_themselves_but_eat_only_others(code_path):
    cohorts = cohort_table(20, group=1, log_prey_ratio=0.0, abundance=np.geomspace(10, 1e9, 20))
    engine, twin = both(FOREST, cohorts, (0, 0), 0, mad.Parameters())
    assert engine.step().eaten.item() > 0
    twin.step()
    assert_alike(engine, twin)
