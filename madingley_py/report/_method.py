"""The foot of a campaign's report: what was done, and by what."""

from __future__ import annotations

import calendar
import json
from collections.abc import Iterator
from typing import Any

from .. import __version__
from ..ecosystem import Parameters
from ..ecosystem.target import NO_LIMIT_KG
from ._page import Block, Facts, Listing
from ._study import Study, counted, listed
from ._style import number


def method(study: Study) -> Iterator[Block]:
    campaign, results = study.campaign, study.results
    recovery = f", then {counted(campaign['recovery_years'], 'year')} unhunted" if campaign["recovery_years"] else ""
    facts = [
        (
            "Model",
            "The terrestrial Madingley model (Harfoot et al. 2014, PLoS Biology 12: e1001841). Each site is one closed "
            "cell: no animal enters or leaves. The measures follow chapters 4 and 5 of Barychka's thesis.",
        ),
        ("Sites", "; ".join(_site(results.isel(site=index)) for index in range(results.sizes["site"])) + "."),
        (
            "Runs",
            f"{counted(campaign['replicates'], 'replicate')} of each site, burnt in for "
            f"{counted(campaign['burn_in_years'], 'year')}. From there each ran for "
            f"{counted(campaign['years'], 'year')}{' at every rate' if study.hunted else ''}{recovery}.",
        ),
        ("Target", _target(study.target)),
    ]
    if study.harvest:
        months = listed([calendar.month_name[month] for month in study.harvest["months"]], 12)
        rates = listed([study.rate_number(rate) for rate in study.rates[:-1]] + [study.rate_words(study.rates[-1])], 99)
        taken = "A share of each target cohort" if study.proportional else "A quota"
        facts.append(("Hunting", f"{taken}, taken every {months}: {rates}."))
    defaults = json.loads(json.dumps(Parameters().to_dict()))
    changed = {name: value for name, value in campaign["parameters"].items() if value != defaults.get(name)}
    facts.append(("Parameters", f"The defaults{', but for ' + _settings(changed) if changed else ''}."))
    facts += [(f"Scenario {name}", _settings(given) or "No changes.") for name, given in campaign["scenarios"].items()]
    if study.hunted:
        facts.append(
            (
                "Intervals",
                "All are 95%. Persistence has Wilson's interval. Best rates, their yields and impacts have a "
                "percentile bootstrap that resamples whole replicates; its seed and size are in each CSV file.",
            )
        )
    yield Facts(facts)


def provenance(study: Study) -> Iterator[Block]:
    attrs = study.results.attrs
    yield Facts(
        [
            ("Seed", str(attrs["seed"])),
            (
                "Simulated by",
                f"madingley_py {attrs['madingley_py_version']}, model revision {attrs['model_revision']}, "
                f"code path {attrs['code_path']}",
            ),
            ("Reported by", f"madingley_py {__version__}"),
            (
                "Files",
                "This page needs no other file. Its links lead to the figures folder beside it, where index.csv gives "
                "the unit of every column.",
            ),
        ]
    )
    yield Listing("The campaign in full, with every default", _compact(study.campaign))


def _site(site: Any) -> str:
    latitude, longitude = float(site["latitude"]), float(site["longitude"])
    return (
        f"{site['site'].item()} ({abs(latitude):g}°{'S' if latitude < 0 else 'N'}, "
        f"{abs(longitude):g}°{'W' if longitude < 0 else 'E'}, {number(float(site['area']))} km²)"
    )


def _target(target: dict[str, Any]) -> str:
    diets = listed([f"{diet}s" for diet in target["diet"]])
    text = f"{listed(target['thermoregulation'])} {diets}".capitalize()
    lightest, heaviest = target["adult_mass_kg"]
    span = f"at least {lightest:g}" if heaviest >= NO_LIMIT_KG else f"{lightest:g}–{heaviest:g}"
    text += f" of {span} kg adult mass"
    for key, words in (("min_body_mass_kg", "weighing"), ("min_birth_mass_kg", "born at")):
        if target.get(key):
            text += f", {words} over {target[key]:g} kg"
    return text + "."


def _settings(values: dict[str, Any]) -> str:
    return ", ".join(
        "a table of groups" if name == "groups" else f"{name} = {json.dumps(value)}" for name, value in values.items()
    )


def _compact(value: Any, indent: str = "") -> str:
    """JSON with a line for each key, but a list of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_compact(key)}: {_compact(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[" + ", ".join(_compact(item, indent) for item in value) + "]"
    return json.dumps(value, ensure_ascii=False)
