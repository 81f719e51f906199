"""The meeting point of the ecosystem and a harvest policy."""

from collections.abc import Collection
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import checks
from ..climate import Site
from ..errors import InputError
from .cohorts import to_frame
from .target import Target


class Quarry:
    """The target cohorts, as a policy sees them when a hunt is due.

    Attributes:
        abundance: Each cohort's animals in the whole cell.
        body_mass: Each cohort's current body mass, g.
        area_km2: The area of the cell.
        site: The cell's site, with its latitude and longitude. In a landscape, the policy is asked cell by cell.
        month: The month of the simulation, as in a run's Dataset; 1 is the first January.
    """

    def __init__(self, cohorts: np.ndarray, site: Site, area_km2: float, month: int) -> None:
        self._cohorts = cohorts
        self.abundance: np.ndarray = cohorts["abundance"].copy()
        self.body_mass: np.ndarray = cohorts["body_mass"].copy()
        self.site = site
        self.area_km2 = area_km2
        self.month = month

    @cached_property
    def cohorts(self) -> pd.DataFrame:
        """The same cohorts with all the columns of `Ecosystem.cohorts`."""
        return to_frame(self._cohorts)


class Policy(Protocol):
    """Any object with these three members can be given as `harvest`."""

    @property
    def target(self) -> Target: ...

    @property
    def months(self) -> Collection[int]:
        """The calendar months with a hunt; 1 is January."""

    def take(self, quarry: Quarry) -> ArrayLike:
        """How many animals to take from each cohort, in the whole cell."""


def checked_months(months: object) -> tuple[int, ...]:
    items = [months] if isinstance(months, int) else checks.sequence("months", months)
    try:
        chosen = [checks.whole_number(f"months[{i}]", month, 1, 12) for i, month in enumerate(items)]
    except InputError as error:
        raise InputError(f"{error} January is 1.") from None
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError(f"months is {chosen}, but must name at least one month, and none twice.")
    return tuple(sorted(chosen))


def check_policy(policy: Policy) -> None:
    lacking = [name for name in ("target", "months") if not hasattr(policy, name)]
    if not callable(getattr(policy, "take", None)):
        lacking.append("take(quarry)")
    if isinstance(policy, type):
        raise InputError(f"harvest is the class {policy.__name__}, but must be an instance of it.")
    if lacking:
        raise InputError(
            f"harvest must be a policy, such as Proportional(0.3), but {policy!r} lacks {', '.join(lacking)}."
        )
    checks.instance("A policy's target", policy.target, Target, "BUSHMEAT")


def ask_policy(policy: Policy, cohorts: np.ndarray, site: Site, area_km2: float, month: int) -> np.ndarray:
    """The animals that the policy takes from each of the target cohorts."""
    answer = policy.take(Quarry(cohorts, site, area_km2, month))
    who = f"In month {month}, {type(policy).__name__}.take"
    if isinstance(answer, pd.Series) and not answer.index.equals(pd.RangeIndex(len(answer))):
        raise InputError(f"{who} returned a Series whose rows are not in the order of quarry.cohorts.")
    try:
        taken = np.asarray(answer)
    except ValueError:
        taken = np.asarray(None)
    if taken.dtype.kind not in "iuf" or taken.shape != cohorts.shape:
        raise InputError(
            f"{who} must return a number for each of the {len(cohorts)} target cohorts, "
            f"but returned {type(answer).__name__} of {taken.dtype} with shape {taken.shape}."
        )
    alive = cohorts["abundance"]
    wrong = ~((taken >= 0) & (taken <= alive * (1 + 1e-12)))  # A policy that takes all may round upwards.
    if wrong.any():
        row = wrong.argmax()
        raise InputError(
            f"{who} asked for {taken[row]:g} animals of cohort {cohorts['id'][row]}, "
            f"but the number must lie between 0 and its abundance, {alive[row]:g}."
        )
    return np.minimum(taken, alive)
