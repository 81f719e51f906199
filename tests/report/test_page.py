import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from madingley_py import analysis
from madingley_py.cli import main
from madingley_py.report import _sheet, write_report
from madingley_py.report._page import Page, Section, write_page

RUN_DIMS = {"site", "replicate", "rate"}


@pytest.fixture(scope="module")
def full_page(full_folder, read_page):
    assert main(["report", str(full_folder), "--people", "tropical_forest=2", "--wastage", "0.5"]) == 0
    return read_page(full_folder / "report.html")


@pytest.fixture
def report_of(tmp_path, read_page):
    def report(results):
        results.to_netcdf(tmp_path / "results.nc")
        return read_page(write_report(tmp_path / "results.nc"))

    return report


def unfinish(results, finished):
    runs = [name for name in results if set(results[name].dims) >= RUN_DIMS and name != "finished"]
    return results.assign({name: results[name].where(finished) for name in runs})


def test_the_page_loads_nothing_and_leads_with_the_best_yield(full_page, results):
    assert not full_page.tags & {"script", "iframe", "object"}
    assert all(value.startswith("data:image/png") for name, value in full_page.links if name == "src")
    yields = results.yield_mass.mean(["year", "replicate"]).to_series()
    site, rate = yields.idxmax()
    rounded = float(f"{yields.max():.3g}")
    assert f"{site} gives the most meat: {rounded:,g} kg per km² a year, when hunters take {rate:.0%}" in full_page.text
    order = [full_page.text.index(words) for words in ("Most meat", "Yield by hunting rate", "Harfoot", "code path")]
    assert order == sorted(order)
    assert "not as quotas to apply" in full_page.text
    assert "unfinished" not in full_page.text


def test_every_figure_is_saved_three_ways_with_its_units(full_page, full_folder, results):
    folder = full_folder / "figures"
    figures = {path.stem for path in folder.glob("*.png")}
    assert figures >= {"yield_curves", "persistence", "impacts_best", "pyramids", "recovery", "food_web", "burn_in"}
    linked = {value for _, value in full_page.links if value.startswith("figures/")}
    assert linked == {f"figures/{path.name}" for path in folder.iterdir()} - {"figures/index.csv"}
    units = pd.read_csv(folder / "index.csv").dropna().set_index(["file", "column"]).unit
    for name in figures:
        assert np.asarray(Image.open(folder / f"{name}.png")).std() > 0
        assert ElementTree.parse(folder / f"{name}.svg").getroot().tag.endswith("svg")
        columns = set(pd.read_csv(folder / f"{name}.csv").select_dtypes("number"))
        assert columns - {"seed", "resamples", "wastage", "level"} == set(units[f"{name}.csv"].index)
    saved = pd.read_csv(folder / "yield_curves.csv")
    assert saved.yield_mean.tolist() == pytest.approx(analysis.summary(results).yield_mean.tolist())
    assert set(pd.read_csv(folder / "strategies.csv").seed) == {0}


def test_people_and_wastage_come_from_the_command(full_page, full_folder):
    row = pd.read_csv(full_folder / "figures" / "yield_per_person.csv").set_index("site").loc["tropical_forest"]
    assert row.collected_per_person == pytest.approx(row.yield_mean / 2 / 1.5)
    assert "add 50% to the take" in full_page.text


def test_names_stay_text_and_what_is_missing_is_said(awkward, read_page):
    folder, site, scenario = awkward
    page = read_page(write_report(folder))
    assert not page.tags & {"script", "b"}
    for words in (site, scenario, "single replicate", "no rate 0", "bins_every is 0", "20 kg per km²"):
        assert words in page.text
    assert set(pd.read_csv(folder / "figures" / "yield_curves.csv").site) == {f"'{site}"}
    assert {site, scenario} <= {
        text.strip("\N{ZERO WIDTH SPACE}")
        for text in ElementTree.parse(folder / "figures/yield_curves.svg").getroot().itertext()
    }
    assert all(path.stem.isidentifier() for path in (folder / "figures").iterdir())


def test_a_campaign_without_harvest_or_burn_in_describes_its_ecosystems(run_campaign, read_page):
    folder = run_campaign('sites = ["desert_south"]\nreplicates = 1\nburn_in_years = 0\nyears = 1\n')
    page = read_page(write_report(folder))
    for words in ("Nothing was hunted", "no burn-in", "Biomass pyramids", "tonnes per km²"):
        assert words in page.text
    assert not (folder / "figures" / "yield_curves.png").exists()


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_a_site_where_everything_died_has_nothing_to_hunt(results, report_of):
    dead = results.isel(site=[0])
    dead = dead.assign({name: dead[name] * 0 for name in dead if name not in ("finished", "seed")})
    page = report_of(dead.assign(trophic_level=dead.trophic_level * np.nan))
    assert "No target animals live here" in page.text
    assert "persistence is undefined" in page.text


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_an_unfinished_campaign_says_how_far_it_is(results, report_of):
    finished = (results.site == "tropical_forest") & (results.replicate == 0) & (results.rate > 0.1)
    page = report_of(unfinish(results, finished))
    assert "3 of 24 runs have finished" in page.text
    assert "wooded_savanna_north No run has finished here yet" in page.text
    assert "nan" not in page.text.lower().replace("provenance", "")


def test_a_folder_with_no_finished_run_gets_a_page(full_folder, tmp_path, read_page):
    ignored = shutil.ignore_patterns("*.nc", "*.runs", "figures")
    page = read_page(write_report(shutil.copytree(full_folder, tmp_path / "out", ignore=ignored)))
    assert "None of its 24 runs has finished" in page.text
    assert "img" not in page.tags


def test_a_new_report_removes_its_own_old_figures_and_no_others(tmp_path, monkeypatch):
    def write(panel_count):
        data = pd.DataFrame({"x": [1]})
        data.attrs["units"] = {"x": "kg"}
        panels = [_sheet.Panel("", lambda ax: ax.plot([1, 2]))] * panel_count
        sheet = _sheet.Sheet(name="lines", title="", caption="", panels=panels, data=data)
        write_page(Page(title="", subtitle="", sections=[Section("", [sheet])]), tmp_path / "report.html")
        return {path.name: path.read_bytes() for path in (tmp_path / "figures").iterdir()}

    monkeypatch.setattr(_sheet, "PANELS_PER_FILE", 1)
    first = write(2)
    assert {"lines-2.png", "lines-2.svg"} < first.keys()
    (tmp_path / "figures" / "mine.png").write_bytes(b"mine")
    second = write(1)
    assert second.keys() == {"lines.png", "lines.svg", "lines.csv", "index.csv", "mine.png"}
    assert all(first[name] == second[name] for name in ("lines.png", "lines.svg"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--people", "15"], "must be like"),
        (["--people", "tropical_forest=1,5"], "must be like"),
        (["--people", "tropical_forest=nan"], "above 0"),
        (["--people", "tropical_forrest=3"], "Did you mean 'tropical_forest'"),
        (["--people", "a=1", "--people", "a=2"], "more than once"),
        (["--wastage", "25"], "a quarter is 0.25"),
    ],
)
def test_bad_options_are_named_and_nothing_is_written(full_folder, tmp_path, capsys, options, message):
    shutil.copy(full_folder / "results.nc", tmp_path)
    assert main(["report", str(tmp_path), *options]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["results.nc"]
