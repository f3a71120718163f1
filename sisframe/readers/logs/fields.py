"""The names of a log's fields, from its header, its first JSON record or its default format."""

import csv
import json
import re
from typing import Any, NamedTuple

from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tables import names

DELIMITERS = "\t,;| "

_SEARCHED_LINES = 30
_DEFAULT_FLOW_FIELDS = (
    "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start "
    "end action log-status"
)
# CloudWatch's export puts the time in front.
_DEFAULT_FLOW_RECORD = re.compile(
    r"([0-9-]{10}T\S+ )?[2-9] \w+ (?:eni-\w+|-)(?: \S+){9} (?:ACCEPT|REJECT|-) [A-Z]+"
)


class Kind(NamedTuple):
    """A kind of log: the fields of its two ends, and the one that marks rejected traffic."""

    title: str
    source: str
    target: str
    verdict: str | None = None


ZEEK = Kind("Zeek connection log", "id.orig_h", "id.resp_h")
FLOWS = Kind("VPC flow log", "srcaddr", "dstaddr", "action")


class Header(NamedTuple):
    """A log's fields, its delimiter (None for JSON Lines), and the line that names them, or 0."""

    fields: list[str]
    delimiter: str | None
    line: int = 0


def find_header(file: InputFile, kind: Kind) -> Header | None:
    """Return the fields of a log of this kind, or None if the file is none."""

    def has_ends(fields: list[str]) -> bool:
        return names.has_all(fields, [[kind.source], [kind.target]])

    lines = re.split(r"\r\n?|\n", file.start, maxsplit=_SEARCHED_LINES)[:_SEARCHED_LINES]
    for number, line in enumerate(lines, start=1):
        if line.lstrip().startswith("{"):
            fields = list(parse_record(line) or ())
            return Header(fields, None) if has_ends(fields) else None
        if names.key(kind.source) in names.key(line):
            for delimiter in DELIMITERS:
                if has_ends(fields := headings(line, delimiter)):
                    return Header(fields, delimiter, number)
        elif kind is FLOWS and (record := _DEFAULT_FLOW_RECORD.fullmatch(" ".join(line.split()))):
            return Header(["time"] * bool(record[1]) + _DEFAULT_FLOW_FIELDS.split(), " ")
    return None


def headings(line: str, delimiter: str) -> list[str]:
    """Split a header, which may start with Zeek's ``#fields`` or be AWS's ``${srcaddr} ...``."""
    cells = split(re.sub(r"^\s*#(?:fields\W|\s*)", "", line), delimiter)
    return [cell.strip("${} ") for cell in cells]


def split(line: str, delimiter: str) -> list[str]:
    """Split a line into trimmed cells. A space means any blanks."""
    if '"' not in line:
        return line.split() if delimiter == " " else list(map(str.strip, line.split(delimiter)))
    line = " ".join(line.split()) if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return list(map(str.strip, cells))


def parse_record(line: str) -> dict[str, Any] | None:
    """Return the JSON object that a line holds, or None if it holds anything else."""
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if not isinstance(record, dict):
        return None
    if isinstance(record.get("id"), dict):  # as some log shippers nest Zeek's fields
        record |= {f"id.{key}": value for key, value in record["id"].items()}
    return record
