"""How much wild meat can an ecosystem give, at what risk, and with what harm to the rest of it?

The names below are the public interface. Each is imported on first use, so that commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import isa as _isa
from .errors import InputError

if TYPE_CHECKING:
    from .campaign import open_results, remake
    from .climate import Site, site, site_names
    from .ecosystem import Ecosystem, Group, Parameters
    from .harvest import BUSHMEAT, Proportional, Quarry, Quota, Target

__version__ = "0.1.0"
__all__ = [
    "BUSHMEAT",
    "Ecosystem",
    "Group",
    "InputError",
    "Parameters",
    "Proportional",
    "Quarry",
    "Quota",
    "Site",
    "Target",
    "open_results",
    "remake",
    "site",
    "site_names",
]

_NAMES_BY_PACKAGE = {
    "climate": ("Site", "site", "site_names"),
    "ecosystem": ("Ecosystem", "Group", "Parameters"),
    "harvest": ("BUSHMEAT", "Proportional", "Quarry", "Quota", "Target"),
    "campaign": ("open_results", "remake"),
    "analysis": (),
    "report": (),
}

_isa.active()  # A MADINGLEY_ISA that cannot be met fails here, before any work.


def __getattr__(name: str) -> Any:
    for package, names in _NAMES_BY_PACKAGE.items():
        if name == package or name in names:
            module = import_module(f"{__name__}.{package}")
            return module if name == package else getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "analysis", "report"]
