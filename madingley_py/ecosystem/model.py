"""The Ecosystem: one cell's plants and animals, advanced in place."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from .. import checks
from ..climate import Change, Site
from ..errors import InputError
from .cohorts import from_table, to_frame
from .hunting import Policy
from .parameters import Parameters
from .recording import Outputs, Recording
from .simulation import Simulation, checked_leaf, checked_month
from .target import Target


class Ecosystem(Simulation):
    """A site's leaves and cohorts of animals, freshly seeded.

    Args:
        site: Where it is.
        seed: Decides every random draw. If left out, one is picked and kept as `seed`.
        parameters: By default, those of the published model.
    """

    _place: Site

    def __init__(self, site: Site, *, seed: int | None = None, parameters: Parameters | None = None) -> None:
        self._prepare(site, seed, parameters)
        self._sow()

    def _sites_and_seeds(self) -> tuple[Sequence[Site], Sequence[int]]:
        checks.instance("site", self._place, Site, 'site("tropical_forest")')
        return [self._place], [self._seed]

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
        month = checked_month(month)
        [table] = from_table(cohorts, groups=len(ecosystem.parameters.groups), month=month)
        ecosystem._fill([table], [checked_leaf("leaf", leaf)], month, table["id"].max(initial=-1) + 1)
        return ecosystem

    @property
    def site(self) -> Site:
        return self._place

    @property
    def leaf(self) -> tuple[float, float]:
        """Deciduous and evergreen leaves, g in the cell."""
        with self._lock:
            return self._engine.leaf(0)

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
        change: Change | None = None,
        bins_every: int = 10,
        food_web: bool = False,
    ) -> xr.Dataset:
        """Advance by whole years and return what happened. What is recorded never changes the run.

        Args:
            harvest: A policy, such as `Proportional(0.3)`.
            target: Animals to follow in a run without a harvest.
            change: Warming, rainfall or land use, by year of the simulation. It lasts for this run only.
            bins_every: Record animals by adult mass in every such year and in the last; 0 for never.
            food_web: In those years, also record who eats whom.
        """
        years, outputs = self._check_run(years, harvest, target, change, bins_every, food_web)
        return self._record(12 * years, outputs, harvest=harvest, change=change)

    def step(self, *, order: Sequence[int] | np.ndarray | None = None) -> xr.Dataset:
        """Advance by one month, without a harvest.

        Args:
            order: Every cohort's id once, to fix the order of turns for verification.
        """
        outputs = Outputs(groups=self._parameters.groups, target=None, hunted=False, bins_every=0, food_web=False)
        with self._lock:
            return self._record(1, outputs, order=None if order is None else self._positions(order))

    def _record(self, months: int, outputs: Outputs, **options: Any) -> xr.Dataset:
        with self._crew() as crew:
            recording = Recording(outputs, first_month=self.month, months=months)
            self._advance(crew, recording, months, **options)
        return recording.dataset(self.area_km2, self._provenance(options.get("harvest"), options.get("change")))

    def _positions(self, order: object) -> np.ndarray:
        ids = self._cohort_array()["id"]
        items = checks.sequence("order", order)
        given = [checks.whole_number(f"order[{i}]", item, 0, 2**53) for i, item in enumerate(items)]
        if sorted(given) != ids.tolist():
            strays = set(given).symmetric_difference(ids.tolist())
            problem = f"id {min(strays)} is missing or unknown" if strays else "an id is repeated"
            raise InputError(f"order must hold the id of each of the {len(ids)} cohorts once, but {problem}.")
        return np.searchsorted(ids, given)

    def __repr__(self) -> str:
        cohorts = len(self._cohort_array())
        return f"<Ecosystem at {self._place.name!r}, seed {self._seed}: {cohorts} cohorts after {self.month} months>"
