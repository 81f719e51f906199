import numpy as np
import pytest
from scipy.stats import ttest_rel

from madingley_py import analysis


def burnt_in(blank):
    results = blank()
    results.burn_in_leaf_biomass[:] = 500
    results.burn_in_leaf_biomass[:, :, :4] = 1  # The first half may do as it likes.
    results.burn_in_biomass[..., :2] = 100
    results.burn_in_biomass[0, :, 6:, 0] = np.array([140, 150, 150, 160])[:, None]
    results.burn_in_biomass[0, :, 6:, 1] = np.array([40, 160, 70, 130])[:, None]
    return results


def test_the_burn_in_check_tells_settled_from_drifting_from_noisy(blank):
    table = analysis.burn_in_check(burnt_in(blank)).set_index("stock")
    assert table.verdict.drop("all animals").to_dict() == {
        "leaves": "settled",
        "endotherm herbivores": "drifting",
        "endotherm carnivores": "unclear",
        "ectotherm herbivores": "absent",
    }
    row = table.loc["endotherm herbivores"]
    interval = ttest_rel([140, 150, 150, 160], [100] * 4).confidence_interval()
    assert (row.drift, row.drift_low, row.drift_high) == pytest.approx((0.4, interval.low / 125, interval.high / 125))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("part", [{"replicate": 0}, {"burn_in_year": slice(5, 8)}])
def test_one_replicate_or_three_years_settle_nothing(blank, part):
    assert set(analysis.burn_in_check(burnt_in(blank).isel(part)).verdict) <= {"unclear", "absent"}


def test_the_burn_in_history_is_the_mean_of_the_replicates(blank):
    table = analysis.burn_in_history(burnt_in(blank)).set_index(["stock", "year"])
    assert table.biomass["all animals"].tolist() == [200] * 6 + [250] * 2
    assert table.biomass["leaves", 8] == 1000


def recovering(blank):
    results = blank()
    results.initial_target_density[:] = 50
    results.target_density[:] = np.array([100, 95, 10])[:, None]
    results.recovery_target_density[:] = 100
    by_year = [[90, 0, 0], [10, 95, 95], [10, 50, 91], [10, 20, 89]]
    results.recovery_target_density[0, :, 2] = np.repeat(by_year, 12, axis=1)
    return results


def test_recovery_counts_years_to_the_unhunted_density_and_keeps_those_that_never_return(blank):
    table = analysis.recovery(recovering(blank))
    assert table.years_median.tolist() == [0, 0, 2]
    assert table.loc[2, ["years_q25", "years_q75", "recovered", "reference"]].tolist() == [1, 3, 0.75, "unhunted"]
    strict = analysis.recovery(recovering(blank), level=0.95).iloc[2]
    assert (strict.years_q25, strict.recovered) == (2, 0.25)
    assert np.isnan(strict.years_median)


def test_without_rate_zero_recovery_is_to_the_initial_density(blank):
    results = recovering(blank).sel(rate=[0.6])
    results.initial_target_density[0, 0] = 0
    row = analysis.recovery(results).iloc[0]
    assert (row.reference, row.replicates, row.recovered, row.years_median) == ("initial", 3, 1, 2)


def test_the_target_history_runs_on_into_recovery(blank):
    table = analysis.target_history(recovering(blank)).query("rate == 0.6")
    assert table.phase.tolist() == ["hunting"] * 2 + ["recovery"] * 3
    assert table.density_mean.tolist() == [10, 10, 30, 41.25, 68.75]
    assert analysis.target_history(recovering(blank).drop_vars("recovery_target_density")).year.max() == 2
