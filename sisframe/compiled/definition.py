"""A kernel with all that it refers to, and the fingerprint of that."""

import dis
import hashlib
import linecache
from collections.abc import Iterator
from functools import cached_property
from types import CodeType, ModuleType
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np

from sisframe.arrays import Floats, Ints, Mask

_ENTRIES: dict[Any, type] = {Floats: np.float64, Ints: np.int64, Mask: np.bool_}


def prefetch(array: Any, index: Any) -> None:
    """Start to fetch a vector's entry into the processor's cache. Uncompiled, do nothing."""


class Definition:
    """A function, and the options with which Numba compiles it.

    Attributes:
        lines: Its file as it was imported, or nothing if the source is not installed.
    """

    def __init__(self, function: Any, **options: bool) -> None:
        if function.__closure__:
            raise TypeError(f"The kernel {function.__qualname__} must not be a closure.")
        self.function, self.options = function, options
        self.name = f"{function.__module__}.{function.__name__}"
        linecache.checkcache(function.__code__.co_filename)
        self.lines = linecache.getlines(function.__code__.co_filename, function.__globals__)

    @property
    def is_entry(self) -> bool:
        """Whether Python can call its compiled code."""
        return not self.options.get("no_cpython_wrapper")

    @cached_property
    def references(self) -> dict[str, Any]:
        """The globals that it uses, fixed at the first look so that all paths see the same."""
        codes, known = list(_nested(self.function.__code__)), self.function.__globals__
        steps = (step for code in codes for step in dis.get_instructions(code))
        used = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
        names = {name for code in codes for name in code.co_names}
        return {name: _fixed(known[name], names) for name in sorted(used & known.keys())}

    @cached_property
    def fingerprint(self) -> str:
        """A hash that changes with its code, its constants, or anything that it calls."""
        parts = self.name, self.options, self.function.__code__, self.function.__defaults__
        return digest(described((*parts, self.references)))

    @property
    def stem(self) -> str:
        """How the names of its files in the cache begin."""
        return f"{self.name}-{self.fingerprint}"

    @cached_property
    def callees(self) -> set["Definition"]:
        """The kernels that it calls, directly or not."""
        direct = {item for item in self.references.values() if isinstance(item, Definition)}
        return direct.union(*(item.callees for item in direct))

    def example_arguments(self) -> tuple[Any, ...]:
        """Return empty arguments of the types that its annotations state."""
        return tuple(_examples(self.function))


def digest(value: object) -> str:
    """Return a short hash of a value's ``repr``."""
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _examples(owner: Any) -> list[Any]:
    hints = get_type_hints(owner, include_extras=True)
    return [_example(hint) for name, hint in hints.items() if name != "return"]


def _example(hint: Any) -> Any:
    hint, *extras = get_args(hint) if get_origin(hint) is Annotated else [hint]
    if hint in _ENTRIES:
        dimensions = next((extra for extra in extras if isinstance(extra, int)), 1)
        entry = next((extra for extra in extras if isinstance(extra, type)), _ENTRIES[hint])
        return np.empty((0,) * dimensions, entry)
    if get_origin(hint) is tuple:
        return tuple(map(_example, get_args(hint)))
    if hasattr(hint, "_fields"):
        return hint(*_examples(hint))
    return np.random.default_rng() if hint is np.random.Generator else hint()


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _is_library(module: ModuleType) -> bool:
    return module.__name__.partition(".")[0] in ("math", "numpy")


def _fixed(value: Any, names: set[str]) -> Any:
    """Replace a module of constants by a copy that has only those named."""
    if not isinstance(value, ModuleType) or _is_library(value):
        return value
    copy = ModuleType(value.__name__)
    vars(copy).update({name: vars(value)[name] for name in sorted(names & vars(value).keys())})
    if any(isinstance(item, Definition) for item in vars(copy).values()):
        raise TypeError(f"A kernel must import those of {value.__name__} by name.")
    return copy


def described(value: Any) -> Any:
    """Return what has the same ``repr`` in every process, and only for the same value."""
    match value:
        case Definition():
            return value.fingerprint
        case CodeType():
            return value.co_code, value.co_names, value.co_varnames, described(value.co_consts)
        case ModuleType():
            return value.__name__ if _is_library(value) else described(vars(value))
        case dict():
            return {name: described(item) for name, item in value.items()}
        case tuple():
            return getattr(value, "_fields", ()), [described(item) for item in value]
        case np.ndarray():
            return value.dtype.str, value.shape, value.tobytes()
        case np.dtype() | np.generic() | int() | float() | str() | None:
            return repr(value)
    # A class, or a function of a library.
    facts = "__module__", "_fields", "_field_defaults", "__members__"
    return value.__name__, [getattr(value, fact, None) for fact in facts]
