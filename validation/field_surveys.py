"""The unhunted model's endotherms beside surveys of African mammals.

    python validation/field_surveys.py out/seven TetraDENSITY_v.1.csv EltonTraits.csv

Densities are TetraDENSITY 1 (Santini et al. 2018, CC BY). Body masses are EltonTraits (Wilman et al. 2014), with the
columns `Scientific` and `BodyMass.Value.g`, as the repository emilio-berti/fluxweb keeps both files.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from common import figure, finished, show

from madingley_py import analysis

# Of the countries with records inside the box around Africa, these are not on its mainland south of the Sahara.
ELSEWHERE = {"Israel", "Madagascar", "Morocco", "Saudi Arabia", "Spain", "Zanzibar"}
CLASS_EDGES_KG = (0.01, 0.1, 1, 10, 100, 1000, 10_000)
LOCALITIES = 10
UNNAMED = "at "  # Starts the name of a locality that is known only by its coordinates.
MODEL_SITES = {"tropical_forest": "forest", "wooded_savanna_north": "savanna"}


def read_surveys(densities: Path, masses: Path) -> pd.DataFrame:
    records = pd.read_csv(densities).query("Class == 'Mammalia' and -36 < Latitude < 38 and -19 < Longitude < 52")
    records = records[~records.Country.isin(ELSEWHERE)]
    if set(records.Density_unit) != {"ind/km2"}:
        raise SystemExit(f"{densities}: expected densities in ind/km2, not {set(records.Density_unit)}.")
    kilograms = pd.read_csv(masses).set_index("Scientific")["BodyMass.Value.g"] / 1000
    species = records.Genus + " " + records.Species
    spot = UNNAMED + records.Latitude.round(2).astype(str) + ", " + records.Longitude.round(2).astype(str)
    locality = records.Locality.fillna(spot) + " (" + records.Country + ")"
    records = records.assign(species=species, kg=species.map(kilograms), locality=locality)
    weighed = records.dropna(subset=["kg", "locality"])
    print(f"{len(weighed):,} records of {weighed.species.nunique()} species; {len(records) - len(weighed)} left out.")
    # Repeated surveys of a species at a locality count once, as their median.
    surveys = weighed.groupby(["locality", "species"]).agg(density=("Density", "median"), kg=("kg", "first"))
    return surveys.assign(biomass=surveys.density * surveys.kg).reset_index()


def best_covered(surveys: pd.DataFrame) -> pd.DataFrame:
    """The localities that list most species; among equals, those with more biomass."""
    totals = surveys.groupby("locality").agg(
        species=("species", "size"), biomass=("biomass", "sum"), density=("density", "sum")
    )
    return totals.sort_values(["species", "biomass"], ascending=False).head(LOCALITIES)


def all_together(surveys: pd.DataFrame, measure: str) -> float:
    """As if every species surveyed anywhere lived in one place, each at its mean over its localities."""
    return float(surveys.groupby("species")[measure].mean().sum())


def by_mass_class(surveys: pd.DataFrame, unhunted: xr.Dataset) -> None:
    spectra = analysis.size_spectra(unhunted, bin_width=1).query("thermoregulation == 'endotherm'")
    for measure, unit in ("biomass", "kg per km²"), ("density", "animals per km²"):
        rows = []
        for low, high in pairwise(CLASS_EDGES_KG):
            field = surveys[surveys.kg.between(low, high, inclusive="left")]
            covered = best_covered(field)
            model = spectra[np.isclose(spectra.adult_mass_from, low)].groupby("site")[measure].sum()
            rows.append(
                [
                    f"{figure(low)}–{figure(high)}",
                    f"{figure(covered[measure].median(), 2)} ({figure(covered.species.median())})",
                    f"{figure(all_together(field, measure), 2)} ({field.species.nunique()})",
                    *(figure(model.get(site, 0), 2) for site in MODEL_SITES),
                ]
            )
        head = [f"{unit}, by adult mass in kg", "listed (species)", "all together (species)"]
        show(measure, [*head, *(f"model {name}" for name in MODEL_SITES.values())], rows)


def bushmeat(surveys: pd.DataFrame, results: xr.Dataset) -> None:
    field = surveys[surveys.kg.between(1, 23)]
    covered = best_covered(field[~field.locality.str.startswith(UNNAMED)])
    forest = results.sel(site="tropical_forest")
    model = forest.sel(rate=0)
    biomass, density = model.target_biomass.mean().item(), model.target_density.mean().item()
    rows = [
        [row.Index, row.species, figure(row.biomass), figure(row.density), figure(biomass / row.biomass, 2)]
        for row in covered.itertuples()
    ]
    by_species = field.groupby("species")[["biomass", "density"]].mean().sort_values("biomass")
    for name, species, (mass, number) in (
        ("median of the ten", figure(covered.species.median()), covered[["biomass", "density"]].median()),
        ("all together, each like the median species", len(by_species), len(by_species) * by_species.median()),
        (f"all together but {' and '.join(by_species.index[-2:])}", len(by_species) - 2, by_species[:-2].sum()),
        ("all together", len(by_species), by_species.sum()),
        ("**the model's forest**", "", (biomass, density)),
    ):
        rows.append([name, species, figure(mass), figure(number), figure(biomass / mass, 2)])
    show("bushmeat", ["1–23 kg", "species", "kg per km²", "animals per km²", "model's biomass over this"], rows)

    per_species = covered.biomass.sum() / covered.species.sum()
    best = analysis.strategies(forest).iloc[0].yield_mean
    print(
        f"\nA listed species at the ten holds {figure(per_species)} kg per km² on average, so the model's biomass "
        f"needs {biomass / per_species:.0f} of them. Its best yield is {best / biomass:.0%} of its unhunted biomass "
        f"and {best / covered.biomass.median():.1f} times the median locality's. Mean mass of an animal: "
        f"{biomass / density:.1f} kg in the model, {covered.biomass.sum() / covered.density.sum():.1f} kg at the ten."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "seven_ecosystems", "densities", "masses":
        parser.add_argument(name, type=Path)
    paths = parser.parse_args()
    results = finished(paths.seven_ecosystems)
    surveys = read_surveys(paths.densities, paths.masses)
    bushmeat(surveys, results)
    by_mass_class(surveys, results.sel(rate=[0], site=list(MODEL_SITES)))


if __name__ == "__main__":
    main()
