"""The compiled path: Numba's dispatchers, with a cache that follows what a kernel refers to."""

import functools
import pickle
import sys
from collections.abc import Callable
from types import FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import ir
from numba.core import caching, cgutils, compiler, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime.nrt import rtsys
from numba.extending import intrinsic

from sisframe.compiled import cache
from sisframe.compiled.definition import Definition, described, digest, prefetch
from sisframe.settings import thread_clock

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

_dispatchers: dict[Definition, Any] = {}
_building = False
"""Whether whoever holds Numba's lock has been told to compile."""


def is_disabled() -> bool:
    """Tell whether Numba is configured not to compile."""
    return bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]


def dispatcher(definition: Definition) -> Callable[..., Any]:
    """Return the function that runs compiled code, from memory or else from the cache.

    Where neither has code for its arguments, it raises :class:`cache.Missing`.
    """
    with thread_clock().paused(), global_compiler_lock:
        if definition not in _dispatchers:
            _dispatchers[definition] = _dispatcher(definition)
        return _dispatchers[definition]


def load(definition: Definition, arguments: tuple[Any, ...]) -> bool:
    """Load a kernel's code for some arguments, and tell whether there was any."""
    function: Any = dispatcher(definition)
    try:
        function.compile(tuple(map(function.typeof_pyval, arguments)))
    except cache.Missing:
        return False
    return True


def build(definition: Definition, arguments: tuple[Any, ...]) -> None:
    """The same, but compile the code if there is none."""
    global _building
    with thread_clock().paused(), global_compiler_lock:
        _building = True
        try:
            load(definition, arguments)
        finally:
            _building = False


def is_kept(definition: Definition) -> bool:
    """Tell whether a kernel's code is on disk, as far as it has been compiled."""
    return _dispatchers[definition]._cache.kept


def _dispatcher(definition: Definition) -> Any:
    source, names = definition.function, {"__name__": definition.function.__module__}
    for name, value in definition.references.items():
        is_kernel = isinstance(value, Definition)
        names[name] = dispatcher(value) if is_kernel else _prefetch if value is prefetch else value
    function = FunctionType(source.__code__, names, source.__name__, source.__defaults__)
    options: Any = _OPTIONS | definition.options
    result: Any = numba.njit(function, **options)
    if definition.is_entry:
        result._cache = _Cache(definition)
    return result


class _Cache(caching.NullCache):
    """One file for each signature. Numba's own cache sees only the kernel's own source file."""

    def __init__(self, definition: Definition) -> None:
        self._definition, self.kept = definition, True

    def load_overload(self, signature: Any, context: Any) -> Any:
        with thread_clock().paused():
            data = cache.read(self._name(signature, context.codegen()))
            if data is not None:
                rtsys.initialize(context)  # all that loading needs of Numba's slow start
                return compiler.CompileResult._rebuild(context, *pickle.loads(data))
        if not _building:
            raise cache.Missing
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            data = serialize.dumps(result._reduce())
            self.kept = cache.write(self._name(signature, result.codegen), data)
            cache.prune(f"{self._definition.name}-", self._definition.stem)

    def _name(self, signature: Any, codegen: Any) -> str:
        variant = [_spelt_out(kind) for kind in signature], codegen.magic_tuple(), _toolchain()
        return f"{self._definition.stem}-{digest(variant)}.nbc"


def _spelt_out(kind: Any) -> Any:
    """A type's own name leaves out the names of a tuple's fields, and so their order."""
    if not hasattr(kind, "types"):
        return str(kind)
    owner = getattr(kind, "instance_class", tuple)
    return owner.__module__, str(kind), getattr(kind, "fields", ()), [*map(_spelt_out, kind)]


@functools.cache
def _toolchain() -> Any:
    """Return all else that shapes compiled code."""
    settings = "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE"
    return (
        (sys.version, numba.__version__, llvmlite.__version__, np.__version__),
        [repr(getattr(numba.config, name, None)) for name in (*settings, "USING_SVML")],
        _OPTIONS,
        described(_prefetch._defn.__code__),
    )


@intrinsic
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0])
        place = [context.cast(builder, values[1], index, types.intp)]
        pointer = cgutils.get_item_pointer(context, builder, array, data, place)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # For reading, as data, and not into the first level, which can await few lines at once.
        flags = word(0), word(1), word(1)
        builder.call(function, [builder.bitcast(pointer, cgutils.voidptr_t), *flags])
        return context.get_dummy_value()

    return types.void(array, index), generate
