"""Issues the tickets of trucks that have been planned for the first time, and stores what they promise."""

from datetime import timedelta

from yard.control import tractors
from yard.lib import clock
from yard.lib.rows import write
from yard.models import Event
from yard.outbox import printing
from yard.state import YardState
from yard.transaction import Change

# An arrival that is posted later than this has no driver waiting for paper, unless the guard says so.
_PRINT_WITHIN = timedelta(minutes=6)


def issue(change: Change, state: YardState, provisional: bool) -> None:
    tractors.pair_up(change, state)
    for visit in state.visits:
        ticket = visit.ticket
        if ticket.issued_at:
            if ticket.provisional and not provisional:
                write(ticket, provisional=False)
            continue
        operation = visit.operation
        earliest, latest = operation.earliest_start, operation.latest_start
        write(
            ticket,
            issued_at=state.now,
            provisional=provisional,
            door_number=operation.door.number if operation.door else None,
            earliest_start=earliest,
            latest_start=latest,
        )
        if state.now - visit.arrived_at <= _PRINT_WITHIN or visit.detections.filter(source="gate").exists():
            printing.enqueue(state.site, visit)
        notes = (
            visit.parking and f"place {visit.parking.code}",
            visit.needs_parking and "yard full",
            earliest and latest and f"start {clock.window_text(state.site, earliest, latest, state.now)}",
            provisional and "provisional",
        )
        detail = ", ".join(str(note) for note in notes if note)
        change.log(Event.Kind.TICKETED, visit, detail[:1].upper() + detail[1:], door=operation.door)
