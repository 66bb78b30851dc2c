"""From a file to sheets of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import PurePath
from typing import Any

from scheduler.tables.decoding import clean, decode
from scheduler.tables.faults import Fault, TableError

MAX_BYTES = 16 * 2**20
MAX_UNPACKED_BYTES = 48 * 2**20
MAX_ROWS = 200_000
MAX_CELLS = 3_000_000
MAX_SHEETS = 100

# In order of preference: commas turn up inside values more often than the others.
_SEPARATORS = "\t;|,"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (XLS), or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed file",
}
_FORMULA_WITHOUT_VALUE = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:<v ?/>|<v></v>)?</c>")


@dataclass(frozen=True)
class Unusable:
    """A cell that holds a spreadsheet's error in place of a value."""

    reason: str


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with its number. An empty cell is None; CSV has no ``name``."""

    name: str | None
    rows: tuple[tuple[int, tuple[Any, ...]], ...]
    separator: str | None = None
    notes: tuple[str, ...] = ()


def open_sheets(content: bytes, file_name: str, encoding: str | None = None) -> list[Sheet]:
    """The visible sheets that hold anything. The content decides the format; the name only words errors."""
    if len(content) > MAX_BYTES:
        raise TableError(Fault(f"the file is larger than {MAX_BYTES // 2**20} MB"))
    for mark, kind in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise TableError(Fault(f"this is {kind}; save the table as XLSX or CSV"))
    if content.startswith(b"PK\x03\x04"):
        sheets = _open_workbook(content, PurePath(file_name).name)
    else:
        sheets = [_open_text(content, encoding)]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise TableError(Fault("the file is empty"))
    return sheets


class _Limits:
    """Counts rows and cells over a whole file while they are read."""

    def __init__(self) -> None:
        self.rows = self.cells = self.letters = 0

    def keep(self, rows: Iterable[Iterable[Any]]) -> tuple[tuple[int, tuple[Any, ...]], ...]:
        kept = []
        for number, row in enumerate(rows, 1):
            cells = list(row)
            # A workbook can repeat one long text in every cell at no cost in size.
            self.letters += sum(len(cell) for cell in cells if isinstance(cell, str))
            if self.letters > MAX_UNPACKED_BYTES:
                raise TableError(Fault("the file holds far too much text"))
            cells = [(clean(cell) or None) if isinstance(cell, str) else cell for cell in cells]
            self.cells += len(cells) + 1
            while cells and cells[-1] is None:
                cells.pop()
            if cells:
                self.rows += 1
                kept.append((number, tuple(cells)))
            if self.rows > MAX_ROWS or self.cells > MAX_CELLS:
                raise TableError(Fault(f"the file has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"))
        return tuple(kept)


def _open_text(content: bytes, encoding: str | None) -> Sheet:
    text, note = decode(content, encoding)
    text = re.sub(r"(?m)^```\w*(?=\r|$)", "", text.lstrip("\ufeff"))
    if text.lstrip()[:1] in ("<", "{"):
        raise TableError(Fault("this is a web page, XML or JSON, not a table; save it as XLSX or CSV"))
    if declared := re.match(r'"?sep=([^\w\r\n" ])"?[^\r\n]*', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda separator: _rows_alike(text[:50_000], separator))
    rows = _Limits().keep(_split(text, separator))
    return Sheet(None, rows, separator, (note,) if note else ())


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _rows_alike(text: str, separator: str) -> int:
    """The most rows that this separator cuts into the same number of cells."""
    widths = Counter(len(row) for row in islice(_reader(text, separator), 100) if len(row) > 1)
    return max(widths.values(), default=0)


def _split(text: str, separator: str) -> Iterator[list[str]]:
    # A quote that is never closed swallows the rest of the file, and this last line with it.
    end = "\uffff"
    number = 1
    try:
        for row in _reader(f"{text}\n{end}", separator):
            if row == [end]:
                return
            if row and row[-1].endswith(end):
                break
            yield row
            number += 1
    except csv.Error:
        pass
    raise TableError(Fault("a quote is opened and never closed, or a cell is far too long", row=number))


def _open_workbook(content: bytes, file_name: str) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it skips
            # zipfile unpacks no more than a part's stated size, so the sum is a true limit.
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise TableError(Fault(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB"))
            if any(part.compress_type > zipfile.ZIP_DEFLATED for part in archive.infolist()):
                raise zipfile.BadZipFile
            parts = (part for part in archive.infolist() if "worksheets/" in part.filename)
            uncalculated = any(_FORMULA_WITHOUT_VALUE.search(_unpack(archive, part)) for part in parts)
            return _read_workbook(content, uncalculated)
    except TableError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl.
        message = f"{file_name} is damaged, or is not an XLSX workbook; save the table as XLSX or CSV"
        raise TableError(Fault(message)) from error


def _unpack(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    with archive.open(part) as file:
        return file.read(part.file_size)


def _read_workbook(content: bytes, uncalculated: bool) -> list[Sheet]:
    from openpyxl import load_workbook  # slow to import, and most runs need none

    def open_book(data_only: bool) -> list[Any]:
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)
        if len(book.worksheets) > MAX_SHEETS:
            raise TableError(Fault(f"the workbook has more than {MAX_SHEETS} sheets"))
        sheets: list[Any] = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state a wrong size
        return sheets

    limits, sheets = _Limits(), []
    formulas = open_book(data_only=False) if uncalculated else None
    for index, sheet in enumerate(open_book(data_only=True)):
        if formulas:
            pairs = zip(sheet.rows, formulas[index].rows, strict=True)
            rows = (map(_value, row, written) for row, written in pairs)
        else:
            rows = (map(_value, row) for row in sheet.rows)
        sheets.append(Sheet(sheet.title, limits.keep(rows)))
    return sheets


def _value(cell: Any, written: Any = None) -> Any:
    if cell.data_type == "e":
        return Unusable(f"holds the spreadsheet error {cell.value}")
    if written is not None and written.data_type == "f" and cell.value is None and cell.data_type == "n":
        return Unusable("holds a formula that was never calculated; open the workbook and save it again")
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
