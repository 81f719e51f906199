import numpy as np
import pytest

from madingley_py import analysis

ONE_KG = 24  # The bin that starts at 10³ g


def test_impacts_pair_each_run_with_its_own_unhunted_replicate(blank):
    results = blank()
    results.binned_density[0, :, :, :, 0, ONE_KG] = np.outer([1, 10, 100, 1000], [1, 0.5, 3])[..., None]
    table = analysis.impacts(results)
    assert table[["rate", "thermoregulation", "diet"]].to_numpy().tolist() == [
        [0.3, "endotherm", "herbivore"],
        [0.6, "endotherm", "herbivore"],
    ]
    for column in ("change", "change_low", "change_high"):  # No width: every pair has the same ratio.
        assert table[column].tolist() == pytest.approx([-0.5, 2])
    assert (table.adult_mass_from[0], table.adult_mass_to[0]) == pytest.approx((1, 10**0.5))

    results.binned_density[0, 3, 1] = np.nan  # An unfinished run takes its unhunted twin out with it.
    row = analysis.impacts(results).iloc[0]
    assert (row.change, row.unhunted, row.replicates) == (-0.5, 37, 3)


def test_impact_intervals_cover_the_true_change_about_95_times_in_100(blank):
    rng = np.random.default_rng(0)
    results = blank(sites=list("abc"), replicates=30, rates=(0, 0.5))
    noise = rng.lognormal(0, 0.4, results.binned_density.shape)
    results.binned_density[:] = noise * np.array([1, 0.6])[:, None, None, None]
    table = analysis.impacts(results, bin_width=0.25)
    assert len(table) == 3 * 3 * 44
    assert 0.9 < ((table.change_low < -0.4) & (table.change_high > -0.4)).mean() < 0.98


def test_classes_that_come_or_go_under_hunting(blank):
    results = blank(rates=(0, 0.5))
    results.binned_biomass[0, 0, 1, :, 0, ONE_KG] = 5
    results.binned_biomass[0, 0, 0, :, 1, ONE_KG] = 5
    table = analysis.impacts(results, measure="biomass")
    assert table.change.tolist() == [np.inf, -1]
    assert table.replicates_present.tolist() == [0, 1]
    assert table.change_low.isna().all()


def test_impacts_without_mass_classes_pool_groups_and_months(blank):
    results = blank(rates=(0, 0.5)).drop_vars("binned_biomass")
    results.biomass[0, :, 0, :, 2:] = [1, 3]
    results.biomass[0, :, 1, :12, 2] = 2
    row = analysis.impacts(results, measure="biomass", bin_width=None).iloc[0]
    assert (row.thermoregulation, row.unhunted, row.hunted, row.change) == ("ectotherm", 4, 1, -0.75)


def test_wider_classes_sum_their_bins_and_years_can_be_selected(blank):
    results = blank(rates=(0,))
    results.binned_biomass[0, :, 0, :, 0, ONE_KG - 1 : ONE_KG + 3] = [[1, 2, 4, 8], [3, 6, 12, 24]]
    results["binned_density"] = results.binned_biomass / 2
    assert analysis.size_spectra(results, bin_width=0.25).biomass.tolist() == [2, 4, 8, 16]
    assert analysis.size_spectra(results).biomass.tolist() == [2, 12, 16]
    assert analysis.size_spectra(results.sel(bin_year=1), bin_width=1).density.tolist() == [0.5, 7]
    assert analysis.size_spectra(results, bin_width=1).adult_mass_from.tolist() == pytest.approx([0.1, 1])


def test_the_catch_is_split_by_diet_and_mass(blank):
    results = blank()
    results.catch_mass[0, :, 1, :2, ONE_KG + 4] = [30, 10]
    results["catch_count"] = results.catch_mass / 5
    table = analysis.catch(results)
    assert table[["diet", "adult_mass_from", "yield_mean", "animals_mean"]].to_numpy().tolist() == [
        ["herbivore", 10, 30, 6],
        ["carnivore", 10, 10, 2],
    ]


def test_pyramids_describe_the_last_year(blank):
    results = blank(rates=(0,))
    results.biomass[..., :12, :] = 999
    results.biomass[..., 12:, :] = [10, 30, 20, 40]
    table = analysis.pyramids(results)
    assert table.biomass.tolist() == [10, 30, 60]
    assert table.tonnes.tolist() == [20, 60, 120]
    assert table.share.tolist() == [0.1, 0.3, 0.6]


def test_trophic_levels_skip_the_years_and_replicates_without_the_group(blank):
    results = blank(replicates=3, rates=(0,))
    results.trophic_level[0, :, 0, :, 1] = [[3, 4], [4.5, np.nan], [np.nan, np.nan]]
    row = analysis.trophic_levels(results).iloc[1]
    assert (row.diet, row.trophic_level, row.replicates) == ("carnivore", 4, 2)


def test_the_food_web_runs_from_food_to_eater(blank):
    results = blank(rates=(0, 0.5))
    results.meat_flow[0, :, 1, :, 1, :, 2:, :] = 1  # 2 eater sizes × 2 prey groups × 2 prey sizes
    results.leaf_flow[0, :, 1, 0, 0, :] = 5  # 2 eater sizes, in one of the two years
    table = analysis.food_web(results).query("flow > 0")
    assert table[["rate", "eater", "food", "flow"]].to_numpy().tolist() == [
        [0.5, "endotherm herbivore", "leaves", 5],
        [0.5, "endotherm carnivore", "ectotherm herbivore", 8],
    ]
