"""How the forest's best yield moves with the number of cohorts and with the rule for merging them.

madingley run validation/numerics.toml --out out/numerics
python validation/numerics.py out/numerics
"""

import argparse
from pathlib import Path

from common import figure, finished, show, with_margin

from madingley_py import analysis


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    results = finished(parser.parse_args().folder)
    best = analysis.strategies(results).query("strategy == 'maximum'").set_index("scenario")
    summary = analysis.summary(results).query("rate == 0").set_index("scenario")
    rows = []
    for name, row in best.iterrows():
        unhunted = results.sel(scenario=name, rate=0).squeeze("site")
        rows.append(
            [
                name.replace("_", " "),
                f"{figure(row.yield_mean)} ({figure(row.yield_low)}–{figure(row.yield_high)})",
                f"{row.rate:g} ({row.rate_low:g}–{row.rate_high:g})",
                f"{row.yield_mean / best.yield_mean['cohorts_1000']:.2f}",
                with_margin(unhunted.target_biomass.mean("month")),
                f"{summary.persistence_90[name]:.1f}",
                f"{(unhunted.created_by_merging.sum() / unhunted.assimilated.sum()).item():z.1%}",
            ]
        )
    head = ["scenario", "best yield, kg per km² a year", "best rate", "over the default"]
    head += ["unhunted target, kg per km²", "unhunted persistence", "mass made by merging / assimilated"]
    show("numerics", head, rows)


if __name__ == "__main__":
    main()
