"""Places: their monthly climate, and how it changes. The readers of files are imported only when one is read."""

from .builtin import site, site_names
from .change import Change
from .grid import Grid
from .place import Site
from .region import Region
from .sources import read_map
from .yearly import YearlyClimate

__all__ = ["Change", "Grid", "Region", "Site", "YearlyClimate", "read_map", "site", "site_names"]
