"""Lists a period's visits with their times and detention, for a carrier's statement and for files."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from uuid import UUID

from django.db.models import QuerySet

from scheduler import tables
from yard.interpreter import detention, reports
from yard.lib import clock
from yard.lib.errors import BadInput
from yard.models import Carrier, Event, Site, Visit

# A workbook is made whole before it is sent, which takes a while. CSV has no limit.
MOST_ROWS_A_WORKBOOK = 50_000
_BATCH = 500
HEADER = (
    "identifier",
    "plate",
    "trailer_plate",
    "carrier",
    "reference",
    "status",
    "door",
    "booked_for",
    "arrived_at",
    "started_at",
    "finished_at",
    "closed_at",
    "detention_from",
    "detention_minutes",
    "detention_cost",
    "currency",
    "work_stopped",
    "not_recorded",
    "corrected",
    "corrections",
    "id",
    "mode",
    "pick_up_trailer",
)


@dataclass(frozen=True)
class Line:
    """One visit. A time that nobody recorded is None."""

    visit: Visit
    detention: detention.Detention
    corrections: list[Event]

    @property
    def started_at(self) -> datetime | None:
        first = self.visit.all_operations[0]
        return None if first.start_unrecorded else first.started_at

    @property
    def finished_at(self) -> datetime | None:
        begun = [one for one in self.visit.all_operations if one.started_at]
        return begun[-1].finished_at if begun and not begun[-1].finish_unrecorded else None

    @property
    def closed_at(self) -> datetime | None:
        return None if self.visit.closed_unrecorded else self.visit.closed_at


def visits(site: Site, first: date, last: date, carrier: Carrier | None = None) -> QuerySet[Visit]:
    """Return the visits that arrived from the day ``first`` to the day ``last``, oldest first."""
    reports.check_period(first, last)
    start, end = clock.at_wall_time(site, first), clock.day_span(site, last)[1]
    found = site.visits.filter(arrived_at__gte=start, arrived_at__lt=end).order_by("arrived_at", "pk")
    return found.filter(carrier=carrier) if carrier else found


def detained(site: Site, found: QuerySet[Visit]) -> dict[UUID, int]:
    """Return the seconds of detention of those visits that have any, in their order."""
    rows = found.values_list("pk", "arrived_at", "appointment__start", "status", "closed_at", "mode")
    return {
        key: seconds
        for key, arrived, due, status, closed, mode in rows
        if (
            seconds := detention.work_out(
                site, arrived, due, detention.counted_until(status, closed, mode)
            ).seconds
        )
    }


def lines(site: Site, keys: list[UUID]) -> Iterator[Line]:
    """Yield the lines of these visits. They are read in batches, and no query stays open in between."""
    rest = iter(keys)
    while batch := list(islice(rest, _BATCH)):
        found = {visit.pk: visit for visit in Visit.objects.filter(pk__in=batch).in_full()}
        corrected = [key for key, visit in found.items() if visit.times_corrected]
        corrections = defaultdict(list)
        for event in Event.objects.filter(visit__in=corrected, kind=Event.Kind.TIMES_CORRECTED):
            corrections[event.visit_id].append(event)
        for visit in filter(None, map(found.get, batch)):
            yield Line(visit, detention.of_visit(site, visit), corrections[visit.pk])


def _rows(site: Site, found: QuerySet[Visit]) -> Iterator[list[object]]:
    for line in lines(site, list(found.values_list("pk", flat=True))):
        visit, door = line.visit, line.visit.operation.door
        moments = (
            visit.appointment.start if visit.appointment else None,
            visit.arrived_at,
            line.started_at,
            line.finished_at,
            line.closed_at,
            None if visit.is_tractor else line.detention.starts_at,
        )
        yield [
            visit.identifier,
            visit.plate,
            visit.trailer_plate,
            visit.carrier.name if visit.carrier else "",
            visit.reference,
            visit.status,
            door.number if door else None,
            *(moment and moment.astimezone(site.zone) for moment in moments),
            round(line.detention.seconds / 60, 2),
            line.detention.cost,
            site.currency,
            "yes" if visit.stopped else "",
            " ".join(visit.unrecorded),
            "yes" if visit.times_corrected else "",
            " | ".join(event.detail for event in line.corrections if event.detail),
            str(visit.pk),
            visit.mode,
            visit.pick_up_trailer,
        ]


def csv_parts(site: Site, found: QuerySet[Visit]) -> Iterator[bytes]:
    """Yield a CSV file in parts. Its times have their offset, as everywhere in the API."""
    rows = (
        [cell.isoformat(timespec="seconds") if isinstance(cell, datetime) else cell for cell in row]
        for row in _rows(site, found)
    )
    return tables.stream_csv(HEADER, rows)


def workbook(site: Site, found: QuerySet[Visit]) -> bytes:
    if (count := found.count()) > MOST_ROWS_A_WORKBOOK:
        raise BadInput(
            "period",
            f"These are {count:,} visits, and a workbook takes {MOST_ROWS_A_WORKBOOK:,}. "
            "Choose a shorter period, or CSV.",
        )
    return tables.write_xlsx({"Visits": (HEADER, _rows(site, found))})
