"""The report and tables of a landscape, and of a change without a harvest."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import madingley_py as mad
from madingley_py import analysis, report
from madingley_py.report import _page

NAME = "<b>$x$</b>"


@pytest.fixture(scope="module")
def folder(run_campaign):
    return run_campaign(
        f'replicates = 2\nburn_in_years = 2\nyears = 3\n[landscape]\nname = "{NAME}"\nsite = "tropical_forest"\n'
        "bounds = [22, 0, 25, 2]\n[harvest]\nrates = [0, 0.5]\n[access]\nreserves = [[22, 0, 23, 1]]\n"
        "villages = [{ latitude = 2, longitude = 25 }]\nhalf_distance_km = 200\n"
        "[output]\nmaps_every = 2\nbins_every = 0\n[parameters]\nmax_cohorts = 63"
    )


@pytest.fixture(scope="module")
def land(folder):
    with mad.open_results(folder) as opened:
        return opened.load()


@pytest.fixture
def only_new_figures(monkeypatch):
    render = _page.render
    monkeypatch.setattr(_page, "render", lambda s: render(s) if s.name.startswith(("map_", "biomass_")) else [])


def test_the_cells_add_up_to_the_landscape(land):
    cells = analysis.by_cell(land)
    assert set(cells.attrs["units"]) == set(cells.select_dtypes("number").columns)
    hunted = cells[cells.rate == 0.5]
    assert np.average(hunted.yield_mean, weights=hunted.area) == pytest.approx(analysis.summary(land).yield_mean[1])
    last = analysis.biomass_history(land).query("rate == 0.5 and year == 3 and stock == 'all animals'")
    assert np.average(hunted.biomass, weights=hunted.area) == pytest.approx(last.biomass.item())
    assert hunted.query("yield_mean == 0")[["latitude", "longitude", "access"]].values.tolist() == [[0.5, 22.5, 0]]
    pd.testing.assert_frame_equal(analysis.by_cell(land.sel(site=NAME, rate=0.5)), hunted.reset_index(drop=True))


def test_persistence_is_against_each_cells_own_start(land):
    edited = land.copy(deep=True)
    edited["initial_target_density_map"][...] = 100
    edited["lowest_target_density_map"][...] = 50
    edited["lowest_target_density_map"][0, 0, 1, 0, 1, 2] = 5
    edited["initial_target_density_map"][0, :, 0, 0] = 0
    np.testing.assert_array_equal(analysis.by_cell(edited).persistence_90[6:], [np.nan, 1, 1, 1, 1, 0.5])


def test_a_map_has_north_up_and_refuses_what_it_cannot_show(land, results):
    ax = report.plot_map(land, measure="yield_mean", ax=Figure().subplots())
    [image] = ax.images
    assert (image.origin, list(image.get_extent())) == ("lower", [22, 25, 0, 2])
    brightness = image.get_array()[..., 1]  # green rises all along viridis
    assert brightness.argmin() == 0 and brightness.argmax() == analysis.by_cell(land).yield_mean[6:].argmax()
    with pytest.raises(mad.InputError, match="Did you mean 'yield_mean'"):
        report.plot_map(land, measure="yield")
    with pytest.raises(mad.InputError, match=r"\[landscape\]"):
        analysis.by_cell(results)


def test_the_page_has_maps(folder, read_page, only_new_figures):
    page = read_page(report.write_report(folder))
    for words in "a landscape of 6 cells", "Yield at 50% a year", "1 no-take reserve", "Where hunters go", NAME:
        assert words in page.text
    assert "closed cell" not in page.text and "b" not in page.tags
    assert len(pd.read_csv(folder / "figures/map_yield.csv")) == 12


def test_a_change_without_a_harvest_is_the_subject_of_its_page(run_campaign, read_page, only_new_figures):
    folder = run_campaign(
        'sites = ["tropical_forest"]\nreplicates = 1\nburn_in_years = 3\nyears = 4\n[parameters]\nmax_cohorts = 63\n'
        "[scenarios.bare]\nchange.land_use = [[0, 0.5], [2, 1]]"
    )
    page = read_page(report.write_report(folder))
    for words in "Ecosystems under change", "from 50% in year 0 to 100% in year 2", "Biomass as the change goes on":
        assert words in page.text
    assert "Nothing was hunted" not in page.text
    with mad.open_results(folder) as stored:
        left = float(stored.leaf_biomass[..., -12:, :].sum() / 12 / stored.burn_in_leaf_biomass[..., -1, :].sum())
    assert f"−{1 - left:.0%}" in page.text
