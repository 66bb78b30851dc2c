"""What the pages that import a sheet share. The file travels in the preview's form, so the server keeps nothing."""

import base64
from collections.abc import Container, Iterable, Sequence
from datetime import tzinfo
from typing import Any

from django.http import HttpRequest

from scheduler import tables
from yard.lib.errors import BadInput

SHOWN = 50


def file_of(request: HttpRequest, most_bytes: int) -> tuple[str, bytes]:
    """Return the name and the content of the file. Of one that is too large, a byte too many is read."""
    if uploaded := request.FILES.get("file"):
        return uploaded.name or "file", uploaded.read(most_bytes + 1)
    try:
        return request.POST["name"][:255], base64.b64decode(request.POST["content"], validate=True)
    except (KeyError, ValueError):
        raise BadInput("file", "Choose a CSV, XLSX, XLS or ODS file.") from None


def carried(name: str, content: bytes, most_bytes: int) -> dict[str, str]:
    """Return the hidden fields that bring the file back with the next answer."""
    return {"name": name, "content": base64.b64encode(content).decode() if len(content) <= most_bytes else ""}


def choices_of(request: HttpRequest, columns: Sequence[tables.Column], zone: tzinfo) -> tables.Choices:
    form, mapping = request.POST, {}
    answers = {setting: form.get(setting) for setting in tables.ANSWERS}
    # Only what a person changed: the rest is found again, also on another sheet.
    if form.get("sheet") == form.get("shown_sheet"):
        for column in columns:
            setting = f"column:{column.name}"
            answers[setting], chosen = form.get(f"answer:{setting}"), form.get(setting)
            if chosen is not None and chosen != form.get(f"found:{column.name}"):
                mapping[column.name] = (
                    int(chosen) if chosen.isascii() and chosen.isdigit() and len(chosen) < 6 else None
                )
    return tables.Choices(mapping=mapping, local_zone=zone).answered(answers)


def doubts(choices: tables.Choices, faults: Sequence[tables.Fault], notes: Iterable[str]) -> dict[str, Any]:
    """Return the file's faults and questions, and the answers so far, as the page shows them."""
    changeable = [note.question for note in notes if isinstance(note, tables.Note)]
    questions = {fault.question.setting: fault for fault in faults if fault.question}
    errors = [fault for fault in faults if not fault.question]
    answers = {setting: getattr(choices, setting) for setting in tables.ANSWERS if setting != "sheet"}
    shown = {*questions, *(question.setting for question in changeable)}
    return {
        "answers": {
            setting: answer for setting, answer in answers.items() if answer and setting not in shown
        },
        "changeable": [
            (one, answers[one.setting]) for one in dict.fromkeys(changeable) if one.setting not in questions
        ],
        "questions": questions.values(),
        "faults": errors[:SHOWN],
        "fault_count": len(errors),
    }


def mapping(
    table: tables.Table,
    choices: tables.Choices,
    columns: Sequence[tables.Column],
    seldom: Container[str] = (),
) -> list[tuple[str, int | None, bool]]:
    """Return each column's name, its position in the file, and whether a person chose that."""
    found = ((one.name, table.mapping[one.name], one.name in choices.mapping) for one in columns)
    return [
        (name, at, chosen) for name, at, chosen in found if name not in seldom or chosen or at is not None
    ]
