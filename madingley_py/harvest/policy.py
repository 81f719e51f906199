"""What the built-in policies share."""

from collections.abc import Collection
from dataclasses import dataclass

from .. import checks
from ..ecosystem.hunting import checked_months
from ..ecosystem.target import BUSHMEAT, Target


@dataclass(frozen=True, kw_only=True)
class BuiltInPolicy(checks.Record):
    target: Target = BUSHMEAT
    months: Collection[int] = (6,)

    _key_noun = "key of this policy"

    def __post_init__(self) -> None:
        checks.instance("target", self.target, Target, "BUSHMEAT")
        self._settle("months", checked_months(self.months))
