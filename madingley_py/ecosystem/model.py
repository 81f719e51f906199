"""The Ecosystem: one cell's plants and animals, advanced in place."""

import json
import os
import secrets
import threading
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from .. import __version__, checks, isa
from ..climate import Site
from ..errors import InputError
from ..files import read_bytes, write_atomically
from . import checkpoint
from .cohorts import COHORT, LAST_MONTH, from_table, to_frame
from .habitat import habitat_of
from .hunting import Policy, ask_policy, check_policy, checked_months
from .parameters import Parameters
from .recording import Recording
from .seeding import seed_cohorts
from .state import MODEL_REVISION, State
from .target import Target

MOST_YEARS = 100_000  # in one call of `run`


class Ecosystem:
    """A site's leaves and cohorts of animals, freshly seeded.

    Args:
        site: Where it is.
        seed: Decides every random draw. If left out, one is picked and kept as `seed`.
        parameters: By default, those of the published model.
    """

    def __init__(self, site: Site, *, seed: int | None = None, parameters: Parameters | None = None) -> None:
        self._prepare(site, seed, parameters)
        cohorts = seed_cohorts(self._parameters, self.area_km2, self._engine)
        self._engine.set_state(cohorts, self._habitat.starting_leaf, 0, len(cohorts))

    def _prepare(self, site: Site, seed: int | None, parameters: Parameters | None) -> None:
        self._site = site
        self._parameters = Parameters() if parameters is None else parameters
        checks.instance("site", self._site, Site, 'site("tropical_forest")')
        checks.instance("parameters", self._parameters, Parameters, "Parameters(max_cohorts=500)")
        self._seed = secrets.randbits(53) if seed is None else checks.whole_number("seed", seed, 0, 2**63 - 1)
        self._habitat = habitat_of(self._site, self._parameters)
        self._random = np.random.PCG64(self._seed)
        self._engine = self._habitat.new_engine(self._random)
        self._lock = threading.RLock()  # The engine works without the GIL, so other threads must wait here.
        self._running = False

    @classmethod
    def from_state(
        cls,
        site: Site,
        cohorts: pd.DataFrame,
        *,
        leaf: Sequence[float],
        month: int = 0,
        seed: int | None = None,
        parameters: Parameters | None = None,
    ) -> Self:
        """An ecosystem with the given cohorts and leaves, and a fresh random stream.

        Args:
            cohorts: A table with the columns of `Ecosystem.cohorts`.
            leaf: Deciduous and evergreen leaves, g in the cell.
            month: The number of months already completed; 0 starts with a January.
        """
        ecosystem = cls.__new__(cls)
        ecosystem._prepare(site, seed, parameters)
        month = checks.whole_number("month", month, 0, LAST_MONTH // 2)
        stocks = [
            checks.number(f"leaf[{i}]", mass, 0, 1e100, "g") for i, mass in enumerate(checks.sequence("leaf", leaf))
        ]
        if len(stocks) != 2:
            raise InputError(f"leaf has {len(stocks)} values, but needs two: deciduous and evergreen.")
        table = from_table(cohorts, groups=len(ecosystem.parameters.groups), month=month)
        ecosystem._engine.set_state(table, stocks, month, table["id"].max(initial=-1) + 1)
        return ecosystem

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Ecosystem":
        """The ecosystem in a checkpoint. It goes on exactly as the saved one would have."""
        return checkpoint.loads(read_bytes(path), os.fspath(path))[0]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint. A file already at `path` is replaced only once the new one is whole."""
        write_atomically(path, checkpoint.dumps(self))

    def copy(self) -> "Ecosystem":
        """An independent ecosystem with the same state and random stream."""
        return self._restored(self._state())

    @property
    def site(self) -> Site:
        return self._site

    @property
    def parameters(self) -> Parameters:
        return self._parameters

    @property
    def seed(self) -> int:
        return self._seed

    @property
    def area_km2(self) -> float:
        return self._habitat.area_km2

    @property
    def month(self) -> int:
        """The number of months completed."""
        with self._lock:
            return self._engine.month

    @property
    def leaf(self) -> tuple[float, float]:
        """Deciduous and evergreen leaves, g in the cell."""
        with self._lock:
            return self._engine.leaf

    @property
    def cohorts(self) -> pd.DataFrame:
        """A copy of the cohorts, in order of id. Masses are in g, and abundance is animals in the cell."""
        return to_frame(self._cohort_array())

    def run(
        self,
        years: int,
        *,
        harvest: Policy | None = None,
        target: Target | None = None,
        bins_every: int = 10,
        food_web: bool = False,
    ) -> xr.Dataset:
        """Advance by whole years and return what happened. What is recorded never changes the run.

        Args:
            harvest: A policy, such as `Proportional(0.3)`.
            target: Animals to follow in a run without a harvest.
            bins_every: Record animals by adult mass in every such year and in the last; 0 for never.
            food_web: In those years, also record who eats whom.
        """
        years = checks.whole_number("years", years, 0, MOST_YEARS)
        bins_every = checks.whole_number("bins_every", bins_every, 0, MOST_YEARS)
        if checks.flag("food_web", food_web) and not bins_every:
            raise InputError("The food web is recorded in the years of the mass bins, so bins_every cannot be 0.")
        if target is not None:
            checks.instance("target", target, Target, "BUSHMEAT")
        if harvest is not None:
            check_policy(harvest)
            if target not in (None, harvest.target):
                raise InputError("A run with a harvest follows the policy's own target. Leave target out.")
            target = harvest.target
        return self._advance(12 * years, harvest=harvest, target=target, bins_every=bins_every, food_web=food_web)

    def step(self, *, order: Sequence[int] | np.ndarray | None = None) -> xr.Dataset:
        """Advance by one month, without a harvest.

        Args:
            order: Every cohort's id once, to fix the order of turns for verification.
        """
        with self._lock:
            return self._advance(1, order=None if order is None else self._positions(order))

    def _positions(self, order: object) -> np.ndarray:
        ids = self._cohort_array()["id"]
        given = [
            checks.whole_number(f"order[{i}]", item, 0, 2**53) for i, item in enumerate(checks.sequence("order", order))
        ]
        if sorted(given) != ids.tolist():
            strays = set(given).symmetric_difference(ids.tolist())
            problem = f"id {min(strays)} is missing or unknown" if strays else "an id is repeated"
            raise InputError(f"order must hold the id of each of the {len(ids)} cohorts once, but {problem}.")
        return np.searchsorted(ids, given)

    def _advance(
        self,
        months: int,
        *,
        harvest: Policy | None = None,
        target: Target | None = None,
        bins_every: int = 0,
        food_web: bool = False,
        order: np.ndarray | None = None,
    ) -> xr.Dataset:
        hunt_months = () if harvest is None else checked_months(harvest.months)
        with self._lock:
            if self._running:
                raise InputError("A policy cannot advance the ecosystem that it is hunting. Run a copy() instead.")
            engine, end = self._engine, self.month + months
            recording = Recording(
                self._parameters.groups,
                first_month=self.month,
                months=months,
                target=target,
                hunted=harvest is not None,
                bins_every=bins_every,
                food_web=food_web,
            )
            engine.record(recording.log)
            self._running = True
            try:
                while engine.month < end:
                    # Returning from the engine at least once a year lets Ctrl-C through.
                    until_hunt = min(((month - 1 - engine.month) % 12 + 1 for month in hunt_months), default=13)
                    stretch = min(until_hunt, 12, end - engine.month)
                    self._live(recording, stretch, record_last=stretch != until_hunt, order=order)
                    if harvest is not None and stretch == until_hunt:
                        self._hunt(harvest, recording)
            finally:
                self._running = False
        return recording.dataset(self.area_km2, self._provenance(harvest))

    def _live(self, recording: Recording, months: int, **options: Any) -> None:
        try:
            self._engine.advance(recording.log, months, **options)
        except OverflowError:
            raise InputError(
                f"In month {self.month} at {self._site.name!r}, masses grew beyond what a number can hold. "
                f"Check the starting state and {self._parameters!r}."
            ) from None

    def _hunt(self, policy: Policy, recording: Recording) -> None:
        cohorts = self._cohort_array()
        marks = np.zeros(len(cohorts), np.uint8)
        self._engine.mark_targets(recording.log, marks)
        positions = np.flatnonzero(marks)
        targets = cohorts[positions]
        taken = ask_policy(policy, targets, self.area_km2, self.month)
        self._engine.harvest(positions, taken)
        recording.add_catch(targets, taken)
        self._engine.record(recording.log)

    def _provenance(self, harvest: Policy | None) -> dict[str, Any]:
        return {
            "Conventions": "CF-1.11",
            "madingley_py_version": __version__,
            "model_revision": MODEL_REVISION,
            "code_path": isa.active(),
            "seed": self._seed,
            "area_km2": self.area_km2,
            "site": json.dumps(self._site.to_dict()),
            "parameters": json.dumps(self._habitat.engine_inputs["parameters"]),
            "harvest": "none" if harvest is None else repr(harvest),
        }

    def _cohort_array(self) -> np.ndarray:
        with self._lock:
            return np.frombuffer(self._engine.cohort_bytes(), COHORT)

    def _state(self) -> State:
        with self._lock:
            return State(
                site=self._site,
                parameters=self._parameters,
                seed=self._seed,
                month=self.month,
                next_id=self._engine.next_id,
                leaf=self.leaf,
                cohorts=self._cohort_array(),
                random_state=self._random.state,
            )

    @classmethod
    def _restored(cls, state: State) -> Self:
        ecosystem = cls.__new__(cls)
        ecosystem._prepare(state.site, state.seed, state.parameters)
        ecosystem._random.state = state.random_state  # type: ignore[assignment]
        ecosystem._engine.set_state(state.cohorts, state.leaf, state.month, state.next_id)
        return ecosystem

    def __reduce__(self) -> tuple[Any, ...]:
        """For `copy.deepcopy` and for sending to other processes. Only checkpoints are meant to be kept."""
        return self._restored, (self._state(),)

    def __repr__(self) -> str:
        cohorts = len(self._cohort_array())
        return f"<Ecosystem at {self._site.name!r}, seed {self._seed}: {cohorts} cohorts after {self.month} months>"
