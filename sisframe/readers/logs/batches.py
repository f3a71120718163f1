"""The wanted fields of a log's records, a few megabytes at a time."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.errors import InputError
from sisframe.messages import counted, listed, shown
from sisframe.readers.logs.fields import DELIMITERS, Header, headings, parse_record, split
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tabular.fast_csv import read_fast

_CHUNKS = 8  # of about 1 MiB each


class Batch(NamedTuple):
    """Records as codes into distinct ``texts``: a row a record, and a column a wanted field."""

    codes: NDArray[np.integer]
    texts: NDArray[np.object_]


def batches(file: InputFile, header: Header, wanted: list[str]) -> Iterator[Batch]:
    """Yield all the records. Logs that were joined into one file may each have their own header."""
    reader, first, chunks = _Reader(file.name, header, wanted), 1, file.chunks()
    # The first batch is small, since its header keeps it from the fast path.
    while text := "".join(islice(chunks, _CHUNKS if first > 1 else 1)):
        batch = reader.read_alike(text) if first > header.line else None
        if batch is None:
            cells = np.array(list(reader.cells(text, first)), dtype=object)
            codes, texts = pd.factorize(cells)
            batch = Batch(codes.reshape(-1, len(wanted)), texts)
        yield batch
        first += text.count("\n")


class _Reader:
    """Knows where the wanted fields are under the latest header."""

    def __init__(self, name: str, header: Header, wanted: list[str]) -> None:
        self._name, self._header, self._wanted = name, header, wanted
        self._take_header(header.fields, "", name)

    def read_alike(self, text: str) -> Batch | None:
        """Read lines that are all plain records, or return None."""
        delimiter = self._header.delimiter
        if self._header_text:
            text = text.replace(self._header_text, "")
        if delimiter is None or self._wanted[0] in text or "\0" in text or text.isspace():
            return None
        columns = list(dict.fromkeys(self._positions))
        body = read_fast(text.encode(), 1, delimiter, self._width, columns, [])
        if body is None:
            return None
        return Batch(np.column_stack([body.columns[i] for i in self._positions]), body.texts)

    def cells(self, text: str, first: int) -> Iterator[str]:
        """Yield the wanted cells of any lines, record after record."""
        delimiter = self._header.delimiter
        for number, line in enumerate(text.split("\n"), start=first):
            if number >= self._header.line and line.strip(DELIMITERS):
                if delimiter is None:
                    yield from self._of_json(line, number)
                else:
                    yield from self._of_text(line, number, delimiter)

    def _of_text(self, line: str, number: int, delimiter: str) -> Iterable[str]:
        if self._wanted[0] in line and self._wanted[0] in (fields := headings(line, delimiter)):
            self._take_header(fields, f"\n{line}", f"{self._name}, line {number}")
            return ()
        if line.lstrip().startswith("#"):
            return ()
        cells = split(line, delimiter)
        if len(cells) < self._width or any(cells[self._width :]):
            raise InputError(
                f"{self._name}, line {number} has {counted(len(cells), 'field')}, not "
                f"{self._width}: {listed(cells)}. If it was cut short or is no record, remove it."
            )
        return [cells[i] for i in self._positions]

    def _of_json(self, line: str, number: int) -> Iterable[str]:
        record = parse_record(line)
        if record is None:
            raise InputError(
                f"{self._name}, line {number} is not one JSON object: {shown(line)}. If it was "
                "cut short, remove it."
            )
        values = map(record.get, self._wanted)
        return ["" if value is None else str(value).strip() for value in values]

    def _take_header(self, fields: list[str], text: str, place: str) -> None:
        if lacking := [field for field in self._wanted if field not in fields]:
            raise InputError(f"{place}: This header lacks {listed(lacking)}. Split the file here.")
        self._positions = [fields.index(field) for field in self._wanted]
        self._width, self._header_text = len(fields), text
