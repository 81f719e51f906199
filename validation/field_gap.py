"""What the forest's surplus of animals lives on.

madingley run validation/field_gap.toml --out out/field_gap
python validation/field_gap.py out/field_gap
"""

import argparse
import json
from pathlib import Path

from common import figure, finished, show, with_margin

import madingley_py as mad
from madingley_py.ecosystem.environment import derive_environment
from madingley_py.ecosystem.vegetation import derive_stocks

DRY_LEAF_KJ_PER_G = 18  # Plant matter, dried; a round figure for what is mostly carbohydrate.


def leaf_growth(site: mad.Site, parameters: mad.Parameters) -> float:
    """kg of wet leaf per km² a year."""
    environment = derive_environment(site, parameters)
    grams = sum(sum(stock.growth) for stock in derive_stocks(site, environment, parameters))
    return grams / 1000 / environment.area_km2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    results = finished(parser.parse_args().folder).squeeze("site")
    scenarios = json.loads(results.attrs["campaign"])["scenarios"]
    rows = []
    for name, changes in scenarios.items():
        parameters = mad.Parameters(**changes)
        unhunted = results.sel(scenario=name, rate=0)
        growth = leaf_growth(mad.site(results.site.item()), parameters)
        grazed = unhunted.leaf_flow.sum(["group", "size_bin"]).mean().item()
        burnt_kj = 1000 * unhunted.respired.mean().item() / parameters.mass_per_energy
        grazed_kj = 1000 * grazed * parameters.leaf_dry_share * DRY_LEAF_KJ_PER_G
        rows.append(
            [
                name.replace("_", " "),
                with_margin(unhunted.target_biomass.mean("month")),
                with_margin(results.yield_mass.sel(scenario=name, rate=0.6).mean("year")),
                figure(unhunted.biomass.sum("group").mean().item()),
                f"{grazed / growth:.0%}",
                figure(burnt_kj / grazed_kj, 2) if grazed else "–",
            ]
        )
    head = ["scenario", "target, kg per km²", "yield at 0.6, kg per km² a year", "all animals, kg per km²"]
    show("field gap", [*head, "leaf growth eaten", "energy respired / energy eaten as leaf"], rows)


if __name__ == "__main__":
    main()
