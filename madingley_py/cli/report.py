"""`madingley report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from .terminal import say


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder given to --out, or a results.nc.")],
    people: Annotated[
        list[str] | None,
        typer.Option(metavar="SITE=N", help="People per km² at a site, for yield per person. Repeat for each site."),
    ] = None,
    wastage: Annotated[
        float, typer.Option(metavar="SHARE", help="Animals killed and never collected, as a share of the take.")
    ] = 0.25,
) -> None:
    """Write DIR/report.html, which opens offline, and its figures and their data in DIR/figures."""
    people_per_km2 = _people_by_site(people or [])

    from ..report import write_report

    say(f"Report: {write_report(folder, people_per_km2=people_per_km2, wastage=wastage)}")


def _people_by_site(entries: list[str]) -> dict[str, float]:
    people: dict[str, float] = {}
    for entry in entries:
        site, _, density = entry.rpartition("=")
        if site in people:
            raise InputError(f"--people names {site!r} more than once.")
        try:
            people[site] = float(density if site else "")
        except ValueError:
            raise InputError(f"--people is {entry!r}, but must be like tropical_forest=15.2.") from None
    return people
