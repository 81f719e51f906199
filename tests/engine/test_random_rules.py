"""Seeding, turn order, mutation and merging, each held directly to its rule."""

import numpy as np
import pytest
from builders import FOREST, cohort_table, small, still
from scipy import stats

import madingley_py as mad


def assert_drawn_from(sample, distribution):
    assert stats.kstest(sample, distribution).pvalue > 1e-3


@pytest.fixture(scope="module")
def seeded():
    ecosystem = small(max_cohorts=18_000)
    cohorts = ecosystem.cohorts
    for limit in "min_mass", "max_mass":
        cohorts[f"group_{limit}"] = [getattr(ecosystem.parameters.groups[group], limit) for group in cohorts.group]
    return cohorts


def test_seeding_makes_112_newborn_cohorts_of_each_group():
    ecosystem = mad.Ecosystem(FOREST, seed=0)
    c = ecosystem.cohorts
    assert c.group.value_counts().tolist() == [112] * 9
    assert c.id.tolist() == list(range(1008))
    assert (c.body_mass == c.juvenile_mass).all() and (c.max_mass == c.juvenile_mass).all()
    assert (c[["reproductive_mass", "birth_month", "maturity_month"]] == [0, 0, -1]).all(axis=None)
    assert c.groupby("group").trophic_level.unique().explode().tolist() == [2, 3, 2.5] * 3
    expected = 3300 / 1008 * 3e5 * 0.6 ** np.log10(c.juvenile_mass) * ecosystem.area_km2 / c.juvenile_mass
    np.testing.assert_allclose(c.abundance, expected, rtol=1e-13)


def test_seeded_adult_masses_are_log_uniform(seeded):
    lightest = 50 * seeded.group_min_mass
    position = np.log(seeded.adult_mass / lightest) / np.log(seeded.group_max_mass / lightest)
    assert position.between(0, 1).all()
    assert_drawn_from(position, "uniform")


def test_seeded_prey_ratios_are_normal_with_a_floor(seeded):
    assert_drawn_from((np.exp(seeded.log_prey_ratio) - 0.1) / 0.02, "norm")
    assert small(seed_prey_ratio_sd=1).cohorts.log_prey_ratio.min() == pytest.approx(np.log(0.01))


@pytest.mark.parametrize("intercept", [2.24, 4.0])  # With 4, many draws fall below the minimum.
def test_seeded_juvenile_masses_are_drawn_again_while_too_light(intercept):
    group = mad.Parameters().groups[0]
    c = small(max_cohorts=10_000, groups=[group], seed_growth_intercept=intercept).cohorts
    assert c.juvenile_mass.min() > group.min_mass
    growth = stats.norm(intercept + 0.13 * np.log(c.adult_mass), 0.5)
    drawn, limit = np.log(c.adult_mass / c.juvenile_mass - 1), np.log(c.adult_mass / group.min_mass - 1)
    assert_drawn_from(growth.cdf(drawn) / growth.cdf(limit), "uniform")
    assert_drawn_from(np.log(c.adult_mass / 75) / np.log(5e6 / 75), "uniform")  # Adult mass was not drawn again.


def offspring(count, *, seed=0, juvenile_mass=200.0, adult_mass=4000.0, **parameters):
    parents = cohort_table(
        count,
        juvenile_mass=juvenile_mass,
        adult_mass=adult_mass,
        body_mass=adult_mass,
        reproductive_mass=adult_mass,
        abundance=100.0 + np.arange(count),
    )
    ecosystem = still(parents, seed=seed, max_cohorts=2 * max(count, 9), **parameters)
    ecosystem.step()
    return ecosystem.cohorts.iloc[count:]


def test_every_order_of_turns_is_equally_likely():
    """Offspring get their ids in their parents' order of turns."""
    orders = [tuple(offspring(3, seed=seed, mutation_probability=0).abundance) for seed in range(240)]
    counts = np.unique(orders, axis=0, return_counts=True)[1]
    assert len(counts) == 6
    assert stats.chisquare(counts).pvalue > 1e-3


