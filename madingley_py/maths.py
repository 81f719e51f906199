"""Elementary functions that give the same bits on every processor.

The model is chaotic, so one different bit gives a different history, and libm and NumPy choose their routines by
processor. Whatever feeds the state uses these functions, arithmetic, `math.sqrt` and `math.fsum`, and nothing else.
"""

import math
from collections.abc import Callable

from . import isa

exp: Callable[[float], float] = isa.engine().exp
log: Callable[[float], float] = isa.engine().log


def clip(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


def logistic(x: float) -> float:
    return 1 / (1 + exp(-x))


def sin(x: float) -> float:
    """For |x| up to π/2, by Taylor's series."""
    series = 1.0
    for n in range(24, 0, -2):
        series = 1 - series * x * x / (n * (n + 1))
    return x * series


def cos(x: float) -> float:
    """For |x| up to π/2."""
    return sin(math.pi / 2 - abs(x))


def asin(x: float) -> float:
    """For |x| up to 1: Taylor's series up to 1/2, where it converges quickly, and the half-angle rule beyond."""
    if abs(x) > 0.5:
        return math.copysign(math.pi / 2 - 2 * asin(math.sqrt((1 - abs(x)) / 2)), x)
    series = 1.0
    for n in range(53, 0, -2):
        series = 1 + series * x * x * n * n / ((n + 1) * (n + 2))
    return x * series
