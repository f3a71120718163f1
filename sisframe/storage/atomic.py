"""The one way to write a file: whole, or not at all."""

import contextlib
import os
import re
import shutil
import sys
import uuid
from pathlib import Path
from typing import NamedTuple

from sisframe.errors import InputError
from sisframe.readers.source.content import PathLike


def check_writable(path: PathLike) -> None:
    """Raise now what writing to ``path`` would raise later, and leave no trace."""
    target = _target(path)
    try:
        if _descriptor(target) is not None:
            _append(target, b"")
        elif not _is_stream(target):
            draft = _draft_beside(target)
            draft.touch(exist_ok=False)
            draft.unlink()
    except OSError as error:
        raise _refusal(path, error) from None


def write_atomically(path: PathLike, data: bytes) -> None:
    """Replace the file at ``path``. On any failure, what was there stays as it was.

    A stream, such as a pipe or ``/dev/stdout``, is added to, wherever it leads.
    """
    target = _target(path)
    try:
        if _is_stream(target):
            _append(target, data)
        else:
            _replace(target, data)
    except OSError as error:
        raise _refusal(path, error) from None


def same_file(first: PathLike, second: PathLike) -> bool:
    """Tell whether two paths lead to one file, which need not exist yet."""
    first, second = os.path.expanduser(first), os.path.expanduser(second)
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def _append(target: Path, data: bytes) -> None:
    descriptor = _descriptor(target)
    if descriptor is None or descriptor.process != os.getpid():
        with open(target, "ab") as stream:
            stream.write(data)
        return
    for printed in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):  # it is absent or closed
            printed.flush()
    # Opened again, it would have a position of its own, and later output would land on the data.
    os.write(descriptor.number, b"")  # fails if it is for reading
    with open(descriptor.number, "wb", closefd=False) as stream:
        stream.write(data)


def _replace(target: Path, data: bytes) -> None:
    draft = _draft_beside(target)
    try:
        with open(draft, "xb") as stream:
            with contextlib.suppress(OSError):  # no earlier file, or a disk without modes
                shutil.copymode(target, draft)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise


def _target(path: PathLike) -> Path:
    """Return the file to replace: through a link, it is the one that the link leads to."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"Expected the path of a file to write, not {path!r}.")
    name = os.fspath(path)
    try:
        given = Path(os.path.expanduser(name))
        target = given if _is_stream(given) else Path(os.path.realpath(given))
        if target.is_dir() or name.endswith(("/", os.sep)):
            raise InputError(f"{name} is a folder. Name a file in it.")
        if not target.parent.is_dir():
            raise InputError(
                f"{name} cannot be written: there is no folder {target.parent}. Make it first."
            )
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{name} is read-only. Choose another name.")
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise _refusal(path, error) from None
    return target


def _is_stream(target: Path) -> bool:
    """Tell a device, pipe or open descriptor, which can be written to but must not be replaced."""
    if not target.exists() or target.is_dir():
        return False
    return not target.is_file() or _descriptor(target) is not None


class _Descriptor(NamedTuple):
    process: int
    number: int


def _descriptor(path: Path) -> _Descriptor | None:
    """Return the open file that a path such as ``/dev/stdout`` stands for, through any links."""
    while path.exists():
        path = Path(os.path.realpath(path.parent), path.name)
        if found := re.fullmatch(r"/(?:dev|proc/(\d+)(?:/task/\d+)?)/fd/(\d+)", str(path)):
            return _Descriptor(int(found[1] or os.getpid()), int(found[2]))
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".sisframe-{uuid.uuid4().hex}.tmp")


def _refusal(path: PathLike, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"{os.fspath(path)} cannot be written: {cause}. Choose another place.")
