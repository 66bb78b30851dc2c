"""Tables as files."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from scheduler import tables

Sheets = Mapping[str, tuple[Sequence[str], Sequence[Sequence[Any]]]]


def table_file(name: str, extension: str, sheets: Sheets) -> HttpResponse:
    """An XLSX workbook of all the sheets, or a CSV file of the first."""
    if extension == "csv":
        content, kind = tables.write_csv(*next(iter(sheets.values()))), "text/csv; charset=utf-8"
    else:
        content, kind = (
            tables.write_xlsx(sheets),
            "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        )
    disposition = content_disposition_header(True, f"{name}.{extension}") or "attachment"
    return HttpResponse(content, content_type=kind, headers={"Content-Disposition": disposition})
