"""Provably optimal security spending for networks of systems that infect each other."""

import gc as _gc
import importlib as _importlib
import importlib.util as _util
import typing as _typing

__version__ = "0.2.0"


def _load() -> None:
    """Import the public names. That waits for their first use, which ``--help`` never makes."""
    # NumPy, pandas and SciPy make no garbage as they load, and looking for it is a tenth of the
    # time that this takes.
    collecting = _gc.isenabled()
    _gc.disable()
    try:
        public = _importlib.import_module("sisframe.public")
    finally:
        if collecting:
            _gc.enable()
    globals().update({name: getattr(public, name) for name in ("__all__", *public.__all__)})


if _typing.TYPE_CHECKING:
    from sisframe.public import *  # noqa: F403
else:

    def __getattr__(name):
        if name.isidentifier() and name[0] != "_" and _util.find_spec(f"sisframe.{name}"):
            module = _importlib.import_module(f"sisframe.{name}")
            if hasattr(module, "__path__") and not hasattr(module, "__all__"):
                _load()  # such a package does not import its own modules
            return module
        if "__all__" not in globals() and (name == "__all__" or not name.startswith("_")):
            _load()
        if name not in globals():
            raise AttributeError(f"module 'sisframe' has no attribute {name!r}")
        return globals()[name]

    def __dir__():
        _load()
        return sorted(globals())
