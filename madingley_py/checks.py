"""Checks on single values that users give. Each returns the value in plain Python types or raises InputError."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from numbers import Integral, Real
from typing import Any

from .errors import InputError, suggest


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf, unit: str = "") -> float:
    """A finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}, but must be a number.")
    if value != value or abs(value) > 1e308:  # type: ignore[operator]
        raise InputError(f"{name} is {value}, but must be a finite number.")
    if not low <= float(value) <= high:
        allowed = f"be at least {low:g}" if high == math.inf else f"lie between {low:g} and {high:g}"
        raise InputError(f"{name} is {value}, but must {allowed}{' ' + unit if unit not in ('', '1') else ''}.")
    return float(value)


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """An integer from `low` to `high`; 3.0 counts as one."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole:
        raise InputError(f"{name} is {value!r}, but must be a whole number.")
    result = int(value)  # type: ignore[call-overload]
    if not low <= result <= high:
        raise InputError(f"{name} is {result}, but must lie between {low} and {high}.")
    return result


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} is {value!r}, but must be true or false.")
    return value


def text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip() or not value.isprintable():
        raise InputError(f"{name} is {value!r}, but must be a line of text.")
    return str(value)


def choice(name: str, value: object, valid: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in valid:
        raise InputError(f"{name} is {value!r}, which is unknown.{suggest(value, valid)}")
    return str(value)


def sequence(name: str, value: object) -> list[Any]:
    """The items of a list, tuple, array or the like. Text, mappings and single values are refused."""
    if not isinstance(value, str | bytes | Mapping):
        try:
            items = value.tolist() if hasattr(value, "tolist") else getattr(value, "values", value)
            return [item.item() if hasattr(item, "item") else item for item in items]  # type: ignore[union-attr]
        except (TypeError, ValueError):
            pass
    raise InputError(f"{name} is {value!r}, but must be a list.")


def instance(name: str, value: object, kind: type, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, such as {example}, not a {type(value).__name__}.")


def known_keys(what: str, given: Iterable[object], valid: Iterable[str]) -> None:
    valid = list(valid)
    for key in given:
        if key not in valid:
            raise InputError(f"{key!r} is not a {what}.{suggest(key, valid)}")


class Record:
    """Base of the frozen dataclasses that users fill in by keyword: names a wrong or missing key."""

    _key_noun = "key"

    def __new__(cls, *_: object, **given: object) -> Any:
        known_keys(cls._key_noun, given, (field.name for field in fields(cls)))  # type: ignore[arg-type]
        return super().__new__(cls)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Any:
        """The inverse of `to_dict`. Keys with a default may be left out."""
        if not isinstance(values, Mapping):
            raise InputError(f"A {cls.__name__} is made from a table of keys and values, not from {values!r}.")
        declared = fields(cls)  # type: ignore[arg-type]
        known_keys(cls._key_noun, values, (field.name for field in declared))
        if missing := [field.name for field in declared if field.default is MISSING and field.name not in values]:
            raise InputError(f"A {cls.__name__.lower()} needs {', '.join(missing)}.")
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Every field, in types that JSON can hold."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}  # type: ignore[arg-type]

    def _settle(self, name: str, value: object) -> None:
        """Replace a field of the frozen instance by its checked form."""
        object.__setattr__(self, name, value)


def _plain(value: object) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.to_dict() if isinstance(value, Record) else value
