"""Each model's problem as a workbook: a Settings sheet and a few tables, with no JSON to write.

``read_workbook({file name: content})`` takes an XLSX workbook, or a CSV file for each sheet, and returns the
``Workbook`` with its problem. Its ``TableError`` names sheet, row and column of every fault.
A ``Draft`` is the same tables as plain cells, which may be incomplete or wrong: what an editor holds.
"""

from scheduler.workbooks.building import Workbook
from scheduler.workbooks.drafts import Draft, draft_of, sheets_of
from scheduler.workbooks.examples import example
from scheduler.workbooks.layouts import LAYOUTS, SETTINGS, Field, Layout, SheetLayout
from scheduler.workbooks.reading import fill_draft, has_settings, read_draft, read_workbook

__all__ = [
    "LAYOUTS",
    "SETTINGS",
    "Draft",
    "Field",
    "Layout",
    "SheetLayout",
    "Workbook",
    "draft_of",
    "example",
    "fill_draft",
    "has_settings",
    "read_draft",
    "read_workbook",
    "sheets_of",
]
