"""Harvest policies: how many animals hunters take, of which, and when."""

from ..ecosystem.access import Access
from ..ecosystem.hunting import Quarry
from ..ecosystem.target import BUSHMEAT, Target
from .proportional import Proportional
from .quota import Quota

__all__ = ["BUSHMEAT", "Access", "Proportional", "Quarry", "Quota", "Target"]
