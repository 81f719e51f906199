"""Print the tables of docs/case_studies.md.

Usage: python validation/case_studies.py OUT

OUT holds a finished folder, under the campaign's name, for any of serengeti_large_herbivores, serengeti_land_use and
reserve.
"""

import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from scipy import stats

import madingley_py as mad

DIETS = ("herbivore", "carnivore", "omnivore")
SIZES = {"under 1 kg": (-np.inf, 3), "1–100 kg": (3, 5), "over 100 kg": (5, np.inf)}  # log10 g

# Read from the figures of MadingleyR's case studies (Hoeks et al. 2021).
PUBLISHED_REMOVAL = {
    ("herbivore", "1–100 kg"): "gain",
    ("herbivore", "over 100 kg"): "removed",
    ("carnivore", "under 1 kg"): "gain",
    ("carnivore", "1–100 kg"): "gain",
    ("carnivore", "over 100 kg"): "vanish",
}
PUBLISHED_CUTS = {"cut_50": (0.79, 0.74, 0.64), "cut_90": (0.37, 0.22, 0.32)}


def large_herbivores(results: xr.Dataset) -> None:
    rows = []
    for diet in DIETS:
        bins = endotherms(results.binned_biomass.isel(bin_year=-1), diet)
        for size, (low, high) in SIZES.items():
            biomass = bins.where((bins.mass_bin >= low) & (bins.mass_bin < high)).sum("mass_bin")
            control, removal = biomass.sel(rate=0), biomass.sel(rate=1)
            present = f"{int((control > 0).sum())}, {int((removal > 0).sum())}"
            published = PUBLISHED_REMOVAL.get((diet, size), "")
            rows.append([f"{diet}s {size}", *compared(control, removal), present, published])
    head = ["Endotherms", "Control", "Removal", "Difference", "Replicates with any", "Published"]
    show("Biomass in year 50, kg per km²", head, rows)

    eaten = endotherms(results.meat_flow.isel(bin_year=-1), "carnivore").sum("size_bin")
    herbivores = results.group.values[(results.thermoregulation == "endotherm") & (results.diet == "herbivore")]
    rows = []
    for size, (low, high) in SIZES.items():
        flow = eaten.sel(prey_group=herbivores).where((eaten.prey_size_bin >= low) & (eaten.prey_size_bin < high))
        flow = flow.sum(["prey_group", "prey_size_bin"])
        rows.append([f"endotherm herbivores {size}", *compared(flow.sel(rate=0), flow.sel(rate=1))])
    flow = eaten.drop_sel(prey_group=herbivores).sum(["prey_group", "prey_size_bin"])
    rows.append(["all other animals", *compared(flow.sel(rate=0), flow.sel(rate=1))])
    show("Eaten by endotherm carnivores in year 50, kg per km²", ["Prey", "Control", "Removal", "Difference"], rows)


def land_use(results: xr.Dataset) -> None:
    rows = []
    for scenario in results.scenario.values[1:]:
        row = [f"{scenario.removeprefix('cut_')}%"]
        for index, diet in enumerate(DIETS):
            biomass = endotherms(results.biomass.sel(rate=0), diet)
            end = biomass.isel(month=-1).median("replicate")
            decade = biomass.isel(month=slice(-120, None)).mean("month")
            ratios = decade.sel(scenario=scenario) / decade.sel(scenario="intact")
            published = f"; **{PUBLISHED_CUTS[scenario][index]}**" if scenario in PUBLISHED_CUTS else ""
            kept = float(end.sel(scenario=scenario) / end.sel(scenario="intact"))
            row.append(f"{kept:.2f} ({float(ratios.min()):.2f}–{float(ratios.max()):.2f}){published}")
        rows.append(row)
    show("Share of endotherm biomass kept", ["Growth cut", *(f"{diet.capitalize()}s" for diet in DIETS)], rows)


def reserve(results: xr.Dataset) -> None:
    edge = json.loads(results.attrs["campaign"])["scenarios"]["reserve"]["access"]["reserves"][0][2]
    outside = results.lon.values[results.lon > edge]
    zones = {"next door": outside[:1], "further east": outside[1:], "whole strip": results.lon.values}
    rows = []
    for rate in results.rate.values:
        for zone, longitudes in zones.items() if rate else [("next door", zones["next door"])]:
            cells = results.sel(rate=rate, lon=longitudes)
            start = cells.initial_target_density_map
            held = (cells.lowest_target_density_map.min("map_year") >= start / 10).where(start > 0)
            yields, persistence = (
                maps.weighted(cells.cell_area).mean(["lat", "lon"])
                for maps in (cells.yield_mass_map.mean("map_year"), 100 * held)
            )
            pairs = [
                compared(each.sel(scenario="open"), each.sel(scenario="reserve")) for each in (yields, persistence)
            ]
            rows.append([f"{rate:.0%}", zone, *pairs[0], *pairs[1]])
    head = ["Rate", "Cells", "Yield, open", "With reserve", "Difference", "Persistence, open", "With reserve"]
    show("Yield in kg per km² a year, and persistence in % of cells", [*head, "Difference"], rows)


def endotherms(by_group: xr.DataArray, diet: str) -> xr.DataArray:
    return by_group.where((by_group.thermoregulation == "endotherm") & (by_group.diet == diet)).sum("group")


def compared(first: xr.DataArray, second: xr.DataArray) -> list[str]:
    """Both means over the replicates, and their difference with its 95% paired t interval."""
    differences = (second - first).values.astype(float)
    margin = stats.t.ppf(0.975, differences.size - 1) * stats.sem(differences)
    change = f"{figure(differences.mean(), 2)} ± {figure(margin, 2)}"
    return [figure(float(first.mean())), figure(float(second.mean())), "+" * (differences.mean() > 0).item() + change]


def figure(value: float, digits: int = 3) -> str:
    rounded = float(f"{value:.{digits}g}")
    return (f"{rounded:,.0f}" if abs(rounded) >= 1000 else f"{rounded:g}").replace("-", "−")


def show(title: str, head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n<!-- {title} -->\n| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def main(arguments: list[str]) -> None:
    studies = {"serengeti_large_herbivores": large_herbivores, "serengeti_land_use": land_use, "reserve": reserve}
    folders = [Path(arguments[0], name) for name in studies] if len(arguments) == 1 else []
    if not any(folder.is_dir() for folder in folders):
        sys.exit(__doc__)
    for folder in filter(Path.is_dir, folders):
        with mad.open_results(folder) as results:
            if not results.finished.all():
                sys.exit(f"{folder} is not finished.")
            studies[folder.name](results.isel(site=0))


if __name__ == "__main__":
    main(sys.argv[1:])
