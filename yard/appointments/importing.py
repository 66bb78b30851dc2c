"""Imports appointments from a file. The same file twice changes nothing, and a newer one updates what it booked."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet

from scheduler import tables
from scheduler.tables import Fault, timeline
from scheduler.tables.columns import as_text
from scheduler.tables.sheets import Unusable
from yard import loads
from yard.appointments import availability, booking, comparing, fitting
from yard.appointments.columns import COLUMNS
from yard.appointments.comparing import Outcome
from yard.appointments.entries import COLUMN_OF, Entries, Entry
from yard.appointments.pairing import pair
from yard.lib import clock
from yard.lib.bulk import Batch
from yard.lib.errors import BadInput
from yard.lib.text import match_key
from yard.models import Appointment, Event, Site
from yard.transaction import Change, changing

MAX_ROWS = 5000
MAX_BYTES = 4 * 2**20
# Events after which a checked import may no longer fit, or no longer be new.
_OUTDATES_PREVIEW = (
    Event.Kind.BOOKED,
    Event.Kind.REBOOKED,
    Event.Kind.UNBOOKED,
    Event.Kind.RESTORED,
    Event.Kind.REQUESTED,
    Event.Kind.APPROVED,
    Event.Kind.DECLINED,
    Event.Kind.SET_UP,
    Event.Kind.PLAN_RELEASED,
    Event.Kind.PLAN_WITHDRAWN,
)
_CHECKS = 3  # outside the lock, while others change bookings
_NAMED = 10


@dataclass
class Preview:
    """What an import would do. ``outcomes`` leaves out the rows with a fault."""

    table: tables.Table
    catalogue: loads.Catalogue
    outcomes: list[Outcome] = field(default_factory=list)
    # Imported earlier for the file's days, and no longer in it. They stay booked.
    missing: list[Appointment] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    # Some rows are refused only by rules or for lack of room, which staff may override.
    can_override: bool = False
    is_done: bool = False

    def of_kind(self, *kinds: str) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.kind in kinds]

    @property
    def new(self) -> list[tuple[int, Appointment]]:
        return [(outcome.rows[0], outcome.appointment) for outcome in self.of_kind("new")]

    @property
    def known(self) -> int:
        return len(self.of_kind("changed", "unchanged"))

    @property
    def counts(self) -> dict[str, int]:
        return {kind: len(self.of_kind(kind)) for kind in ("new", "changed", "unchanged", "cancelled")}

    @property
    def bad_rows(self) -> list[int]:
        return sorted({fault.row for fault in self.faults if fault.row in self.table.cells})

    @property
    def can_leave_out(self) -> bool:
        """Whether each fault concerns a single row, so that the other rows can safely be imported."""
        return all(fault.row in self.table.cells and not fault.question for fault in self.faults)

    def rest(self) -> tuple[list[str], list[list[Any]]]:
        """Return the header and the faulty rows as the file has them, with a column that says what is wrong."""
        wrong: dict[int | None, list[str]] = {}
        for fault in self.faults:
            wrong.setdefault(fault.row, []).append(": ".join(filter(None, (fault.column, fault.message))))
        width, rows = len(self.table.headers), []
        for number in self.bad_rows:
            cells = [
                as_text(one) if isinstance(one, str | Unusable) else one for one in self.table.cells[number]
            ]
            cells += [None] * (width - len(cells))
            rows.append([*cells[:width], " ".join(wrong[number]), *cells[width:]])
        return [*self.table.headers, "What is wrong"], rows


def read(content: bytes, file_name: str, choices: tables.Choices) -> tables.Table:
    """Read a file as a table of appointments. Raises ``TableError`` if it cannot be opened at all."""
    if len(content) > MAX_BYTES:
        raise tables.TableError(Fault(f"the file is larger than {MAX_BYTES // 2**20} MB"))
    choices = replace(choices, limits=replace(tables.UPLOAD_LIMITS, table_rows=MAX_ROWS))
    table = tables.preview_table(content, file_name, COLUMNS, choices)
    timeline.run_past_midnight([(table, "start")], choices)
    if (day := choices.chosen_day()) and not any(row["start"].day for row in table.rows):
        for row in (row for row in table.rows + table.cancelled if row["start"]):
            row.values["start"] = replace(row["start"], day=day)
        table.notes.append(f"The file has no dates, and was taken as the list for {day.isoformat()}.")
    return table


def preview(site: Site, table: tables.Table, override: bool = False) -> Preview:
    """Work out what the table would change. With ``override``, booking rules and capacity refuse no row."""
    entries = Entries(site, table).read()
    result = Preview(table, loads.Catalogue(site), notes=table.notes + entries.notes)
    result.faults = table.faults + entries.faults
    pairing = pair(site, entries.found)
    in_the_file = {match_key(one) for entry in entries.found for one in entry.references}
    for entry in entries.found:
        try:
            if entry in pairing.unclear:
                raise BadInput("carrier", "Several carriers have booked this reference. Name the carrier.")
            if before := pairing.booking_of.get(entry):
                result.outcomes.append(comparing.compare(entry, before, result.catalogue, in_the_file))
            elif not entry.is_cancelled:
                result.outcomes.append(comparing.new(site, entry, result.catalogue))
        except BadInput as error:
            column = COLUMN_OF.get(error.field, error.field)
            result.faults += [table.fault(number, column, error.detail) for number in entry.rows]
    checked = result.outcomes
    _refuse(result, fitting.cannot_move(site, result.outcomes))
    others = [one for one in pairing.others if not one.cancelled and not hasattr(one, "visit")]
    joined = _joined(pairing.booking_of, others)
    result.outcomes += joined
    for refused in fitting.find_room(site, lambda: result.outcomes, override):
        _refuse(result, refused)
    _offer_slots(site, result, checked)
    for outcome in result.outcomes:
        outcome.remarks += [f"Overrides: {availability.reason(one).rstrip('.')}" for one in outcome.obstacles]

    days = {clock.local_date(site, entry.start) for entry in entries.found if entry.start}
    ended = {outcome.appointment.pk for outcome in joined}
    result.missing = [
        one
        for one in others
        if one.import_key and clock.local_date(site, one.start) in days
        if one.pk not in ended and one.reference_key not in entries.faulty_references
    ]
    result.outcomes.sort(key=lambda outcome: outcome.rows[0])
    result.faults.sort(key=lambda fault: fault.row or 0)
    return result


def _joined(booking_of: dict[Entry, Appointment], others: list[Appointment]) -> list[Outcome]:
    """Return the cancellations of orders that were booked apart, and that the file now puts on one truck."""
    riders = {
        match_key(reference): entry
        for entry, kept in booking_of.items()
        for reference in entry.references
        if not entry.is_cancelled and match_key(reference) not in map(match_key, kept.references)
    }
    return [
        comparing.joined(entry, one)
        for one in others
        if (entry := riders.get(one.reference_key)) and not one.other_references
        if (one.carrier_id, one.direction) == (booking_of[entry].carrier_id, booking_of[entry].direction)
        if abs(one.start - booking_of[entry].start) < timedelta(days=1) and not one.trailer_key
    ]


def _refuse(result: Preview, refused: Iterable[fitting.Refused]) -> None:
    dropped = set()
    for outcome, reason in refused:
        field = getattr(outcome.obstacles[0], "field", "") if outcome.obstacles else ""
        column = (COLUMN_OF | {"reference": "reference"}).get(field, "start")
        result.faults += [result.table.fault(number, column, reason) for number in outcome.rows]
        result.can_override |= bool(outcome.obstacles) and availability.can_override(outcome.obstacles)
        dropped.add(id(outcome))
    # An order does not join a truck whose row is refused.
    rows = {fault.row for fault in result.faults}
    result.outcomes = [one for one in result.outcomes if id(one) not in dropped and one.rows[0] not in rows]


def _offer_slots(site: Site, result: Preview, checked: list[Outcome]) -> None:
    """Add the nearest slots that fit to the faults of the first rows that were refused for their time."""
    offers = fitting.offers(site, result.outcomes, checked)
    result.faults = [
        replace(fault, message=f"{fault.message} {offers[fault.row]}") if fault.row in offers else fault
        for fault in result.faults
    ]


def carry_out(
    site: Site, actor: str, table: tables.Table, good_rows_only: bool = False, override: bool = False
) -> Preview:
    """Import the table, and return what was done.

    A table with faults changes nothing, unless ``good_rows_only`` is set.
    """
    # A long file would hold up the gate, so all but the writing is done before the lock is taken.
    for _ in range(_CHECKS):
        last_event = site.events.values_list("pk", flat=True).last() or 0
        checked = preview(site, table, override)
        writing = _Writing(site, actor, checked, good_rows_only)
        with changing(site, actor) as change:
            if not writing.is_outdated(site.events.filter(pk__gt=last_event)):
                return writing.finish(change)
        site = change.site
    with changing(site, actor) as change:  # others keep booking, so now they have to wait
        return _Writing(change.site, actor, preview(change.site, table, override), good_rows_only).finish(
            change
        )


class _Writing:
    """The rows and events of a checked import, ready to be written."""

    def __init__(self, site: Site, actor: str, checked: Preview, good_rows_only: bool) -> None:
        self.checked = checked
        self.is_wanted = not checked.faults or (good_rows_only and checked.can_leave_out)
        self.rows, self.draft = Batch(Appointment, late="carrier"), Change(site, actor, clock.now(site))
        self.earlier = [one.before for one in checked.of_kind("changed", "cancelled") if one.before]
        for outcome in sorted(checked.outcomes, key=lambda one: bool(one.before)) if self.is_wanted else ():
            self._add(outcome)
            availability.log_overrides(self.draft, outcome.appointment, outcome.obstacles)

    def _add(self, outcome: Outcome) -> None:
        after, before = outcome.appointment, outcome.before
        if before is None:
            self.rows.insert(after)
            booking.log(self.draft, Event.Kind.BOOKED, after, "Imported for")
            return
        self.rows.update(after, before)
        if after.cancelled != before.cancelled:
            kind = Event.Kind.UNBOOKED if after.cancelled else Event.Kind.RESTORED
            booking.log(self.draft, kind, after, "Imported for")
        elif outcome.kind != "unchanged":
            booking.log(
                self.draft, Event.Kind.REBOOKED, after, _moved(self.draft.site, before.start, after.start)
            )

    def is_outdated(self, later: QuerySet[Event]) -> bool:
        """Say whether any of the events since the check may have made it wrong."""
        arrived = set(later.values_list("visit__appointment", flat=True))
        return (
            any(one.pk in arrived for one in self.earlier)
            or later.filter(kind__in=_OUTDATES_PREVIEW).exists()
        )

    def finish(self, change: Change) -> Preview:
        checked = self.checked
        if self.is_wanted:
            checked.catalogue.save_new_carriers(one.appointment.carrier for one in checked.outcomes)
            self.rows.write()
            booking.allow_trailers(change, (one.appointment for one in checked.of_kind("new", "changed")))
            for event in self.draft.events:
                event.at = change.now
            change.events += self.draft.events
            if self.earlier:
                change.outdate_summaries(min(one.start for one in self.earlier))
            checked.is_done = True
        return checked


def _moved(site: Site, before: datetime, after: datetime) -> str:
    return (
        "Imported for" if before == after else f"Imported: from {clock.date_and_clock_text(site, before)} to"
    )


def remarks(result: Preview) -> list[str]:
    """Return sentences on what was not taken over from the file, and on what is missing from it."""
    kept = (one for one in result.of_kind("unchanged") if one.remarks)
    lines = [f"Row {one.rows[0]}, {one.appointment}: {'. '.join(one.remarks)}." for one in kept]
    if missing := result.missing:
        names = ", ".join(one.reference for one in missing[:_NAMED]) + ", …" * (len(missing) > _NAMED)
        lines.append(f"Imported earlier, missing from this file, and still booked: {names}.")
    return lines


def template(site: Site) -> tuple[list[str], list[list[object]]]:
    """Return a header and two example rows, for tomorrow."""
    day = (clock.today(site) + timedelta(days=1)).isoformat()
    load_type = site.load_types.filter(retired=False).values_list("name", flat=True).first()
    columns: dict[str, list[object]] = {
        "Reference": ["PO-1001", "PO-1002"],
        "Plate": ["AB 123 CD", None],
        "Carrier": ["Example Freight"] * 2,
        "Date": [day] * 2,
        "Start": ["09:00", "10:30"],
        "Duration": [45, None],
        "Direction": ["inbound", "outbound"],
        "Load type": [load_type, None],
        "Pallets": [24, None],
        "Trailer": ["TR 456", None],
        "Note": [None, "Plate not known yet"],
    }
    if site.drops_trailers:
        columns |= {"Mode": ["drop", "live"], "Pick-up trailer": ["TR 123", None]}
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]
