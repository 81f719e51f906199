"""The two kinds of job. Each carries all that it needs and touches no file, so any process anywhere can do it."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..ecosystem import Ecosystem, checkpoint
from ..ecosystem.variables import BUDGET
from . import records
from .definition import Protocol, Replicate

Arrays = dict[str, np.ndarray]

KEPT_AS_THEY_ARE = (
    *("yield_mass", "yield_count", "target_density", "target_biomass", "initial_target_density"),
    *("biomass", "density", "leaf_biomass"),
    *("binned_biomass", "binned_density", "catch_mass", "catch_count", "meat_flow", "leaf_flow"),
)
_BURN_IN_HISTORY = {"burn_in_biomass": ("biomass", "group"), "burn_in_leaf_biomass": ("leaf_biomass", "leaf")}
_STRIDE_SECONDS = 0.3  # between a burn-in's looks at the clock: a hundred times what a call to the engine costs


@dataclass(frozen=True)
class Outcome:
    """What a job hands back: bytes to store as they are, and the years simulated to make them."""

    data: bytes
    years: int


@dataclass(frozen=True, eq=False)
class BurnIn:
    """Take a burn-in further, for about `seconds` at most. Where it pauses has no effect on its numbers."""

    replicate: Replicate
    origin: str
    years: int  # of the whole burn-in
    state: bytes | None  # the checkpoint to go on from
    seconds: float

    def __str__(self) -> str:
        return f"the burn-in of {self.replicate}"

    def perform(self, stopping: Callable[[], bool]) -> Outcome:
        deadline = time.monotonic() + self.seconds
        if self.state is None:
            replicate = self.replicate
            ecosystem = Ecosystem(replicate.site, seed=replicate.seed, parameters=replicate.parameters)
            history: dict[str, list[np.ndarray]] = {name: [] for name in _BURN_IN_HISTORY}
        else:
            ecosystem, arrays = checkpoint.loads(self.state, name=str(self))
            history = {name: [arrays[name]] for name in _BURN_IN_HISTORY}
        first_month = ecosystem.month
        stride = 2
        while left := self.years - ecosystem.month // 12:
            started = time.monotonic()
            run = ecosystem.run(years=min(stride, left), bins_every=0)
            for name, (source, _) in _BURN_IN_HISTORY.items():
                history[name].append(_by_year(run[source].values).mean(axis=1).astype(np.float32))
            now = time.monotonic()
            if now >= deadline or stopping():
                break
            stride = max(1, min(8 * stride, 1000, int(stride * _STRIDE_SECONDS / (now - started + 1e-6))))
        means = {name: np.concatenate(parts) for name, parts in history.items() if parts}
        return Outcome(pack_burn_in(ecosystem, means, self.origin), (ecosystem.month - first_month) // 12)


@dataclass(frozen=True, eq=False)
class Hunt:
    """Run a burnt-in replicate at one rate. It is short, so a run that stops simply drops it."""

    replicate: Replicate
    origin: str
    protocol: Protocol
    rate: float
    state: bytes

    def __str__(self) -> str:
        return f"the run of {self.replicate} at rate {self.rate:g}"

    def perform(self, stopping: Callable[[], bool]) -> Outcome:
        ecosystem, _ = checkpoint.loads(self.state, name=f"the burn-in of {self.replicate}")
        arrays = hunt(ecosystem, self.protocol, self.rate)
        return Outcome(records.encode(self.origin, self.rate, arrays), self.protocol.years_per_run)


Job = BurnIn | Hunt


def hunt(ecosystem: Ecosystem, protocol: Protocol, rate: float) -> Arrays:
    """Advance through the hunted years and the recovery, and keep what results.nc holds."""
    harvest = protocol.harvest
    run = ecosystem.run(
        years=protocol.years,
        harvest=harvest.at(rate) if harvest else None,
        target=None if harvest else protocol.target,
        bins_every=protocol.bins_every,
        food_web=protocol.food_web,
    ).variables
    arrays = {name: run[name].values for name in KEPT_AS_THEY_ARE if name in run}
    arrays |= {name: _by_year(run[name].values).sum(axis=1) for name in BUDGET}
    arrays["trophic_level"] = _mean_where_present(_by_year(run["trophic_level"].values))
    if not harvest:
        arrays |= dict.fromkeys(("yield_mass", "yield_count"), np.zeros(protocol.years))
        if protocol.bins_every:
            arrays |= dict.fromkeys(("catch_mass", "catch_count"), np.zeros(arrays["binned_biomass"].shape[1:]))
    if protocol.recovery_years:
        run = ecosystem.run(years=protocol.recovery_years, target=protocol.target, bins_every=0).variables
        arrays["recovery_target_density"] = run["target_density"].values
        arrays["recovery_biomass"] = _by_year(run["biomass"].values).mean(axis=1)
    return {name: np.asarray(values, dtype=np.float32) for name, values in arrays.items()}


def pack_burn_in(ecosystem: Ecosystem, means: Arrays, origin: str) -> bytes:
    """An ordinary checkpoint that also holds the yearly means so far, and whose burn-in it is."""
    extra = {name: (("burn_in_year", _BURN_IN_HISTORY[name][1]), values) for name, values in means.items()}
    mark = np.frombuffer(bytes.fromhex(origin), ">i4").astype(np.int32)
    return checkpoint.dumps(ecosystem, extra={**extra, "origin": (("origin_word",), mark)})


def unpack_burn_in(data: bytes, name: str) -> tuple[Ecosystem, Arrays, str]:
    """The inverse of `pack_burn_in`."""
    ecosystem, arrays = checkpoint.loads(data, name=name)
    origin = np.asarray(arrays.get("origin", ()), ">i4").tobytes().hex()
    return ecosystem, {key: arrays[key] for key in _BURN_IN_HISTORY if key in arrays}, origin


def _by_year(monthly: np.ndarray) -> np.ndarray:
    return monthly.reshape(-1, 12, *monthly.shape[1:])


def _mean_where_present(by_year: np.ndarray) -> np.ndarray:
    """Each year's mean over the months that are not NaN; NaN if all are."""
    with np.errstate(invalid="ignore"):
        return np.nansum(by_year, axis=1) / (~np.isnan(by_year)).sum(axis=1)
