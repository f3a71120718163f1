"""The fast path for delimited text whose rows are all alike.

NumPy splits the text into fixed-width cells, so that no Python object is made for any but the
distinct ones. Whatever is unusual or wrong is left to the row-by-row reader, which can name the
line; for the text that this module accepts, the two agree.
"""

import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.readers.tabular.grid import Body, tidy

_LINE_END = re.compile(rb"\r\n?|\n")
_WORD = 8
_BLOCK_BYTES = 2**20
_SAMPLE_BYTES = 2**12
_MOST_PADDING = 8  # cells may take this many times the size of the text
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def read_fast(
    data: bytes, first: int, delimiter: str, width: int, text: Sequence[int], numeric: Sequence[int]
) -> Body | None:
    """Read columns from line ``first`` on, or return None if the rows are not all alike."""
    lines, cells, numbers = [], [], []
    line = first
    for block in _blocks(data, first):
        if delimiter == " ":
            block = block.replace(b"\t", b" ")
        if not _is_plain(block, delimiter.encode()):
            return None
        lengths = _line_lengths(block)
        filled = np.flatnonzero(lengths).astype(np.int32) + line
        line += len(lengths) - 1
        if not filled.size:
            continue
        table = _split(block, delimiter, width, text, numeric, len(filled), int(lengths.max()))
        if table is None:
            # The numbers may be in a notation that only the reader of text knows.
            as_text = [*text, *numeric]
            return read_fast(data, first, delimiter, width, as_text, []) if numeric else None
        lines.append(filled)
        cells.append(np.column_stack([table[f"f{column}"] for column in text]).ravel())
        numbers.append([table[f"f{column}"].copy() for column in numeric])
    codes, texts = tidy(*_encode(cells))
    codes = codes.reshape(-1, len(text))
    empty = np.flatnonzero(texts == "")
    if empty.size and (codes[:, 0] == empty[0]).any():
        return None  # perhaps a row of empty cells
    columns = dict(zip(numeric, map(np.concatenate, zip(*numbers, strict=True)), strict=True))
    return Body(np.concatenate(lines), columns | dict(zip(text, codes.T, strict=True)), texts)


def _blocks(data: bytes, first: int) -> Iterator[bytes]:
    """Yield whole lines, ending in \\n, in blocks that fit the processor's cache."""
    start = next(islice(_LINE_END.finditer(data), first - 2, None)).end() if first > 1 else 0
    while start < len(data):
        line_end = _LINE_END.search(data, start + _BLOCK_BYTES)
        end = line_end.end() if line_end else len(data)
        block, start = data[start:end], end
        yield block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _line_lengths(data: bytes) -> NDArray[np.intp]:
    ends = np.flatnonzero(np.frombuffer(data, dtype=np.uint8) == ord("\n"))
    return np.diff(ends, prepend=-1, append=len(data)) - 1


def _is_plain(data: bytes, delimiter: bytes) -> bool:
    """Tell that no line is a comment, no blanks run together and quotes only enclose cells."""
    if (b"#" in data or b"%" in data) and re.search(rb"(?m)^[^\S\n]*[#%]", data):
        return False
    if delimiter == b" ":
        codes = np.frombuffer(data, dtype=np.uint8)
        if data[:1] == b" " or ((codes[1:] == ord(" ")) & (codes[:-1] <= ord(" "))).any():
            return False
    if b'"' not in data:
        return True
    padded = np.frombuffer(b"\n" + data + b"\n", dtype=np.uint8)
    quotes = np.flatnonzero(padded == ord('"'))
    outside = np.r_[padded[quotes[::2] - 1], padded[quotes[1::2] + 1]]
    return len(quotes) % 2 == 0 and bool(np.isin(outside, list(b"\n" + delimiter)).all())


def _split(
    data: bytes,
    delimiter: str,
    width: int,
    text: Sequence[int],
    numeric: Sequence[int],
    rows: int,
    longest: int,
) -> NDArray[np.void] | None:
    sample = data[:_SAMPLE_BYTES].replace(b"\n", delimiter.encode()).split(delimiter.encode())
    for length in sorted({min(max(map(len, sample)) + 2, longest), longest}):
        size = (length // _WORD + 1) * _WORD
        if size * len(text) * rows > _MOST_PADDING * len(data) + _BLOCK_BYTES:
            return None
        kinds = dict.fromkeys(text, f"S{size}") | dict.fromkeys(numeric, "f8")
        try:
            # Latin-1 carries the UTF-8 bytes through unchanged.
            table = np.loadtxt(
                io.BytesIO(data),
                dtype=[(f"f{column}", kinds.get(column, "S1")) for column in range(width)],
                delimiter=delimiter,
                quotechar='"',
                comments=None,
                encoding="latin-1",
                ndmin=1,
            )
        except ValueError:
            return None
        if len(table) != rows or any(np.isnan(table[f"f{column}"]).any() for column in numeric):
            return None
        # A cell that fills its width may have been cut.
        if all(np.strings.str_len(table[f"f{column}"]).max() < size for column in text):
            return table
    return None


def _encode(blocks: list[NDArray[np.bytes_]]) -> tuple[NDArray[Any], list[str]]:
    """Number the distinct cells in order of first appearance, by way of their hashes."""
    codes, hashes = pd.factorize(np.concatenate([_hash(block) for block in blocks]))
    widest = max(block.itemsize for block in blocks)
    if len(hashes) * widest > _MOST_PADDING * sum(block.nbytes for block in blocks):
        return _encode_exactly(blocks)
    distinct = np.zeros(len(hashes), dtype=f"S{widest}")
    start = seen = 0
    for block in blocks:
        part = codes[start : start + len(block)]
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(np.r_[seen - 1, part])))
        distinct[seen : seen + len(firsts)] = block[firsts]
        start, seen = start + len(block), seen + len(firsts)
        if (distinct.take(part) != block).any():  # two cells share a hash
            return _encode_exactly(blocks)
    return codes.astype(np.int32), _decode(distinct)


def _encode_exactly(blocks: list[NDArray[np.bytes_]]) -> tuple[NDArray[Any], list[str]]:
    codes, distinct = pd.factorize(np.concatenate([block.astype(object) for block in blocks]))
    return codes, _decode(distinct)


def _decode(cells: NDArray[Any]) -> list[str]:
    return b"\0".join(cells.tolist()).decode().split("\0")


def _hash(cells: NDArray[np.bytes_]) -> NDArray[np.uint64]:
    hashes = np.zeros(len(cells), dtype=np.uint64)
    # From the last word, so that the zeros that pad a cell to its width change nothing.
    for word in cells.view(np.uint64).reshape(len(cells), -1).T[::-1]:
        hashes ^= word
        hashes *= _MIXER
        hashes ^= hashes >> np.uint64(32)
    return hashes
