import numpy as np
import pytest

from madingley_py import isa, maths

RANDOM = np.random.default_rng(0)
TINY, HUGE = 5e-324, np.finfo(float).max
EVERY_SIZE = np.append(2.0 ** RANDOM.uniform(-1074, 1024, 100_000), [TINY, 2.0**-1022, 1, HUGE])
EXTREMES = [0.0, -0.0, np.inf, -np.inf, np.nan, HUGE, -HUGE]


def small_hazards(limit):
    return np.concatenate([EVERY_SIZE[limit > EVERY_SIZE], np.linspace(0, limit, 50_000)])


# function: NumPy's version, arguments, allowed error in units of the last place
CASES = {
    "exp": (
        np.exp,
        np.concatenate([np.linspace(-750, 712, 200_001), EVERY_SIZE, -EVERY_SIZE, EXTREMES, [709.782712893384]]),
        2,
    ),
    "log": (np.log, np.concatenate([EVERY_SIZE, np.linspace(0.5, 2, 100_001), [-1, -TINY], EXTREMES]), 2),
    "share_lost": (
        lambda x: -np.expm1(-x),
        np.concatenate([EVERY_SIZE, np.linspace(0, 50, 100_001), [np.inf, np.nan]]),
        2,
    ),
    "small_share_lost": (lambda x: -np.expm1(-x), small_hazards(2.0**-6), 4),
    "tiny_share_lost": (lambda x: -np.expm1(-x), small_hazards(2.0**-17), 2),
    "bounded_exp2": (np.exp2, np.append(np.linspace(-1000, 1000, 200_003), RANDOM.uniform(-14, 0, 100_000)), 5),
}


def apply(path, function, values):
    padded = np.resize(values, -(-len(values) // 8) * 8)
    return np.frombuffer(isa.engine(path).apply(function, padded.tobytes()))[: len(values)]


@pytest.mark.parametrize("function", CASES)
def test_agrees_with_numpy_over_the_whole_range(code_path, function):
    numpy_version, values, allowed = CASES[function]
    with np.errstate(all="ignore"):
        expected = numpy_version(values)
    got, finite = apply(code_path, function, values), np.isfinite(expected)
    np.testing.assert_array_equal(got[~finite], expected[~finite])
    np.testing.assert_array_max_ulp(got[finite], expected[finite], allowed)


@pytest.mark.parametrize("function", CASES)
def test_every_width_gives_the_same_bits(function):
    paths = [path for path in isa.available() if path != "portable-nofma"]
    if len(paths) < 2:
        pytest.skip("this processor runs only one such path")
    for path in paths[1:]:
        np.testing.assert_array_equal(
            apply(path, function, CASES[function][1]), apply(paths[0], function, CASES[function][1])
        )


def test_a_share_lost_never_exceeds_one(code_path):
    assert apply(code_path, "share_lost", np.linspace(20, 1000, 10_000)).max() == 1


@pytest.mark.parametrize(("name", "limit"), [("sin", np.pi / 2), ("cos", np.pi / 2), ("asin", 1)])
def test_trigonometry(name, limit):
    values = np.linspace(-limit, limit, 2001)
    np.testing.assert_allclose([getattr(maths, name)(x) for x in values], getattr(np, name)(values), rtol=0, atol=7e-16)
