"""The folders of compiled code.

A file's name holds a hash of all that its content depends on, so it cannot go stale. It is written
whole under another name first, and starts with a checksum, so a damaged one counts as missing.
The suffixes are Numba's, so that whatever clears its caches clears this one.
"""

import contextlib
import functools
import hashlib
import os
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

_CHECKSUM_BYTES = 32

_STALE_SECONDS = 30 * 86_400
"""Code of another version is deleted at this age. Until then another install may be using it."""


class Missing(Exception):
    """There is no compiled code for a kernel's arguments."""


def candidates() -> list[Path]:
    """Return where the cache may be, in order of preference."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    first = (
        Path(chosen).absolute() / "sisframe" if chosen else Path(__file__).parent / "__pycache__"
    )
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        own = Path(os.environ.get("LOCALAPPDATA") or home / "AppData" / "Local")
    else:
        usual = home / ("Library/Caches" if sys.platform == "darwin" else ".cache")
        own = Path(os.environ.get("XDG_CACHE_HOME") or usual)
    return [first, own / "sisframe"] if own.is_absolute() else [first]


@functools.cache
def writable_folder() -> Path | None:
    """Return the first of the candidates that takes a file."""
    for folder in candidates():
        with contextlib.suppress(OSError), _draft(folder) as draft:
            draft.touch()
            return folder
    return None


def unwritable() -> str:
    """Return what to say when compiled code cannot be kept."""
    folders = writable_folder() or " or ".join(map(str, candidates()))
    return (
        f"Compiled code cannot be written to {folders}, so each run that needs it will compile it "
        "again. Set NUMBA_CACHE_DIR to a folder that can be written."
    )


def folder_of(prefix: str) -> Path | None:
    """Return a folder with compiled code whose name starts so."""
    for folder in _readable():
        with contextlib.suppress(OSError):
            if any(n.startswith(prefix) and n.endswith(".nbc") for n in os.listdir(folder)):
                return folder
    return None


def read(name: str) -> bytes | None:
    """Return a file's content, if it is there and whole."""
    for folder in _readable():
        with contextlib.suppress(OSError):
            data = (folder / name).read_bytes()
            if hashlib.sha256(data[_CHECKSUM_BYTES:]).digest() == data[:_CHECKSUM_BYTES]:
                return data[_CHECKSUM_BYTES:]
    return None


def write(name: str, data: bytes) -> bool:
    """Write a file, and tell whether that worked."""
    if folder := writable_folder():
        with contextlib.suppress(OSError), _draft(folder) as draft:
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.replace(folder / name)
            return True
    return False


def prune(prefix: str, current: str) -> None:
    """Delete the old files whose names start with the prefix, but not with ``current``."""
    if folder := writable_folder():
        with contextlib.suppress(OSError):
            for path in folder.glob(f"{prefix}*.nb[ic]"):
                old = path.stat().st_mtime < time.time() - _STALE_SECONDS
                if old and not path.name.startswith(current):
                    path.unlink()


@contextlib.contextmanager
def _draft(folder: Path) -> Iterator[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{uuid.uuid4().hex}.tmp"
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def _readable() -> list[Path]:
    """Return the folder that is written, after any that only another user could fill."""
    folders, last = candidates(), writable_folder()
    return folders[: folders.index(last) + 1] if last in folders else folders
