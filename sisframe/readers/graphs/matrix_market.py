"""Matrix Market, through SciPy. Entry (i, j) is the rate at which node i infects node j."""

import io
import re

import numpy as np
import pandas as pd
from scipy import sparse

from sisframe.errors import InputError
from sisframe.messages import parsing, shown
from sisframe.readers import limits
from sisframe.readers.options import option
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tables.rates import common_rate
from sisframe.readers.tables.tables import ROW_TO_COLUMN, EdgeTable, Origin, Tables

_KIND = "Matrix Market"
_HEAD = re.compile(
    rb"\s*%+MatrixMarket[ \t]+matrix[ \t]+(\w+)[ \t]+(\w+)[ \t]+([\w-]+)[ \t]*\n"
    rb"(?:[ \t]*(?:%.*)?\n)*+"
    rb"[ \t]*([0-9]{1,18})[ \t]+([0-9]{1,18})(?:[ \t]+([0-9]{1,18}))?[ \t]*\n",
    re.IGNORECASE,
)
_NUMBER = rb"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[ed][+-]?[0-9]++)?|inf|nan)"


def is_matrix_market(file: InputFile) -> bool:
    return bool(re.match(r"(?i)\s*%+MatrixMarket", file.start))


def read_matrix_market(file: InputFile) -> Tables:
    """Read a square matrix. Its nodes are labelled from "1", as the file counts them."""
    from scipy.io import mmread

    name, options = file.name, file.options
    data = file.utf8().replace(b"\r\n", b"\n").replace(b"\r", b"\n") + b"\n"
    head = _HEAD.match(data)
    if not head:
        raise InputError(
            f"{name} does not begin like a {_KIND} file, with a line such as '%%MatrixMarket "
            "matrix coordinate real general' and then the size."
        )
    layout, field, symmetry = (word.decode().lower() for word in head.group(1, 2, 3))
    size, columns, declared = (int(number or 0) for number in head.group(4, 5, 6))
    if field == "complex" or symmetry not in ("general", "symmetric"):
        raise InputError(f"{name} holds a {field} {symmetry} matrix, whose entries are no rates.")
    if size != columns:
        raise InputError(f"{name} holds a {size} by {columns} matrix, but a network's is square.")
    if field == "pattern" and options.rate is None:
        raise InputError(
            f"{name} is a pattern matrix, which gives no infection rates. Pass {option('rate')} "
            "with one number for all edges."
        )
    listed = layout == "coordinate"
    if not listed:
        declared = size * (size + 1) // 2 if symmetry == "symmetric" else size * size
    body = data[head.end() :]
    lines = _entry_lines(name, body, data.count(b"\n", 0, head.end()) + 1, listed, field)
    if len(lines) != declared:
        raise InputError(f"{name} declares {declared:,} entries but holds {len(lines):,}.")
    cure = "Correct the size that it declares"
    limits.check_count(name, size - 2 * declared, limits.UNLISTED_NODES, "unused nodes", cure)

    # As "general", so that SciPy leaves the entries in the order of their lines.
    banner = f"%%MatrixMarket matrix {layout} {'pattern' if field == 'pattern' else 'real'} "
    banner += "general" if listed else symmetry
    banner += "\n" * data.count(b"\n", 0, head.end() - 1) + f"{size} {size}"
    banner += f" {declared}\n" if listed else "\n"
    # Fortran writes +1.5D+00, of which SciPy takes neither the first sign nor the letter.
    body = body.translate(bytes.maketrans(b"Dd", b"ee"), b"+")
    with parsing(name, _KIND):
        entries = sparse.coo_array(mmread(io.BytesIO(banner.encode() + body)))
    rate = entries.data.astype(np.float64)
    if options.rate is not None:
        rate[np.isfinite(rate) & (rate != 0)] = common_rate(options.rate)
    mirrored = listed and symmetry == "symmetric"
    labels = pd.Index(map(str, range(1, size + 1)), dtype=object)
    origin = Origin(name, lines if listed else None)
    edges = EdgeTable(labels, entries.row, entries.col, rate, origin, mirrored, ROW_TO_COLUMN)
    return Tables(edges)


def _entry_lines(name: str, body: bytes, first: int, listed: bool, field: str) -> np.ndarray:
    """Check each entry, since SciPy reads 0,5 as 0, and return their line numbers."""
    fields = [rb"[0-9]++"] * (2 * listed) + [_NUMBER] * (field != "pattern")
    entry = rb"[ \t]++".join(fields)
    valid = re.compile(rb"(?:[ \t]*+(?:" + entry + rb")?[ \t]*+\n)*+", re.IGNORECASE).match(body)
    end = valid.end() if valid else 0
    if end < len(body):
        line, text = first + body.count(b"\n", 0, end), body[end : body.index(b"\n", end)].decode()
        raise InputError(
            f"{name}, line {line}: {shown(text)} is not an entry of this matrix, which takes "
            f"{len(fields)} plain numbers a line."
        )
    ends = np.flatnonzero(np.frombuffer(body.translate(None, b" \t"), dtype=np.uint8) == ord("\n"))
    return first + np.flatnonzero(np.diff(ends, prepend=-1) > 1)
