"""Folders that earlier releases wrote. Add one for each new format, and never change those that are here."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import madingley_py as mad
from madingley_py import analysis, isa
from madingley_py.campaign.manifest import FORMAT_VERSION, read_manifest
from madingley_py.ecosystem import MODEL_REVISION

FOLDERS = Path(__file__).with_name("folders")


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def old(request, tmp_path):
    return shutil.copytree(FOLDERS / f"format_{request.param}", tmp_path / "old")


def test_it_opens(old, madingley, results):
    assert "Finished" in madingley("status", old / "out").out
    stored = results(old / "out")
    assert analysis.summary(stored).yield_mean.max() > 0
    (old / "out/results.nc").unlink()
    pieced = results(old / "out")
    for name in stored.data_vars:
        np.testing.assert_array_equal(pieced[name], stored[name])


def test_it_resumes_and_grows(old, madingley, results):
    stored, manifest = results(old / "out"), read_manifest(old / "out")
    lost = sorted([*old.glob("out/pieces/*.runs"), *old.glob("out/pieces/*.years")])[-1]
    lost.write_bytes(lost.read_bytes()[:-5])
    with (old / "study.toml").open("a") as file:
        file.write("[scenarios.added]\nland_use_share = 0.5\nchange.warming = 1\n")
    ended = madingley("run", old / "study.toml", "--out", old / "out", "--workers", 1, "--no-report")
    if (manifest.model_revision, manifest.arithmetic) != (MODEL_REVISION, isa.arithmetic()):
        assert (ended.status, "other numbers" in ended.err) == (2, True)
        return
    assert (ended.status, "0 of 1 burn-in" in ended.out) == (0, True)
    grown = results(old / "out").sel(scenario=stored.scenario)
    for name in stored.data_vars:
        np.testing.assert_array_equal(grown[name], stored[name])
    again = mad.remake(stored, scenario="cleared", site="grass_shrub", replicate=0, rate=0.5)
    np.testing.assert_array_equal(again.biomass, stored.biomass.sel(scenario="cleared", rate=0.5).squeeze())
