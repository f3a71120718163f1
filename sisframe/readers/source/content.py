"""A path to the bytes that it holds, unpacked and within the limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

from sisframe.errors import InputError, suggest
from sisframe.readers import limits

PathLike = str | os.PathLike[str]

HEAD_BYTES = 2**16
ZIP = b"PK\x03\x04"
# zipfile unpacks its other methods in one piece, however large that turns out.
ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)

_PACKINGS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](?:1AY|\x17rE)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
_PACKED_SUFFIX = re.compile(r"\.(?:gz|bz2|xz|zip)$")
_LITTER = re.compile(r"/$|^__MACOSX/|(?:^|/)(?:\.DS_Store|Thumbs\.db)$")
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_HELD_BYTES = 256 * limits.MIB  # a larger file is measured before it is taken into memory


class Content:
    """An open file, to be read any number of times. Close it, or use it in a ``with`` block.

    Attributes:
        name: The path as the user gave it.
        suffix: In lower case, and that of what is inside if the file is packed.
        head: The first 64 KiB, unpacked.
        stated_size: The size that is known without unpacking anything.
    """

    def __init__(self, path: PathLike) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                f"Expected the path of a file, not a {type(path).__name__}. "
                "For data in memory, use Network.from_pandas, from_edges or from_networkx."
            )
        self.name = os.fspath(path)
        self.suffix = suffix_of(self.name)
        with ExitStack() as stack:
            try:
                self._file: IO[bytes] = stack.enter_context(open(os.path.expanduser(path), "rb"))
                if not self._file.seekable():
                    self._file = self._copy_of_pipe(stack.enter_context(tempfile.TemporaryFile()))
                self._find_packing()
            except FileNotFoundError:
                raise InputError(f"{path} does not exist.{_similar_file(Path(path))}") from None
            except OSError as error:
                raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None
            self.head = next(self._unpacked(HEAD_BYTES), b"")
            self.close = stack.pop_all().close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def blocks(self, limit: int) -> Iterator[bytes]:
        """Yield the bytes in pieces, and stop with an error once they pass ``limit``."""
        limits.check_size(self.name, self.stated_size, limit)
        size = size_at_mark = packed_at_mark = 0
        for block in self._unpacked(limits.MIB):
            size += len(block)
            limits.check_size(self.name, size, limit)
            if self._packing and size - size_at_mark > limits.EXPANSION_FLOOR:
                packed = self._file.tell()
                limits.check_expansion(self.name, packed - packed_at_mark, size - size_at_mark)
                size_at_mark, packed_at_mark = size, packed
            yield block

    def read(self, limit: int, *, count_lines: bool = False) -> bytes:
        """Return all the bytes, if there are at most ``limit``."""
        held, size, feeds, returns = io.BytesIO(), 0, 0, 0
        for block in self.blocks(limit):
            size += len(block)
            if count_lines:
                feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
                limits.check_count(self.name, max(feeds, returns), limits.LINES, "lines")
            if size <= _HELD_BYTES:
                held.write(block)
        if size > _HELD_BYTES:
            held.seek(0)
            held.writelines(self.blocks(limit))
        return held.getvalue()

    def _copy_of_pipe(self, copy: IO[bytes]) -> IO[bytes]:
        while block := self._file.read(limits.MIB):
            copy.write(block)
            limits.check_size(self.name, copy.tell(), limits.TABLE_BYTES)
        copy.seek(0)
        return copy

    def _find_packing(self) -> None:
        magic = self._file.read(16)
        self._packing: str | None = None
        self._unpack: Callable[[IO[bytes]], Any] = nullcontext
        self.stated_size = os.fstat(self._file.fileno()).st_size
        for packing, (form, unpack) in _PACKINGS.items():
            if re.match(form, magic):
                self._packing, self._unpack = packing, unpack
        if magic.startswith(ZIP) and (member := _only_member(self._file)):
            if member.flag_bits & 1 or member.compress_type not in ZIP_METHODS:
                raise InputError(
                    f"{self.name} is a zip archive with a password or a rare method. Unpack it."
                )
            limits.check_expansion(self.name, member.compress_size, member.file_size)
            self._packing, self._unpack = "zip", partial(_open_member, member)
            self.stated_size, self.suffix = member.file_size, suffix_of(member.filename)

    def _unpacked(self, size: int) -> Iterator[bytes]:
        try:
            self._file.seek(0)
            with self._unpack(self._file) as stream:
                while block := stream.read(size):
                    yield block
        except _DAMAGE as error:
            fault = f"is a damaged {self._packing} file" if self._packing else "cannot be read"
            raise InputError(f"{self.name} {fault}: {error}. Get a new copy.") from None


def suffix_of(name: str) -> str:
    """Return the lower-case suffix that tells the format, as ``.csv`` in ``edges.csv.gz``."""
    return Path(_PACKED_SUFFIX.sub("", Path(name).name.lower())).suffix


def _only_member(file: IO[bytes]) -> zipfile.ZipInfo | None:
    with suppress(*_DAMAGE, ValueError, NotImplementedError), zipfile.ZipFile(file) as archive:
        members = [member for member in archive.infolist() if not _LITTER.search(member.filename)]
        if len(members) == 1 and members[0].filename != "xl/workbook.xml":
            return members[0]
    return None


def _open_member(member: zipfile.ZipInfo, file: IO[bytes]) -> IO[bytes]:
    return zipfile.ZipFile(file).open(member)


def _similar_file(path: Path) -> str:
    try:
        return suggest(path.name, os.listdir(path.parent))
    except OSError:
        return ""
