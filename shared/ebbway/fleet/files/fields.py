"""Taking typed values out of JSON objects, with errors that say where. A field that nobody takes is refused."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from ebbway.errors import InvalidInput
from ebbway.fleet.problem import LARGEST_NUMBER, WINDOWS, Amounts, Id, Window, joined_windows
from ebbway.inputs.faults import shown
from ebbway.inputs.places import checked_place

_LONGEST_ID = 100


class Fields:
    def __init__(self, members: Any, where: str) -> None:
        self.where = where
        if not isinstance(members, Mapping):
            raise InvalidInput(f"{where} must be an object, not {shown(members)}")
        self._left = {key: value for key, value in members.items() if value is not None}

    def __contains__(self, key: str) -> bool:
        return key in self._left

    def error(self, fault: str) -> InvalidInput:
        return InvalidInput(f"{self.where}: {fault}")

    def names(self) -> list[str]:
        return list(self._left)

    def take(self, key: str) -> Any:
        if key not in self._left:
            raise self.error(f"{key} is missing")
        return self._left.pop(key)

    def finish(self) -> None:
        for key in self._left:
            raise self.error(f"the field {shown(key)} is not supported")

    def child(self, key: str) -> "Fields":
        return Fields(self._left.pop(key, {}), f"{self.where}, {key if str(key).isidentifier() else shown(key)}")

    def children(self, key: str) -> list["Fields"]:
        return [Fields(each, f"{self.where}, {key}[{number}]") for number, each in enumerate(self.items(key))]

    def items(self, key: str) -> list[Any]:
        values = self._left.pop(key, [])
        if not isinstance(values, list | tuple):
            raise self.error(f"{key} must be a list, not {shown(values)}")
        return list(values)

    def text(self, key: str, default: str = "") -> str:
        if not isinstance(value := self._left.pop(key, default), str):
            raise self.error(f"{key} must be text, not {shown(value)}")
        return value

    def number(self, key: str, default: float = 0.0, most: float = LARGEST_NUMBER) -> float:
        return self._number(self.take(key), key, most) if key in self else default

    def whole(self, key: str, most: int) -> int:
        if not (value := self.number(key, 0.0, most)).is_integer():
            raise self.error(f"{key} must be a whole number, not {value}")
        return int(value)

    def id(self) -> Id:
        return self._id(self.take("id"), "id")

    def ids(self, key: str) -> frozenset[Id]:
        return frozenset(self._id(value, key) for value in self.items(key))

    def named_id(self, key: str) -> Id:
        return self._id(self.take(key), key)

    def amounts(self, key: str) -> Amounts | None:
        return tuple(self._number(value, key) for value in self.items(key)) if key in self else None

    def signed_amounts(self, key: str) -> Amounts:
        values = self.items(key)
        if not all(_is_number(value) and abs(value) <= 1e15 for value in values):
            raise self.error(f"{key} must be a list of numbers, not {shown(values)}")
        return tuple(map(float, values))

    def point(self, key: str) -> tuple[float, float] | None:
        """A location on a plane."""
        values = self.signed_amounts(key)
        return (values[0], values[1]) if len(values) == 2 else None

    def numbers_by_name(self, key: str) -> dict[str, float]:
        members = self.child(key)
        return {name: members.number(name) for name in members.names()}

    def location(self, key: str, swapped: bool = False) -> tuple[float, float] | None:
        if key not in self:
            return None
        value = self.take(key)
        if not (isinstance(value, list | tuple) and len(value) == 2 and all(map(_is_number, value))):
            raise self.error(f"{key} must be [lon, lat], not {shown(value)}")
        value = value[::-1] if swapped else value
        try:
            checked_place(value)
        except InvalidInput as error:
            advice = ", or pass --swap-lon-lat" * (abs(value[0]) <= 90 and abs(value[1]) <= 180 and not swapped)
            raise self.error(f"{key}: {error}{advice}") from None
        return float(value[0]), float(value[1])

    def window(self, key: str) -> Window:
        return self._window(self.take(key), key)

    def windows(self, key: str) -> tuple[Window, ...]:
        values = self.items(key)
        WINDOWS.check(len(values), self.where)
        return joined_windows(self._window(value, key) for value in values)

    def _window(self, value: Any, key: str) -> Window:
        if not (isinstance(value, list | tuple) and len(value) == 2):
            raise self.error(f"{key} needs pairs of [start, end], not {shown(value)}")
        opens, closes = (self._number(bound, key) for bound in value)
        if opens > closes:
            raise self.error(f"the time window [{opens:.0f}, {closes:.0f}] is reversed: it ends before it starts")
        return opens, closes

    def _number(self, value: Any, key: str, most: float = LARGEST_NUMBER) -> float:
        if not (_is_number(value) and 0 <= value <= most):
            raise self.error(f"{key} must be a number from 0 to {most:,.0f}, not {shown(value)}")
        return float(value)

    def _id(self, value: Any, key: str) -> Id:
        if isinstance(value, str) and 0 < len(value) <= _LONGEST_ID:
            return value
        if _is_number(value) and 0 <= value < 2**64 and value == int(value):
            return int(value)
        raise self.error(f"{key} must be a whole number from 0, or a short text, not {shown(value)}")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
