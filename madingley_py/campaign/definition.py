"""A campaign with every name and default resolved."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..climate import Site
from ..ecosystem import Parameters
from ..harvest import BUSHMEAT, Proportional, Quota, Target


@dataclass(frozen=True, kw_only=True)
class Harvest:
    """A family of policies that differ only in their rate."""

    policy: str
    unit: str | None  # of a quota
    months: tuple[int, ...]
    target: Target

    def at(self, rate: float) -> Proportional | Quota:
        if self.unit is None:
            return Proportional(rate, target=self.target, months=self.months)
        return Quota(rate, unit=self.unit, target=self.target, months=self.months)


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """What is done to every replicate, and what is recorded."""

    burn_in_years: int
    years: int
    recovery_years: int
    harvest: Harvest | None
    bins_every: int
    food_web: bool

    @property
    def target(self) -> Target:
        return self.harvest.target if self.harvest else BUSHMEAT

    @property
    def years_per_run(self) -> int:
        return self.years + self.recovery_years


@dataclass(frozen=True)
class Replicate:
    """One ecosystem: burnt in once, then run at every rate."""

    scenario: str | None
    site: Site
    number: int
    seed: int
    parameters: Parameters

    def __str__(self) -> str:
        scenario = "" if self.scenario is None else f"scenario {self.scenario!r}, "
        return f"{scenario}site {self.site.name!r}, replicate {self.number}"


@dataclass(frozen=True, kw_only=True)
class Campaign:
    seed: int
    sites: tuple[Site, ...]
    replicates: int
    rates: tuple[float, ...]  # ascending; only 0 without a harvest
    protocol: Protocol
    parameters: Parameters
    scenarios: Mapping[str, Mapping[str, Any]]  # name: the parameters that it overrides

    @cached_property
    def variants(self) -> dict[str | None, Parameters]:
        """The whole parameters of each scenario. A campaign that names none has the one variant None."""
        if not self.scenarios:
            return {None: self.parameters}
        base = self.parameters.to_dict()
        return {name: Parameters.from_dict({**base, **changes}) for name, changes in self.scenarios.items()}

    @property
    def burn_in_count(self) -> int:
        return len(self.variants) * len(self.sites) * self.replicates

    @property
    def run_count(self) -> int:
        return self.burn_in_count * len(self.rates)

    def replicate(self, scenario: str | None, site: Site, number: int) -> Replicate:
        return Replicate(scenario, site, number, replicate_seed(self.seed, site.name, number), self.variants[scenario])

    def each_replicate(self) -> Iterator[Replicate]:
        """In the order of work: every site gets its first replicate before any gets its second."""
        for number in range(self.replicates):
            for scenario in self.variants:
                for site in self.sites:
                    yield self.replicate(scenario, site, number)

    def to_dict(self) -> dict[str, Any]:
        """With the keys of the TOML file, in types that JSON can hold."""
        protocol = self.protocol
        values = {
            "seed": self.seed,
            "sites": [site.to_dict() for site in self.sites],
            "replicates": self.replicates,
            "burn_in_years": protocol.burn_in_years,
            "years": protocol.years,
            "recovery_years": protocol.recovery_years,
            "output": {"bins_every": protocol.bins_every, "food_web": protocol.food_web},
            "parameters": self.parameters.to_dict(),
            "scenarios": {name: dict(changes) for name, changes in self.scenarios.items()},
        }
        if harvest := protocol.harvest:
            values["harvest"] = {
                "policy": harvest.policy,
                **({"unit": harvest.unit} if harvest.unit else {}),
                "rates": list(self.rates),
                "months": list(harvest.months),
                "target": harvest.target.to_dict(),
            }
        return values

    def to_json(self) -> str:
        return json.dumps(self.to_dict())


def replicate_seed(campaign_seed: int, site_name: str, number: int) -> int:
    """53 bits, so that R and JSON hold it exactly. Stored results depend on this formula: it must never change."""
    digest = hashlib.sha256(f"{campaign_seed}\n{site_name}\n{number}".encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 11
