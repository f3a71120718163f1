"""Pickles for a new interpreter, which has not run the caller's script or notebook."""

import contextlib
import io
import sys
from types import FunctionType
from typing import Any

import cloudpickle

from sisframe.solvers.availability import describe


class Parcel:
    """A value as bytes, which an executor can pass on without knowing the classes in it."""

    def __init__(self, value: Any, what: str) -> None:
        self.fault: str | None = None
        stream = io.BytesIO()
        try:
            with contextlib.ExitStack() as undo:
                _Pickler(stream, undo).dump(value)
        except Exception as error:
            self.fault = (
                f"The {what} cannot be sent to another process ({describe(error)}). Open files, "
                "locks and connections inside its methods, and keep none in attributes or globals."
            )
        self._data = stream.getvalue()

    def open(self) -> Any:
        """Return a new copy of the value."""
        return cloudpickle.loads(self._data)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """cloudpickle sends the code of ``__main__``. This adds modules that no import would find."""

    def __init__(self, stream: io.BytesIO, undo: contextlib.ExitStack) -> None:
        super().__init__(stream)
        self._undo, self._seen = undo, {"__main__", *cloudpickle.list_registry_pickle_by_value()}

    def reducer_override(self, item: Any) -> Any:
        name = item.__module__ if isinstance(item, type | FunctionType) else None
        if name in sys.modules and name not in self._seen:
            self._seen.add(name)
            if _is_loose(name):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self._undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        return super().reducer_override(item)


def _is_loose(name: str) -> bool:
    """Tell a module that was made or loaded from a path, as by pytest or a notebook runner."""
    package = name.partition(".")[0]
    finders = (finder for finder in sys.meta_path if hasattr(finder, "find_spec"))
    return not any(finder.find_spec(package, None) for finder in finders)
