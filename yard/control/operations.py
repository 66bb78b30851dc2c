"""Makes a visit's operations from what is known of its load."""

import math
from collections.abc import Iterable
from itertools import groupby, zip_longest

from yard import estimates, timetable
from yard.control import binding, lifecycle
from yard.lib.rows import write
from yard.models import Direction, Operation, Site, Visit
from yard.releases.models import steps_of
from yard.transaction import Change

WORK = {
    "unload": (Direction.INBOUND,),
    "load": (Direction.OUTBOUND,),
    "unload_and_load": (Direction.INBOUND, Direction.OUTBOUND),
}
# Work that is broken off needs at least this long at the next door, also if it had overrun.
LEAST_MINUTES_LEFT = 10


def directions_of(operations: Iterable[Operation]) -> tuple[str, ...]:
    """Return the directions of the jobs. The parts of work that was broken off are one job."""
    return tuple(direction for direction, _ in groupby(one.direction for one in operations))


def work_of(visit: Visit) -> str:
    """Return the visit's key in ``WORK``, or an empty string for a tractor, or a released plan's other jobs."""
    directions = () if visit.is_tractor else directions_of(visit.all_operations)
    return next((work for work in WORK if WORK[work] == directions), "")


def lay_out(change: Change, visit: Visit, work: str = "", minutes: int | None = None) -> None:
    """Make the operations, or bring them in line with a new booking or new details if none has started.

    What the gate gave wins over the booking, and that over an estimate. A released plan wins over all.
    """
    if visit.is_tractor:
        return
    site, operations, booked = change.site, visit.all_operations, visit.appointment
    if not any(operation.started_at for operation in operations):
        present = [operation.direction for operation in operations]
        usual = booked.directions if booked and len(present) <= 1 else present or WORK["unload"]
        kept = []
        for sequence, (direction, operation) in enumerate(
            zip_longest(WORK.get(work, usual), operations), start=1
        ):
            if direction is None:
                operation.delete()
                continue
            given = (
                operation.minutes
                if operation and operation.minutes_source == Operation.Source.GIVEN
                else None
            )
            operation = operation or Operation(site=site, visit=visit, sequence=sequence)
            operation.direction = direction
            _leave_if_unsuitable(change, visit, operation)
            operation.minutes, operation.minutes_source = length_of(site, visit, direction, minutes or given)
            operation.save()
            kept.append(operation)
        visit.loaded_operations = kept
    if visit.appointment and not visit.closed_at:
        binding.bind(change, visit)


def leave_unsuitable_doors(change: Change, visit: Visit) -> None:
    """Take back each call, get-ready and pin to a door that does not take the load. Work that has begun goes on."""
    for operation in visit.all_operations:
        if not operation.started_at:
            _leave_if_unsuitable(change, visit, operation)


def _leave_if_unsuitable(change: Change, visit: Visit, operation: Operation) -> None:
    if operation.door and not operation.door.takes(operation.direction, visit.equipment):
        if operation == visit.operation:
            lifecycle.stand_down(change, visit, "The door does not take this load")
            lifecycle.recall(change, visit, "The door does not take this load")
        write(operation, door=None, pinned=False)


def estimate_again(change: Change, visit: Visit, minutes: int | None = None) -> None:
    """Work out anew how long the open jobs take. A time that a person gave, or a released plan, stays."""
    planned = bool(steps_of(visit.appointment))
    for operation in visit.all_operations:
        keeps = planned or operation.minutes_source == Operation.Source.GIVEN
        if operation.status != Operation.Status.DONE and (minutes or not keeps):
            length, source = length_of(change.site, visit, operation.direction, minutes)
            write(operation, minutes=length, minutes_source=source)


def minutes_left(change: Change, operation: Operation) -> int:
    """Return how long the rest of work that is under way should take."""
    so_far = timetable.worked_at(change.site, operation.door, operation.started_at or change.now, change.now)
    worked = max(so_far.total_seconds() / 60, 0)
    return max(math.ceil(operation.minutes - worked), min(operation.minutes, LEAST_MINUTES_LEFT))


def length_of(site: Site, visit: Visit, direction: str, given: int | None) -> tuple[int, Operation.Source]:
    if given:
        return given, Operation.Source.GIVEN
    booked = visit.appointment
    if booked and direction in (jobs := booked.directions):
        # Two jobs share the booked time, and the first gets the odd minute.
        share = (booked.minutes + len(jobs) - 1 - jobs.index(direction)) // len(jobs)
        return max(share, 1), Operation.Source.BOOKED
    return estimates.estimate(site, visit.load_type, visit.pallets, visit.carrier, direction)
