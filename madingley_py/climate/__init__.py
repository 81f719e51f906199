"""Places: their monthly climate, and what follows from it."""

from .builtin import site, site_names
from .place import Site

__all__ = ["Site", "site", "site_names"]
