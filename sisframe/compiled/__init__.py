"""Loops that are written once, and run uncompiled until compiling them pays.

A *kernel* is a function under one of the decorators below. It gives the same bits on either path.
There is never fast-math: the bounds rely on IEEE rounding and on infinities.
``docs/development.md`` lists what a kernel may do. Each part imports only those below it:

    kernel       Sends each call down one path or the other
    policy       When compiling pays, and what the user is told
    native       The compiled path. Only this file imports Numba, and only once it is needed
    cache        The folders of compiled code
    translation  The uncompiled path: a kernel's source, rewritten to compute as Numba does
    runtime      What that rewritten source calls
    definition   A kernel with all that it refers to, and the fingerprint of that
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from sisframe.compiled.definition import prefetch
from sisframe.compiled.kernel import Kernel
from sisframe.compiled.policy import compiling

__all__ = ["compiled", "compiled_in_place", "compiling", "inlined", "prefetch", "subroutine"]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Make a kernel for Python to call. Its compiled code is kept on disk."""
    return cast(_Function, Kernel(function))


def compiled_in_place(function: _Function) -> _Function:
    """The same, for a function that makes no array."""
    # Counting references to arrays is atomic, and would take most of a pass.
    return cast(_Function, Kernel(function, _nrt=False))


def subroutine(function: _Function) -> _Function:
    """Make a kernel that makes no array, for other kernels to call. From Python it is slow."""
    return cast(_Function, Kernel(function, _nrt=False, no_cpython_wrapper=True))


def inlined(function: _Function) -> _Function:
    """The same, and copied into each caller."""
    return cast(_Function, Kernel(function, _nrt=False, no_cpython_wrapper=True, forceinline=True))
