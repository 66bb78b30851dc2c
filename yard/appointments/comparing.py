"""Works out what one truck of an imported file changes in its booking.

A booking remembers what the last import said. Only what the file now says differently is taken over, so that
an edit by a person is not undone by the same row coming again.
"""

from copy import copy
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal

from yard import loads
from yard.appointments import booking
from yard.appointments.entries import COLUMN_OF, MAX_ORDERS, Entry
from yard.lib import clock
from yard.lib.errors import Refusal
from yard.lib.text import match_key
from yard.models import Appointment, Site

Kind = Literal["new", "changed", "unchanged", "cancelled"]

_TEXTS = ("plate", "trailer_plate", "pick_up_trailer", "carrier", "load_type", "note", "phone")
# What the digest of a 0.1.0 import covers.
_IN_THE_KEY = ("start", "plate", "carrier", "direction")


@dataclass
class Outcome:
    """What an import does to one booking: ``appointment`` is as it will be, and ``before`` as it was."""

    kind: Kind
    rows: list[int]
    appointment: Appointment
    before: Appointment | None = None
    # In words: what changes, or why nothing does.
    remarks: list[str] = field(default_factory=list)
    # The rules that it breaks, and the room that it lacks.
    obstacles: list[Refusal] = field(default_factory=list)

    @property
    def needs_room(self) -> bool:
        after, before = self.appointment, self.before
        return not after.cancelled and (
            not before or before.cancelled or booking.needs(before) != booking.needs(after)
        )


def new(site: Site, entry: Entry, catalogue: loads.Catalogue) -> Outcome:
    stated = {name: value for name, value in entry.values.items() if value is not None}
    wanted = booking.Booking(reference="".join(entry.references[:1]), **stated)
    appointment = booking.fill(Appointment(site=site), wanted, catalogue)
    appointment.other_references = "\n".join(entry.references[1:])
    _remember(appointment, entry)
    return Outcome("new", entry.rows, appointment)


def compare(entry: Entry, before: Appointment, catalogue: loads.Catalogue, in_the_file: set[str]) -> Outcome:
    """Return what the entry changes in its booking. ``in_the_file`` has the keys of all the file's references."""
    after = copy(before)
    outcome = Outcome("unchanged", entry.rows, after, before)
    was, last = booking.Booking.of(before), _last_import(entry, before)
    # An order stays on its truck unless the file puts it elsewhere, or cancels it.
    staying = [one for one in before.references if match_key(one) not in in_the_file]
    if entry.is_cancelled:
        changes, references = {}, staying if entry.references else []
        cancels = not references and not (last.get("cancelled") and not before.cancelled)
        after.cancelled = before.cancelled or cancels
    else:
        changes, references = _changes(entry, was, last, outcome), _references(entry, before, staying)
        after.cancelled = before.cancelled and not (last.get("cancelled") or "start" in changes)
    if references and set(map(match_key, references)) != set(map(match_key, before.references)):
        changes["reference"], after.other_references = references[0], "\n".join(references[1:])

    if hasattr(before, "visit"):
        differs = changes or after.cancelled != before.cancelled
        remarks = ["The truck has arrived, so its booking stays as it is"] * bool(differs)
        return Outcome("unchanged", entry.rows, copy(before), before, remarks)
    if after.cancelled and before.cancelled:
        remarks = ["Cancelled earlier, and stays so"]
        return Outcome("unchanged", entry.rows, copy(before), before, remarks)
    if after.cancelled:
        outcome.kind = "cancelled"
    elif changes or before.cancelled:
        booking.fill(after, replace(was, **changes), catalogue)
        outcome.kind, outcome.remarks = "changed", _in_words(before, after) + outcome.remarks
    elif entry.is_cancelled:
        outcome.remarks.append("Restored in Yardline after this row was cancelled, and stays so")
    if not (entry.is_cancelled and references):
        _remember(after, entry)
    return outcome


def joined(entry: Entry, before: Appointment) -> Outcome:
    """Cancel the booking of an order that now travels on another booking's truck."""
    after = copy(before)
    after.cancelled, after.import_key = True, ""
    return Outcome(
        "cancelled", entry.rows, after, before, [f"Now on one truck with {', '.join(entry.references[:3])}"]
    )


def _last_import(entry: Entry, before: Appointment) -> dict[str, Any]:
    if not before.imported and before.import_key == entry.import_key:
        return {name: _plain(name, entry.values.get(name)) for name in _IN_THE_KEY}
    return before.imported


def _changes(entry: Entry, was: booking.Booking, last: dict[str, Any], outcome: Outcome) -> dict[str, Any]:
    changes = {}
    for name, value in entry.values.items():
        said = _plain(name, value)
        if said == _plain(name, getattr(was, name)):
            continue
        if said == last.get(name):
            if value is not None:
                outcome.remarks.append(f"The {COLUMN_OF[name]} was edited in Yardline, and stays so")
        elif value is not None:
            changes[name] = value
        elif name in (*_TEXTS, "pallets") and last.get(name) == _plain(name, getattr(was, name)):
            changes[name] = None if name == "pallets" else ""  # the file has taken back what it said
    return changes


def _references(entry: Entry, before: Appointment, staying: list[str]) -> list[str]:
    """Return the booking's new references. Its own stays first, since people may have it on paper."""
    every = {match_key(one): one for one in (*staying, *entry.references)}
    first = every.pop(before.reference_key, None)
    return [*[before.reference] * bool(first), *every.values()][:MAX_ORDERS] if entry.references else []


def _plain(name: str, value: Any) -> Any:
    """Return a value in the form in which it is compared, and which JSON can store."""
    if isinstance(value, datetime):
        return int(value.timestamp())
    if name in _TEXTS:
        return (value if name == "note" else match_key(value or "")) or None
    return str(value) if name in ("direction", "mode") and value else value


def _remember(appointment: Appointment, entry: Entry) -> None:
    said = {} if entry.is_cancelled else {name: _plain(name, value) for name, value in entry.values.items()}
    flags = {"cancelled": entry.is_cancelled, "references": bool(entry.references)}
    appointment.imported = appointment.imported | said | flags
    appointment.import_key = entry.import_key or appointment.import_key


def _in_words(before: Appointment, after: Appointment) -> list[str]:
    def texts(appointment: Appointment) -> dict[str, Any]:
        fields = vars(booking.Booking.of(appointment))
        return {column: fields[name] for name, column in COLUMN_OF.items()} | {
            "start": clock.date_and_clock_text(appointment.site, appointment.start),
            "duration": f"{appointment.minutes} min",
            "reference": ", ".join(appointment.references),
        }

    old, now = texts(before), texts(after)
    return ["Was cancelled"] * before.cancelled + [
        f"{name.capitalize()} was {'empty' if value in ('', None) else value}"
        for name, value in old.items()
        if value != now[name]
    ]
