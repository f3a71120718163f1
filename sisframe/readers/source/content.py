"""A path to the bytes that it holds, unpacked and within the limits."""

import gzip
import io
import os
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from sisframe.errors import InputError, suggest
from sisframe.readers import limits

PathLike = str | os.PathLike[str]

_GZIP = b"\x1f\x8b"


@dataclass(frozen=True)
class Content:
    """A file's name as the user gave it, its suffix without any ``.gz``, and its bytes."""

    name: str
    suffix: str
    data: bytes


def suffix_of(path: PathLike) -> str:
    """Return the lower-case suffix that tells the format."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"Expected the path of a file, not a {type(path).__name__}. "
            "For data in memory, use Network.from_pandas, from_edges or from_networkx."
        )
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def load(path: PathLike, limit: int) -> Content:
    """Read a file of at most ``limit`` bytes, unpacking it if it is gzipped."""
    suffix, name = suffix_of(path), os.fspath(path)
    try:
        with open(os.path.expanduser(path), "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            limits.check_size(name, size, limit)
            data = _read(stream, name, limit, expected=size)
    except FileNotFoundError:
        raise InputError(f"{name} does not exist.{_similar_file(Path(path))}") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from None
    if data.startswith(_GZIP):
        try:
            with gzip.open(io.BytesIO(data)) as unpacked:
                data = _read(unpacked, name, limit, packed=len(data))
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{name} is a damaged gzip file: {error}. Get a new copy.") from None
    return Content(name, suffix, data)


def _read(
    stream: IO[bytes] | gzip.GzipFile, name: str, limit: int, *, expected: int = 0, packed: int = 0
) -> bytes:
    # In pieces, so that neither a pipe without end nor a bomb is read past the limit.
    pieces, size = [], 0
    while piece := stream.read(max(expected - size, 8 * limits.MIB)):
        pieces.append(piece)
        size += len(piece)
        if packed:
            limits.check_expansion(name, packed, size)
        limits.check_size(name, size, limit)
    return b"".join(pieces)


def _similar_file(path: Path) -> str:
    try:
        return suggest(path.name, os.listdir(path.parent))
    except OSError:
        return ""
