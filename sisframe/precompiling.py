"""Fills the cache of compiled code ahead of its use."""

import importlib
import pkgutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sisframe.compiled import cache
from sisframe.compiled.kernel import Kernel
from sisframe.errors import SisframeError

_PACKAGES = ("sisframe.bounds", "sisframe.dynamics", "sisframe.simulation")


def precompile(progress: Callable[[int, int], Any] | None = None) -> Path:
    """Compile all of sisframe's inner loops now, so that no later run has to.

    This takes about half a minute, and a second if they are compiled already. Call it when you
    build an image, or before you time anything. It is never needed for a correct answer.

    Args:
        progress: Called with the number of loops that are done and the number of all.

    Returns:
        The folder that holds the compiled code.

    Raises:
        SisframeError: If the code cannot be written, or if Numba is switched off.
    """
    from sisframe.compiled import native

    if native.is_disabled():
        raise SisframeError("Numba is switched off. Unset NUMBA_DISABLE_JIT in order to compile.")
    entries = [kernel for kernel in kernels() if kernel.is_entry]
    for done, kernel in enumerate(entries, 1):
        if not kernel.build(kernel.example_arguments()):
            raise SisframeError(cache.unwritable())
        if progress is not None:
            progress(done, len(entries))
    return cache.folder_of(entries[0].stem) or cache.candidates()[0]


def kernels() -> list[Kernel]:
    """Return all of sisframe's kernels."""
    found = (
        value
        for package in map(importlib.import_module, _PACKAGES)
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for value in vars(importlib.import_module(module.name)).values()
    )
    return list(dict.fromkeys(value for value in found if isinstance(value, Kernel)))
