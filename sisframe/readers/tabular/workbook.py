"""An xlsx file, and the choice of a worksheet in it."""

import io
import zipfile
from typing import NamedTuple

from sisframe.errors import InputError, suggest
from sisframe.messages import listed, parsing, shown
from sisframe.readers import limits
from sisframe.readers.options import option
from sisframe.readers.source.content import ZIP, ZIP_METHODS
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tables.names import key
from sisframe.readers.tables.units import FOR_REGISTERS
from sisframe.readers.tabular.dialect import IsHeader
from sisframe.readers.tabular.layout import survey
from sisframe.readers.tabular.sheet import Sheet


class SheetChoice(NamedTuple):
    """How to find the sheet that holds a table.

    Attributes:
        given: The title that the user gave, if any.
        usual: The title to look for otherwise, which also names the table in messages.
        option: The option by which the user gives a title.
        is_header: Tells a header of such a table, for a workbook with neither title.
    """

    given: str | None
    usual: str
    option: str
    is_header: IsHeader


def is_workbook(file: InputFile) -> bool:
    return file.head.startswith(ZIP) and (
        file.suffix in (".xlsx", ".xlsm") or (b"xl/" in file.head and file.suffix != ".xlsb")
    )


class Workbook:
    """The worksheets of an xlsx file, by title. It needs the file no more once it is made."""

    def __init__(self, file: InputFile) -> None:
        import openpyxl

        self.name, data = file.name, file.read(limits.DOCUMENT_BYTES)
        with parsing(self.name, "xlsx"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never unpacks more than the size that a member declares.
            size = sum(member.file_size for member in archive.infolist())
            limits.check_expansion(self.name, len(data), size)
            limits.check_size(self.name, size, limits.DOCUMENT_BYTES)
            methods = {member.compress_type for member in archive.infolist()}
            if "xl/workbook.xml" not in archive.namelist() or methods - set(ZIP_METHODS):
                raise InputError(
                    f"{self.name} is a zip archive or an OpenDocument file, not an xlsx workbook. "
                    "Unpack it, or save it as xlsx or CSV."
                )
            layouts = survey(self.name, archive)
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            self.sheets = {
                sheet.title: Sheet(self.name, sheet, layouts[sheet.title])
                for sheet in book.worksheets
            }

    def named(self, title: str) -> Sheet | None:
        """Return the sheet of this title, whatever its case."""
        alike = (sheet for known, sheet in self.sheets.items() if key(known) == key(title))
        return self.sheets.get(title) or next(alike, None)

    def choose(self, choice: SheetChoice) -> Sheet:
        """Return the sheet that was given, the usual one, or the only one to fit."""
        sheet = self.named(choice.usual if choice.given is None else choice.given)
        if sheet is None and choice.given is not None:
            raise InputError(
                f"{self.name} has no sheet {shown(choice.given)}. It has {listed(self.sheets)}."
                f"{suggest(choice.given, self.sheets)}"
            )
        sheet = sheet or self._only_fit(choice)
        if not sheet.has_header(choice.is_header):
            sheet.refuse_faults()  # one of them may be why
        return sheet

    def _only_fit(self, choice: SheetChoice) -> Sheet:
        filled = [sheet for sheet in self.sheets.values() if sheet.head]
        fitting = [sheet for sheet in filled if sheet.has_header(choice.is_header)] or filled
        if not fitting:
            raise InputError(f"{self.name} is empty.")
        if len(fitting) > 1:
            raise InputError(
                f"{self.name} has the sheets {listed(self.sheets)}. Name the one that holds the "
                f"{choice.usual} with {option(choice.option)}."
                + f" {FOR_REGISTERS}"
                * (self.named("systems") is not None)
            )
        return fitting[0]
