"""An object of a saved file, read field by field, that knows where in the file it is."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

from sisframe.errors import InputError
from sisframe.messages import listed, shown
from sisframe.storage.values import decode, decode_numbers

_KINDS = {
    str: "text",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}


class Record:
    """Each method returns a field of one kind, or raises an error that names the field."""

    def __init__(self, data: dict[str, Any], file: str, place: str = "") -> None:
        self.data, self.file, self._place = data, file, place

    def is_null(self, key: str) -> bool:
        return self.raw(key) is None

    def raw(self, key: str, kind: type | None = None) -> Any:
        if key not in self.data:
            raise self.damaged(key, "it is missing")
        if kind and type(self.data[key]) is not kind:
            raise self.damaged(key, f"it must be {_KINDS[kind]}, not {shown(self.data[key])}")
        return self.data[key]

    def child(self, key: str) -> "Record":
        return Record(self.raw(key, dict), self.file, f"{self._place}{key}.")

    def children(self, key: str) -> list["Record"]:
        items = self._items(key)
        return [items.child(name) for name in items.data]

    def text(self, key: str) -> str:
        return self.raw(key, str)

    def texts(self, key: str) -> tuple[str, ...]:
        items = self._items(key)
        return tuple(map(items.text, items.data))

    def choice(self, key: str, choices: Iterable[str]) -> Any:
        choices = list(map(str, choices))
        if self.text(key) not in choices:
            raise self.damaged(key, f"{shown(self.text(key))} is none of {listed(choices)}")
        return self.text(key)

    def number(self, key: str) -> float:
        data = self.raw(key)
        with self.reading(key):
            return float(decode_numbers([data])[0])

    def optional_number(self, key: str) -> float | None:
        return None if self.is_null(key) else self.number(key)

    def numbers(self, key: str, size: int | None = None, dtype: str = "float64") -> NDArray[Any]:
        data = self.raw(key, list)
        if size is not None and len(data) != size:
            raise self.damaged(key, f"it has {len(data):,} numbers, not {size:,}")
        with self.reading(key):
            return decode_numbers(data, dtype)

    def value(self, key: str, kind: type | None = None) -> Any:
        data = self.raw(key, kind)
        with self.reading(key):
            return decode(data)

    @contextmanager
    def reading(self, key: str) -> Iterator[None]:
        """Blame a field for whatever goes wrong in building something from it."""
        try:
            yield
        except KeyError as error:
            raise self.damaged(key, f"{error} is missing or unknown") from None
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise self.damaged(key, str(error)[:400].rstrip(".")) from None

    def damaged(self, key: str, fault: str) -> InputError:
        return InputError(
            f"{self.file} is damaged at {self._place}{key}: {fault}. Get a new copy, or save it "
            "again."
        )

    def _items(self, key: str) -> "Record":
        items = {f"{key}[{k}]": item for k, item in enumerate(self.raw(key, list))}
        return Record(items, self.file, self._place)
