"""The Madingley general ecosystem model in one cell."""

from .groups import Group
from .landscape import Landscape
from .model import Ecosystem
from .parameters import Parameters
from .state import MODEL_REVISION

__all__ = ["MODEL_REVISION", "Ecosystem", "Group", "Landscape", "Parameters"]
