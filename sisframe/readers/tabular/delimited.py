"""CSV, TSV and blank-separated lists as a grid."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from sisframe.errors import InputError
from sisframe.messages import counted, shown, warn
from sisframe.readers import limits
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tabular.dialect import (
    COMMENT_MARKS,
    IsHeader,
    is_plain_comment,
    lines_of,
    sniff,
    split_line,
    split_rows,
)
from sisframe.readers.tabular.fast_csv import read_fast
from sisframe.readers.tabular.grid import Body, Grid, Row

_EXCEL_HINT = re.compile(rb'"?sep=([ -~\t])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_OPENING_FENCE = re.compile(rb"(\s*)```+[\w-]*[ \t]*(?=[\r\n])")
_CLOSING_FENCE = re.compile(rb"(?<=[\r\n])[ \t]*```+\s*\Z")


def _unfenced(data: bytes) -> bytes:
    """Drop the fences that come with a table copied from Markdown. Lines keep their numbers."""
    if closing := _CLOSING_FENCE.search(data, max(len(data) - 200, 0)):
        data = data[: closing.start()]
    opening = _OPENING_FENCE.match(data)
    return opening[1] + data[opening.end() :] if opening else data


class DelimitedText(Grid):
    """UTF-8 text with one row a line."""

    def __init__(self, file: InputFile, is_header: IsHeader) -> None:
        name, suffix, data, options = file.name, file.suffix, _unfenced(file.utf8()), file.options
        if not data or data.isspace():
            raise InputError(f"{name} is empty: it has no rows, not even a header.")
        hint = _EXCEL_HINT.match(data)
        self.name = name
        self._data = data[hint.end() :] if hint else data
        self._decimal = options.decimal
        found, headed = sniff(self._data, suffix, is_header)
        listlike = suffix not in (".csv", ".tsv")
        if found == " " and not headed and is_header([self._first_line()]):
            found = None  # one column of labels with spaces in them
        found = options.delimiter or (hint[1].decode() if hint else found)
        self.delimiter = found or ","
        self.usually_headed = not listlike and self.delimiter != " "
        self._one_column = found is None
        # In SNAP and KONECT lists every line that starts with a mark is a comment.
        self._marks_are_comments = listlike and not headed and self.delimiter in " \t"
        self._doubtful: dict[int, str] = {}
        self.comments = self._leading_comments()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return split_rows(lines_of(self._data), self.delimiter, self.name, self._is_comment)

    def body(
        self,
        after: int,
        width: int,
        labels: Sequence[int],
        text: Sequence[int] = (),
        numeric: Sequence[int] = (),
    ) -> Body:
        first = next((row.line for row in self.head if row.line > after), None)
        if self.delimiter == ";" or self._decimal == ",":
            text, numeric = [*text, *numeric], []  # 1.234 may be in the thousands here
        body = None
        if first is not None:
            body = read_fast(self._data, first, self.delimiter, width, [*labels, *text], numeric)
        if body is None:
            body = super().body(after, width, labels, text, numeric)
        self._report_doubtful_comments(after, width)
        return body

    def _first_line(self) -> str:
        return next(filter(None, map(str.strip, lines_of(self._data))), "")

    def _is_comment(self, number: int, line: str) -> bool:
        plain = is_plain_comment(line)
        if plain or self._marks_are_comments:
            if not plain or self.delimiter != " ":
                self._doubtful[number] = line.strip()
            return True
        return not self._one_column and len(split_line(line, self.delimiter)) == 1

    def _leading_comments(self) -> list[Row]:
        first = self.head[0].line if self.head else limits.LINES
        above = takewhile(lambda pair: pair[0] < first, enumerate(lines_of(self._data), start=1))
        marked = ((number, line.strip()) for number, line in above if line[0] in COMMENT_MARKS)
        return [
            Row(number, [line[0], *re.split(r"[\s,;|]+", line.lstrip("#% \t"))])
            for number, line in marked
        ]

    def _report_doubtful_comments(self, after: int, width: int) -> None:
        """Warn of comments that have the shape of a row, since a label may start with a mark."""
        preamble = set() if after else {row.line for row in self.comments}
        lines = [
            number
            for number, line in self._doubtful.items()
            if number > after
            and len(split_line(line, self.delimiter)) == width
            and not (number in preamble and is_plain_comment(line))
        ]
        if lines:
            warn(
                f"{self.at(lines[0])}: Skipped {counted(len(lines), 'line')} like "
                f"{shown(self._doubtful[lines[0]])} as comments. If a label starts with # or %, "
                "put it in double quotes."
            )
