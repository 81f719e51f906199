"""Everything that an ecosystem's future depends on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..climate import Site
from .parameters import Parameters

# Rises whenever a release changes any bit of a run, so that campaigns can refuse to mix old and new runs.
MODEL_REVISION = 1


@dataclass(frozen=True)
class State:
    site: Site
    parameters: Parameters
    seed: int
    month: int
    next_id: int
    leaf: tuple[float, float]
    cohorts: np.ndarray  # of COHORT, in order of id
    random_state: Mapping[str, Any]  # of a PCG64
