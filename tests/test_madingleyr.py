import os
import re
from pathlib import Path

import pandas as pd
import pytest
from builders import FOREST

import madingley_py as mad
from madingley_py import madingleyr
from madingley_py.climate import Grid, Region

DATA = Path(os.environ.get("MADINGLEY_DATA", Path(__file__).parents[2] / "shared" / "data"))
needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="needs MadingleyR's files; set MADINGLEY_DATA to their folder"
)

HEADER = (
    "DEFINITION_Nutrition source,DEFINITION_Realm,DEFINITION_Reproductive strategy,DEFINITION_Endo/Ectotherm,"
    "PROPERTY_Herbivory assimilation,PROPERTY_Carnivory assimilation,PROPERTY_Proportion suitable time active,"
    "PROPERTY_Minimum mass,PROPERTY_Maximum mass"
)
SEAL = "Carnivore,Marine,iteroparity,Endotherm,0,0.9,0.5,9000,400000"
BEETLE = "Omnivore,Terrestrial,semelparity,Ectotherm,0.3,0.6,0.4,0.01,1e+02"
COHORTS = (
    "GridcellIndex,FunctionalGroupIndex,JuvenileMass,AdultMass,IndividualBodyMass,CohortAbundance,"
    "LogOptimalPreyBodySizeRatio,TrophicIndex,IndividualReproductivePotentialMass,MaturityTimeStep,AgeMonths,"
    "TimeStepsAdult\n"
    "1,0,10,100,40,5000,-2.3,2,-1e-13,4294967295,0,0\n"
    "1,1,20,300,280,600,-2.2,3,7,3,30,10\n"
    "3,0,10,100,50,7000,-2.3,2,0,4294967295,2,0\n"
)
STOCKS = "GridcellIndex,FunctionalGroupIndex,TotalBiomass\n0,0,0\n0,1,0\n1,1,9e12\n1,0,2e12\n3,0,1e12\n3,1,3e12\n"
COAST = Region(name="coast", grid=Grid(22, 0, 24, 2), cells=[(0, 1), (1, 1)], sites=[FOREST] * 2)


def state(tmp_path, cohorts=COHORTS, stocks=STOCKS, **options):
    (tmp_path / "cohorts.csv").write_text(cohorts)
    (tmp_path / "stocks.csv").write_text(stocks)
    return madingleyr.read_state(tmp_path / "cohorts.csv", tmp_path / "stocks.csv", seed=1, **options)


@pytest.mark.parametrize("text", [f"{HEADER}\n{SEAL}\n{BEETLE}\n", f'"",{re.sub("[ /]", ".", HEADER)}\n"1",{BEETLE}\n'])
def test_groups_are_read_in_both_spellings(tmp_path, text):
    (tmp_path / "groups.csv").write_text(text)
    traits = {"thermoregulation": "ectotherm", "diet": "omnivore", "reproduction": "semelparous"}
    shares = {"plant_assimilation": 0.3, "meat_assimilation": 0.6, "active_share": 0.4}
    assert madingleyr.read_groups(tmp_path / "groups.csv") == (
        mad.Group(**traits, **shares, min_mass=0.01, max_mass=100),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\n{SEAL}", "no terrestrial groups"),
        (f"{HEADER}\n{BEETLE.replace('Terrestrial', 'Terestrial')}", "row 2.*Did you mean 'terrestrial'"),
        (f"{HEADER}\n{SEAL}\n{BEETLE.replace('0.3', '30')}", "row 3: plant_assimilation is 30"),
        (f"{HEADER.replace('Maximum', 'Most')}\n{BEETLE}", "lacks the column PROPERTY_Maximum mass"),
    ],
)
def test_a_faulty_table_of_groups_is_refused(tmp_path, text, message):
    (tmp_path / "groups.csv").write_text(text)
    with pytest.raises(mad.InputError, match=message):
        madingleyr.read_groups(tmp_path / "groups.csv")


def test_the_preset_takes_overrides():
    assert madingleyr.parameters(max_cohorts=350).max_cohorts == 350
    assert madingleyr.parameters(max_cohorts=350).herbivory_exponent == 2.1
    with pytest.raises(mad.InputError, match="Did you mean 'max_cohorts'"):
        madingleyr.parameters(max_cohort=350)


def test_a_cell_keeps_its_ages_and_starts_in_january(tmp_path):
    ecosystem = state(tmp_path, place=FOREST, cell=1)
    assert (ecosystem.month, ecosystem.leaf, ecosystem.parameters) == (36, (2e12, 9e12), madingleyr.parameters())
    columns = ["birth_month", "maturity_month", "max_mass", "abundance", "reproductive_mass"]
    assert ecosystem.cohorts[columns].values.tolist() == [[5, 25, 300, 600, 7], [35, -1, 40, 5000, 0]]


def test_cells_are_numbered_with_the_sea(tmp_path):
    landscape = state(tmp_path, place=COAST)
    assert landscape.cohorts.groupby("cell").abundance.sum().to_dict() == {0: 5600, 1: 7000}
    assert [list(leaf) for leaf in landscape.leaf] == [[2e12, 9e12], [1e12, 3e12]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"place": FOREST}, "holds 3 cells.*cell="),
        ({"place": FOREST, "cell": 2}, "has no cell 2"),
        ({"place": Region.uniform(FOREST, bounds=(22, 0, 24, 1))}, "has cell 3, but the region has only 1 × 2"),
        ({"place": Region.uniform(FOREST, bounds=(22, 0, 24, 2))}, "lacks cell 2"),
        ({"place": COAST, "stocks": STOCKS.replace("0,1,0", "0,1,5")}, "life in cell 0, which is sea"),
        ({"place": COAST, "stocks": STOCKS.replace("3,0,1e12\n", "")}, "cell 3 lacks stock 0"),
        ({"place": COAST, "cohorts": COHORTS.replace("\n3,0", "\n3,9")}, "row 4, column 'FunctionalGroupIndex'"),
    ],
)
def test_a_state_that_does_not_fit_is_refused(tmp_path, options, message):
    with pytest.raises(mad.InputError, match=message):
        state(tmp_path, **options)


@needs_data
def test_the_real_tables_of_groups_are_the_two_presets():
    assert madingleyr.read_groups(DATA / "madingleyr/cohort_definitions.csv") == madingleyr.parameters().groups
    original = DATA / "madingley_csharp/CohortFunctionalGroupDefinitions.csv"
    assert madingleyr.read_groups(original) == mad.Parameters().groups


@needs_data
def test_a_real_state_keeps_its_biomass_and_runs_on():
    files = DATA / "madingleyr/FullCohortProperties.csv", DATA / "madingleyr/StockProperties.csv"
    forest = madingleyr.read_state(*files, place=FOREST, cell=0, seed=1)
    saved = pd.read_csv(files[0]).query("GridcellIndex == 0")
    before = (forest.cohorts.abundance * forest.cohorts.body_mass).sum()
    assert before == pytest.approx((saved.CohortAbundance * saved.IndividualBodyMass).sum(), rel=1e-12)
    forest.run(years=1)
    assert before / 3 < (forest.cohorts.abundance * forest.cohorts.body_mass).sum() < before * 3
