import csv
import io
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from openpyxl import load_workbook

from scheduler.tables import Column, read_table, write_csv, write_xlsx

FORMULAS = ["=1+1", "+49 30", "-A1", "@SUM(A1)"]


def test_csv_text_that_begins_like_a_formula_gets_an_apostrophe():
    written = write_csv(["text", "number"], [(text, -5) for text in [*FORMULAS, "a;=1"]])
    rows = list(csv.reader(io.StringIO(written.decode("utf-8-sig"))))
    assert rows[1:] == [*([f"'{text}", "-5"] for text in FORMULAS), ["a;'=1", "-5"]]


def test_xlsx_text_that_begins_like_a_formula_stays_text():
    texts = [*FORMULAS, "#N/A"]
    sheet = load_workbook(io.BytesIO(write_xlsx({"a/b": (["=head"], [[text] for text in texts])}))).active
    assert [(cell.value, cell.data_type) for (cell,) in sheet.rows] == [
        (text, "s") for text in ["=head", *texts]
    ]


@pytest.mark.parametrize("write", [write_csv, lambda header, rows: write_xlsx({"Day": (header, rows)})])
def test_what_is_written_reads_back_on_the_local_clock(write):
    moment = datetime(2026, 3, 14, 8, 30, tzinfo=ZoneInfo("Europe/Warsaw"))
    content = write(["plate", "at", "cost"], iter([("=Łódź\x01", moment, 1.5), ("B", None, -2)]))
    table = read_table(content, "a", (Column("plate"), Column("at", "datetime"), Column("cost", "number")))
    assert [row.values for row in table.rows] == [
        {"plate": "=Łódź", "at": moment.replace(tzinfo=None), "cost": 1.5},
        {"plate": "B", "at": None, "cost": -2},
    ]
