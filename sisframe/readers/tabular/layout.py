"""What openpyxl does not tell while it streams a workbook: merged cells, formulas and extents."""

import posixpath
import zipfile
from dataclasses import dataclass, field
from typing import NamedTuple

from sisframe.readers.source.xml_tree import check_xml


class Block(NamedTuple):
    """A rectangle of cells. Rows and columns count from 1, and the last ones belong to it."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Layout:
    """One worksheet's shape.

    Attributes:
        widths: For each row with content, its last column that has any.
        last_row: With or without content.
        cells: The count of cells up to the last one that each row mentions.
        formulas: Their rows and columns.
        uncomputed: The workbook asks to be computed when it is opened. Programs that write
            formulas without computing them do so, and store 0 as each result.
    """

    widths: dict[int, int] = field(default_factory=dict)
    last_row: int = 0
    cells: int = 0
    merged: list[Block] = field(default_factory=list)
    formulas: set[tuple[int, int]] = field(default_factory=set)
    uncomputed: bool = False


def survey(name: str, archive: zipfile.ZipFile) -> dict[str, Layout]:
    """Check all the XML in a workbook, and return each sheet's layout by its title."""
    parts = {}
    for member in archive.namelist():
        if member.endswith((".xml", ".rels")):
            parts[member] = _Part()
            check_xml(name, archive.read(member), parts[member].visit)
    book, links = parts["xl/workbook.xml"], parts["xl/_rels/workbook.xml.rels"].links
    layouts = {}
    for title, link in book.links.items():
        path = posixpath.normpath(posixpath.join("/xl", links.get(link, ""))).lstrip("/")
        layouts[title] = parts.get(path, _Part()).layout
        layouts[title].uncomputed = book.layout.uncomputed
    return layouts


class _Part:
    """Collects what matters from the elements of any one XML file in a workbook."""

    def __init__(self) -> None:
        from openpyxl.utils import cell

        self._addresses = cell
        self.layout = Layout()
        self.links: dict[str, str] = {}  # from a sheet's title to its id, or from an id to a path
        self._row = self._column = 0

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        layout = self.layout
        if tag == "c" and self._row:
            letters = attributes.get("r", "").rstrip("0123456789")
            column = self._addresses.column_index_from_string(letters) if letters else 0
            column = column or self._column + 1
            layout.cells += max(column - self._column, 1)
            self._column = column
        elif tag in ("v", "is", "f") and self._column:
            layout.widths[self._row] = self._column
            if tag == "f":
                layout.formulas.add((self._row, self._column))
        elif tag == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), 0
            layout.last_row = max(layout.last_row, self._row)
        elif tag == "mergeCell":
            layout.merged.append(Block(*self._addresses.range_boundaries(attributes["ref"])))
        elif tag == "extLst":  # its elements have the same names, and other meanings
            self._row = self._column = 0
        elif tag == "calcPr":
            layout.uncomputed = attributes.get("fullCalcOnLoad") in ("1", "true")
        elif tag == "sheet" and "name" in attributes:
            ids = (value for key, value in attributes.items() if key.endswith(":id"))
            self.links[attributes["name"]] = next(ids, "")
        elif tag == "Relationship":
            self.links[attributes["Id"]] = attributes["Target"]
