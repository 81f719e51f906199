"""Agreement with the original C# program."""

import json

import numpy as np
import pandas as pd
import pytest
from builders import REFERENCE, needs_reference

import madingley_py as mad
from madingley_py.ecosystem.environment import derive_environment, derive_soil

pytestmark = needs_reference


@pytest.fixture(scope="module")
def described():
    return json.loads((REFERENCE / "sites.json").read_text())


def test_built_in_sites_have_the_reference_inputs(described):
    for name in mad.site_names():
        assert mad.site(name) == mad.Site(name=name, **described[name]["inputs"])


def test_derived_climate_and_vegetation(described):
    for name, entry in described.items():
        site, expected = mad.Site(name=name, **entry["inputs"]), entry["expected"]
        environment = derive_environment(site, mad.Parameters())
        derived = vars(environment) | derive_soil(site, mad.Parameters())._asdict()
        for key in "area_km2", "seasonality", "breeding", "frost_fraction", "fire_fraction", "evapotranspiration_mm":
            np.testing.assert_allclose(derived[key], expected[key], rtol=1e-10, err_msg=f"{name} {key}")
        np.testing.assert_allclose(np.array(environment.thermal_share) / 2, expected["ectotherm_activity"], atol=1e-12)
        bare = mad.Ecosystem(site, seed=0, parameters=mad.Parameters(seed_biomass=0, max_cohorts=9))
        np.testing.assert_allclose(bare.leaf, expected["leaf_seeded"], rtol=1e-10)
        bare.run(years=1)
        np.testing.assert_allclose(bare.leaf, expected["leaf_after_a_year_without_animals"], rtol=1e-10)


def test_single_months(code_path, described):
    folders = sorted((REFERENCE / "steps").iterdir())
    assert folders
    for folder in folders:
        case = json.loads((folder / "case.json").read_text())
        before, after = pd.read_csv(folder / "before.csv"), pd.read_csv(folder / "after.csv")
        ecosystem = mad.Ecosystem.from_state(
            mad.Site(name=case["site"], **described[case["site"]]["inputs"]),
            before.drop(columns="turn"),
            leaf=case["leaf_before"],
            month=case["month"],
            seed=0,
            parameters=mad.Parameters(max_cohorts=3000, mutation_probability=0),
        )
        ecosystem.step(order=before.sort_values("turn").id)
        got = ecosystem.cohorts.sort_values(["group", "id"], ignore_index=True).drop(columns="id")
        for table in got, after:  # It is a small difference of large masses.
            table["reproductive_mass"] += table["adult_mass"]
        pd.testing.assert_frame_equal(got, after, rtol=1e-8, atol=0, obj=folder.name)
        np.testing.assert_allclose(ecosystem.leaf, case["leaf_after"], rtol=1e-8)
