"""Which build of the engine runs: the widest that the processor has, unless MADINGLEY_ISA names another."""

import os
from functools import cache
from importlib import import_module
from types import ModuleType

from .errors import suggest

_NEEDS = {"avx512": "AVX-512 (F, DQ and VL)", "avx2": "AVX2 and FMA", "portable": "nothing"}


def available() -> tuple[str, ...]:
    """The code paths that this processor can run, fastest first."""
    try:
        return import_module("madingley_py._engine.processor").code_paths()
    except ModuleNotFoundError:
        raise ImportError(
            f"The engine in {os.path.dirname(__file__)} is not compiled. In a checkout, run `make install`; "
            "to use a copy installed elsewhere, start Python from another folder."
        ) from None


def choose(wanted: str, paths: tuple[str, ...]) -> str:
    """The one of `paths` that a value of MADINGLEY_ISA asks for."""
    wanted = wanted.strip().lower()
    if not wanted:
        return paths[0]
    if wanted in paths:
        return wanted
    if wanted == "portable":
        return "portable-nofma"
    if wanted not in _NEEDS:
        raise ImportError(f"MADINGLEY_ISA is {wanted!r}, which is unknown.{suggest(wanted, _NEEDS)}")
    raise ImportError(
        f"MADINGLEY_ISA is {wanted!r}, but this processor lacks {_NEEDS[wanted]}. "
        f"Unset it, and {paths[0]} will be used."
    )


@cache
def active() -> str:
    """The code path in use: avx512, avx2, portable or portable-nofma."""
    return choose(os.environ.get("MADINGLEY_ISA", ""), available())


def arithmetic() -> str:
    """Whether multiply-add rounds once ("fma") or twice ("nofma"). Paths that agree on this give the same bits."""
    return "nofma" if active().endswith("nofma") else "fma"


def engine(path: str | None = None) -> ModuleType:
    """The compiled module of a code path, by default the active one."""
    return import_module(f"madingley_py._engine.{(path or active()).replace('-', '_')}")


def bindings() -> ModuleType:
    """The compiled classes that hold cells and their records, whatever the code path."""
    return import_module("madingley_py._engine.bindings")
