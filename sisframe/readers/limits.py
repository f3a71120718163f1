"""The limits past which a file is refused rather than read."""

import re

import numpy as np

from sisframe.errors import InputError

MIB = 2**20

TABLE_BYTES = 2048 * MIB
DOCUMENT_BYTES = 512 * MIB  # XML, JSON, GML and xlsx, which take many times their size to parse
DOT_BYTES = 4 * MIB  # so that one with too many edges is soon found out
DOT_EDGES = 1_000_000  # after edges between groups of nodes are multiplied out
LINES = 50_000_000
LOG_LINE = 2**20  # characters
COLUMNS = 200_000
CELLS = 400_000_000
WORKBOOK_ROWS = 2**20  # as many as a spreadsheet program has
WORKBOOK_CELLS = 50_000_000
NESTING = 100
UNLISTED_NODES = 2_000_000  # nodes that a matrix declares beyond those that its entries can name

# No EXPANSION_FLOOR bytes of a compressed file may have grown more than EXPANSION times.
EXPANSION = 200
EXPANSION_FLOOR = 64 * MIB

_NO_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def check_size(name: str, size: int, limit: int) -> None:
    """Refuse content of more than ``limit`` bytes."""
    if size > limit:
        cure = "Split the network" if limit >= TABLE_BYTES else "Save it as a CSV edge list"
        raise InputError(
            f"{name} holds more than {limit / MIB:,.0f} MiB, the size limit for its format. {cure}."
        )


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    """Refuse a compressed file that expands far more than real data does."""
    if unpacked > max(EXPANSION_FLOOR, EXPANSION * packed):
        raise InputError(
            f"{name} expands to more than {EXPANSION} times its size, past the limit for "
            "compressed files. If you trust it, unpack it or save it as plain CSV."
        )


def check_count(name: str, count: int, limit: int, things: str, cure: str = "Split it") -> None:
    """Refuse more than ``limit`` lines, cells or nodes."""
    if count > limit:
        raise InputError(f"{name} has more than {limit:,} {things}, which is the limit. {cure}.")


def check_depth(name: str, depth: int) -> None:
    """Refuse structure that is nested more deeply than any network needs."""
    if depth > NESTING:
        raise InputError(f"{name} is nested more than {NESTING} levels deep, which is the limit.")


def check_brackets(name: str, text: str, quoted: re.Pattern[str]) -> None:
    """Check the nesting of the brackets outside ``quoted`` stretches, before a parser recurses."""
    brackets = quoted.sub("", text).encode(errors="ignore").translate(None, _NO_BRACKETS)
    depth = 0
    for start in range(0, len(brackets), MIB):
        opens = np.isin(np.frombuffer(brackets[start : start + MIB], np.uint8), list(b"[{"))
        depths = depth + np.cumsum(2 * opens - 1)
        check_depth(name, int(depths.max()))
        depth = depths[-1]