def test_one_birth_in_twenty_mutates_both_masses():
    young = offspring(20_000)
    mutated = young.juvenile_mass != 200
    assert mutated.equals(young.adult_mass != 4000)
    assert stats.binomtest(mutated.sum(), len(young), 0.05).pvalue > 1e-3


def test_mutations_are_independent_normal_steps_that_conserve_the_mass_given():
    young = offspring(5000, mutation_probability=1)
    assert_drawn_from((young.juvenile_mass - 200) / 10, "norm")
    assert_drawn_from((young.adult_mass - 4000) / 200, "norm")
    assert stats.pearsonr(young.juvenile_mass, young.adult_mass).pvalue > 1e-3
    assert (young.body_mass == young.juvenile_mass).all() and (young.log_prey_ratio == -2.3).all()
    np.testing.assert_allclose(np.sort(young.abundance * young.body_mass), 4000 * (100 + np.arange(5000)))


def test_mutation_stops_at_the_groups_limits():
    young = offspring(1000, juvenile_mass=1.5, adult_mass=5e6, mutation_probability=1)
    assert (young.juvenile_mass.min(), young.adult_mass.max()) == (1.5, 5e6)
    assert 400 < (young.juvenile_mass == 1.5).sum() < 600


ONE_GROUP = mad.Parameters().groups[:1]


def merged(cohorts, keep, groups=ONE_GROUP, **options):
    ecosystem = still(cohorts, groups=groups, max_cohorts=keep, **options)
    created = ecosystem.step().created_by_merging.item() * 1e3 * ecosystem.area_km2
    return ecosystem.cohorts.set_index("id"), created


@pytest.mark.parametrize("conserve", [False, True])
def test_a_fair_coin_picks_the_receiver_which_keeps_its_traits(conserve):
    pair = cohort_table(2, body_mass=[100.0, 200.0], abundance=[10.0, 30.0], reproductive_mass=[4.0, 7.0])
    # receiver: body mass, abundance, reproductive mass, grams created
    published = {0: (100, 70, 4 + 210 / 70, 240), 1: (200, 35, 7 + 40 / 35, 35)}
    conserving = {0: (100, 70, 250 / 70, 0), 1: (200, 35, 250 / 35, 0)}
    receivers = []
    for seed in range(100):
        left, created = merged(pair, 1, seed=seed, conserve_mass_in_merges=conserve)
        receivers.append(left.index.item())
        got = *left.iloc[0][["body_mass", "abundance", "reproductive_mass"]], created
        assert got == pytest.approx((conserving if conserve else published)[receivers[-1]])
    assert stats.binomtest(sum(receivers), 100).pvalue > 1e-3


@pytest.mark.parametrize(
    ("body_mass", "untouched"),
    [
        ([100.0, 150.0, 1000.0, 600.0], {0, 1}),  # 0.5 and 0.4 apart relative to the older
        ([150.0, 100.0, 1000.0, 600.0], {2, 3}),  # 0.33 and 0.4
        ([100.0, 900.0, 900.0, 100.0], {1, 2}),  # A tie goes to the lower older id,
        ([100.0, 100.0, 100.0, 100.0], {2, 3}),  # then to the lower younger id.
    ],
)
def test_the_nearest_pair_merges_first(body_mass, untouched):
    left, _ = merged(cohort_table(4, body_mass=body_mass), 3)
    assert set(left.index[left.abundance == 1000]) == untouched


def test_groups_never_merge_with_each_other():
    cohorts = cohort_table(3, group=[0, 1, 1], body_mass=[100.0, 100.0, 3000.0])
    left, _ = merged(cohorts, 2, groups=ONE_GROUP * 2)
    assert (left.group.tolist(), left.abundance[0]) == ([0, 1], 1000)
