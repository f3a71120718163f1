"""Splitting text into rows, and finding out what separates their cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice

from sisframe.errors import InputError
from sisframe.readers import limits
from sisframe.readers.tables.numbers import is_number
from sisframe.readers.tabular.grid import HEAD_ROWS, Row, filled_rows, trimmed

COMMENT_MARKS = "#%"

_DELIMITERS = "\t;|, "  # in order of preference: the later ones are commoner inside cells
_SNIFFED_BYTES = 2**22
_COMMENT = re.compile(r"[#%](?:[^\S\t]|[#%]|$)")
_SEPARATING_COMMA = re.compile(r"(?<![0-9]),|,(?![0-9])")

IsHeader = Callable[[list[str]], bool]


def lines_of(data: bytes) -> Iterator[str]:
    """Yield the lines of UTF-8 text with their ends, whichever those are."""
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="ignore", newline="")


def split_rows(
    lines: Iterable[str], delimiter: str, name: str, is_comment: Callable[[int, str], bool]
) -> Iterator[tuple[int, list[str]]]:
    """Yield the cells of each row with the line on which it starts. A space means any blanks."""
    padded_quote = re.compile(rf'("[^"]*(?:""[^"]*)*")(?: +(?=[{re.escape(delimiter)}\r\n]|$))?')
    start = 0

    def records() -> Iterator[str]:
        nonlocal start
        for number, line in enumerate(lines, start=1):
            if not start:  # not inside a quoted cell
                bare = line.lstrip()
                if not bare or (bare[0] in COMMENT_MARKS and is_comment(number, bare)):
                    continue
                start = number
                if delimiter == " ":
                    line = line.replace("\t", " ")
                elif '" ' in line:
                    line = padded_quote.sub(r"\1", line)
            if len(line) > limits.COLUMNS:
                limits.check_count(name, line.count(delimiter), limits.COLUMNS, "columns")
            yield line

    try:
        for cells in csv.reader(records(), delimiter=delimiter, skipinitialspace=True, strict=True):
            yield start, cells
            start = 0
    except csv.Error as error:
        if "limit" in str(error):
            fault = f"A cell is longer than the limit of {csv.field_size_limit():,} characters"
        else:
            fault = "A quoted cell does not end where it should"
        raise InputError(
            f"{name}, line {start}: {fault}. Look for a double quote that is not closed; one "
            "inside a quoted cell is written twice."
        ) from None


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line roughly, without regard to quotes."""
    return line.split() if delimiter == " " else trimmed(line.split(delimiter))


def is_plain_comment(line: str) -> bool:
    """Tell whether a line is a comment in any dialect, unlike one that starts with ``#general``."""
    return bool(_COMMENT.match(line))


def sniff(data: bytes, suffix: str, is_header: IsHeader) -> tuple[str | None, bool]:
    """Return the delimiter, or None for a single column, and whether it reveals a known header."""
    sample = list(islice(filter(str.strip, lines_of(data[:_SNIFFED_BYTES])), 10 * HEAD_ROWS))
    heads = {delimiter: _head(sample, delimiter) for delimiter in _DELIMITERS}
    widths = {delimiter: usual_width(head) for delimiter, head in heads.items()}
    header_lines = {}
    for delimiter, head in heads.items():
        at = next(
            (i for i, row in enumerate(head) if row.filled > 1 and is_header(row.cells)), None
        )
        # Words in a title are no header, unless the rows below are split alike.
        if at is not None and (delimiter != " " or _is_blank_separated(head[at:], sample)):
            header_lines[delimiter] = head[at].line
    if header_lines:
        return min(header_lines, key=header_lines.__getitem__), True
    delimiter = next((delimiter for delimiter in _DELIMITERS if widths[delimiter] > 1), "")
    if widths[" "] > widths.get(delimiter, 1) and suffix not in (".csv", ".tsv"):
        # Blanks of both kinds between numbers, as in KONECT, or decimal commas between blanks.
        all_numbers = all(is_number(cell) for row in heads[" "] for cell in row.cells)
        rows = [line for line in sample if line[0] not in COMMENT_MARKS]
        if (delimiter == "\t" and all_numbers) or (
            delimiter == "," and widths[" "] > 2 and not _SEPARATING_COMMA.search("".join(rows))
        ):
            delimiter = " "
    return delimiter or None, False


def _head(sample: list[str], delimiter: str) -> list[Row]:
    head: list[Row] = []
    rows = split_rows(sample, delimiter, "", lambda _, line: is_plain_comment(line))
    with suppress(InputError):
        for row in islice(filled_rows(rows), HEAD_ROWS):
            head.append(row)
    return head


def usual_width(head: list[Row]) -> int:
    """Return the commonest number of cells in a row."""
    widths = Counter(len(row.cells) for row in head)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _is_blank_separated(rows: list[Row], sample: list[str]) -> bool:
    first = sample[rows[0].line - 1]
    return usual_width(rows) == len(rows[0].cells) and not re.search("[,;|]", first)
