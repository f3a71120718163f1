"""The one way to write a file: whole, or not at all."""

import contextlib
import os
import shutil
import uuid
from pathlib import Path

from sisframe.errors import InputError
from sisframe.readers.source.content import PathLike


def check_writable(path: PathLike) -> None:
    """Raise now what writing to ``path`` would raise later, and leave no trace."""
    target = _target(path)
    if not _is_stream(target):
        try:
            draft = _draft_beside(target)
            draft.touch(exist_ok=False)
            draft.unlink()
        except OSError as error:
            raise _refusal(path, error) from None


def write_atomically(path: PathLike, data: bytes) -> None:
    """Replace the file at ``path``. On any failure, what was there stays as it was."""
    target = _target(path)
    try:
        if _is_stream(target):
            target.write_bytes(data)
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
    """Tell a device or pipe, which can be written to but must not be replaced."""
    return target.exists() and not target.is_file() and not target.is_dir()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".sisframe-{uuid.uuid4().hex}.tmp")


def _refusal(path: PathLike, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"{os.fspath(path)} cannot be written: {cause}. Choose another place.")
