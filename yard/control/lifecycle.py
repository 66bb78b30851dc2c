"""A visit's statuses: which step may follow which. No other module sets a visit's status.

Each function takes one step inside the caller's change: it checks ``STEPS``, writes the visit and its operation,
and logs the event. A visit's times stay in order, also if the server's clock is set back.
"""

from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import F

from yard.lib.errors import Refusal
from yard.lib.rows import write
from yard.models import Door, Event, Operation, Visit
from yard.transaction import Change

Kind = Event.Kind
Status = Visit.Status

NOT_STARTED = (Status.WAITING, Status.CALLED, Status.ON_HOLD)
ON_SITE = (*NOT_STARTED, Status.UNLOADING, Status.DONE)
CLOSED = (Status.DEPARTED, Status.TURNED_AWAY, Status.CANCELLED)


class Step(NamedTuple):
    before: tuple[Status, ...]
    after: Status
    event: Kind


# The keys complete the refusal "Cannot ...".
STEPS = {
    "call it": Step((Status.WAITING,), Status.CALLED, Kind.CALLED),
    "take its call back": Step((Status.CALLED,), Status.WAITING, Kind.RECALLED),
    "skip it": Step((Status.CALLED,), Status.WAITING, Kind.SKIPPED),
    "start": Step((Status.CALLED,), Status.UNLOADING, Kind.STARTED),
    "finish": Step((Status.UNLOADING,), Status.DONE, Kind.FINISHED),
    "finish one job": Step((Status.UNLOADING,), Status.WAITING, Kind.FINISHED),
    "break its work off": Step((Status.UNLOADING,), Status.WAITING, Kind.INTERRUPTED),
    "stop its work": Step((Status.UNLOADING,), Status.DONE, Kind.STOPPED),
    "stop one job": Step((Status.UNLOADING,), Status.WAITING, Kind.STOPPED),
    "record its work": Step((*NOT_STARTED, Status.UNLOADING), Status.DONE, Kind.FINISHED),
    "record one job": Step((*NOT_STARTED, Status.UNLOADING), Status.WAITING, Kind.FINISHED),
    "drop its last job": Step(NOT_STARTED, Status.DONE, Kind.FINISHED),
    "give it more work": Step((Status.DONE,), Status.WAITING, Kind.REQUEUED),
    "make it a tractor": Step(ON_SITE, Status.DONE, Kind.EDITED),
    "check out": Step((Status.DONE,), Status.DEPARTED, Kind.DEPARTED),
    "let it leave": Step(ON_SITE, Status.DEPARTED, Kind.DEPARTED),
    "hold it": Step((Status.WAITING, Status.CALLED), Status.ON_HOLD, Kind.HELD),
    "release it": Step((Status.ON_HOLD,), Status.WAITING, Kind.RELEASED),
    "cancel it": Step(NOT_STARTED, Status.CANCELLED, Kind.CANCELLED),
    "turn it away": Step(NOT_STARTED, Status.TURNED_AWAY, Kind.TURNED_AWAY),
    "cancel the tractor": Step((Status.DONE,), Status.CANCELLED, Kind.CANCELLED),
    "turn the tractor away": Step((Status.DONE,), Status.TURNED_AWAY, Kind.TURNED_AWAY),
    "undo the start": Step((Status.UNLOADING,), Status.CALLED, Kind.UNDONE),
    "undo the finish": Step((Status.DONE, Status.WAITING), Status.UNLOADING, Kind.UNDONE),
    "reopen it as done": Step(CLOSED, Status.DONE, Kind.UNDONE),
    "reopen it as waiting": Step(CLOSED, Status.WAITING, Kind.UNDONE),
}

_IN_A_REFUSAL = {
    Status.WAITING: "has not been called yet",
    Status.CALLED: "is called, and has not started",
    Status.DONE: "is already done",
    Status.DEPARTED: "has left",
    Status.TURNED_AWAY: "was turned away",
    Status.CANCELLED: "was cancelled",
}
_UNCALLED = {
    "status": Operation.Status.WAITING,
    "called_at": None,
    "planned_start": None,
    "planned_end": None,
    "earliest_start": None,
    "latest_start": None,
    "get_ready_at": None,
}


def require(visit: Visit, action: str, *statuses: str) -> None:
    """Refuse the action unless the visit has one of the statuses. A step of ``STEPS`` needs none named."""
    if visit.status not in (statuses or STEPS[action].before):
        state = _IN_A_REFUSAL.get(Status(visit.status), f"is {visit.status_label.lower()}")
        if visit.is_tractor and not visit.closed_at:
            state = f"is here for a {visit.mode_label.lower()}, and waits for no door"
        raise Refusal("wrong_status", f"Cannot {action}: {visit.plate} {state}.{_way_forward(visit, action)}")


def _way_forward(visit: Visit, action: str) -> str:
    if action in ("turn it away", "cancel it") and visit.status == Status.UNLOADING:
        return " Stop its work, and then check it out."
    return ""


def _take(
    change: Change, visit: Visit, step: str, detail: str = "", door: Door | None = None, **fields: Any
) -> None:
    require(visit, step)
    at = _in_order(visit, change.now)
    # Only a waiting truck gets ready, and ``call`` has settled that before.
    stand_down(change, visit, STEPS[step].event.label)
    write(visit, status=STEPS[step].after, **fields)
    change.log(STEPS[step].event, visit, detail, door=door, at=at)


def latest_time(visit: Visit) -> datetime:
    """When the visit last arrived, was called, started or finished."""
    times = (
        time for one in visit.all_operations for time in (one.called_at, one.started_at, one.finished_at)
    )
    return max([visit.arrived_at, *filter(None, times)])


def is_split(visit: Visit, operation: Operation) -> bool:
    """Say whether the visit has another operation of this direction, as it does after work was broken off."""
    return any(one != operation and one.direction == operation.direction for one in visit.all_operations)


def _in_order(visit: Visit, moment: datetime) -> datetime:
    return max(moment, latest_time(visit))


def arrive(change: Change, visit: Visit, left: datetime | None = None) -> None:
    """Store a new visit. Pass ``left`` for a stay that is already over."""
    visit.status = Status.DEPARTED if left else Status.DONE if visit.is_tractor else Status.WAITING
    visit.closed_at = left and max(left, visit.arrived_at)
    visit.save(force_insert=True)
    change.log(Kind.ARRIVED, visit, visit.mode_label if visit.is_tractor else "")
    if visit.appointment:
        change.log(Kind.LINKED, visit, appointment=visit.appointment)
    if left:
        change.log(Kind.DEPARTED, visit, "From camera reads that came late")


def call(change: Change, visit: Visit, detail: str = "") -> None:
    """Call the truck to the door that its operation has."""
    require(visit, "call it")
    operation = visit.operation
    notice = operation.get_ready_at if operation.ready_door_id == operation.door_id else None
    operation.ready_door = None
    told = tell_door(change, visit)
    _take(change, visit, "call it", detail, operation.door)
    write(
        operation,
        status=Operation.Status.CALLED,
        called_at=_in_order(visit, change.now),
        not_before=None,
        get_ready_at=notice,
        ready_door=None,
        stood_down_at=None,
        **told,
    )


def tell_door(change: Change, visit: Visit) -> dict[str, int | None]:
    """Note the operation's door as the one that its driver knows, and log it if that is a change.

    Returns the fields that it has set, for the caller to store with its own.
    """
    operation = visit.operation
    door, former = operation.door, operation.told_door
    if door is None or door.number == former:
        return {}
    if former:
        change.log(Kind.DOOR_CHANGED, visit, f"From door {former}", door=door)
    operation.told_door, operation.former_door = door.number, former
    return {"told_door": door.number, "former_door": former}


def get_ready(change: Change, visit: Visit) -> None:
    """Tell a waiting truck that it is next at its operation's door. No other may be getting ready there."""
    require(visit, "tell it to get ready", Status.WAITING)
    operation, told = visit.operation, tell_door(change, visit)
    write(operation, ready_door=operation.door, get_ready_at=change.now, stood_down_at=None, **told)
    change.log(Kind.GET_READY, visit, door=operation.door)


def stand_down(change: Change, visit: Visit, reason: str) -> None:
    """Take the truck's get-ready back, if it has one. Every step of ``STEPS`` but the call does so by itself."""
    for operation in visit.all_operations:
        if operation.ready_door_id:
            change.log(Kind.STOOD_DOWN, visit, reason, door=operation.ready_door)
            write(operation, ready_door=None, get_ready_at=None, stood_down_at=change.now)


def recall(change: Change, visit: Visit, reason: str) -> None:
    """Take the truck's call back, if it has one. It waits again, and its history shows the reason."""
    if visit.status == Status.CALLED:
        _take(change, visit, "take its call back", reason, visit.operation.door)
        write(visit.operation, stood_down_at=change.now, **_UNCALLED)


def skip(change: Change, visit: Visit, until: datetime, detail: str) -> None:
    """Pass over a truck that was called, or told to get ready, and has not come."""
    if visit.getting_ready:
        stand_down(change, visit, Kind.SKIPPED.label)
        change.log(Kind.SKIPPED, visit, detail, door=visit.operation.door)
    else:
        _take(change, visit, "skip it", detail, visit.operation.door)
    write(visit.operation, not_before=until, stood_down_at=change.now, **_UNCALLED)


def hold(change: Change, visit: Visit, reason: str) -> None:
    on_its_way = {"stood_down_at": change.now} if visit.status == Status.CALLED else {}
    _take(change, visit, "hold it", reason)
    write(visit.operation, **on_its_way, **_UNCALLED)


def release(change: Change, visit: Visit) -> None:
    _take(change, visit, "release it")


def start(change: Change, visit: Visit) -> None:
    operation = visit.operation
    _take(change, visit, "start", door=operation.door, parking=None)
    write(operation, status=Operation.Status.WORKING, started_at=_in_order(visit, change.now))


def finish(change: Change, visit: Visit) -> None:
    """End the work at this door. A truck that has another job waits for that one's call."""
    require(visit, "finish")
    operation = visit.operation
    _end_work(visit, change.now)
    _take(change, visit, "finish" if visit.operation == operation else "finish one job", door=operation.door)


def _end_work(visit: Visit, at: datetime, **fields: Any) -> None:
    write(visit.operation, status=Operation.Status.DONE, finished_at=_in_order(visit, at), **fields)


def stop(change: Change, visit: Visit, reason: str) -> None:
    require(visit, "stop its work")
    operation = visit.operation
    _end_work(visit, change.now, partial=True, stopped=True)
    _take(
        change,
        visit,
        "stop its work" if visit.operation == operation else "stop one job",
        reason,
        operation.door,
    )


def catch_up(change: Change, visit: Visit, last: Operation) -> None:
    """Count the operations up to ``last`` as done, and mark the times that nobody recorded.

    The caller puts those times in order. A visit that has ended keeps its status.
    """
    open_ones = [
        one
        for one in visit.all_operations
        if one.status != Operation.Status.DONE and one.sequence <= last.sequence
    ]
    if not open_ones:
        return
    if not visit.closed_at:
        step = "record one job" if last != visit.all_operations[-1] else "record its work"
        door = open_ones[0].door if open_ones[0].holds_door else None
        _take(change, visit, step, "Nobody recorded it at the time", door, parking=None)
    at = latest_time(visit)
    for operation in open_ones:
        write(
            operation,
            status=Operation.Status.DONE,
            # A door that was only planned says nothing of where the truck stood.
            door=operation.door if operation.holds_door else None,
            pinned=False,
            start_unrecorded=operation.started_at is None,
            started_at=operation.started_at or at,
            finish_unrecorded=True,
            finished_at=at,
        )


def end_early(change: Change, visit: Visit) -> None:
    """Count a truck as done that waits for a later job. The caller deletes that job."""
    door = visit.operation.door if visit.operation.holds_door else None
    _take(change, visit, "drop its last job", "Its later job is dropped", door, parking=None)


def break_off(change: Change, visit: Visit, minutes_left: int) -> Operation:
    """End the operation here, and queue what is left of it first in line. Returns that rest."""
    operation = visit.operation
    detail = f"About {minutes_left} min are left"
    _take(change, visit, "break its work off", detail, operation.door, priority=True)
    _end_work(visit, change.now, partial=True)
    visit.operations.filter(sequence__gt=operation.sequence).update(sequence=F("sequence") + 1)
    visit.loaded_operations = None
    return visit.operations.create(
        site=change.site,
        sequence=operation.sequence + 1,
        direction=operation.direction,
        minutes=minutes_left,
        partial=True,
    )


def unhitch(change: Change, visit: Visit, detail: str) -> None:
    """Count a truck as done whose driver no longer waits. The caller deletes the jobs that have not begun."""
    door = visit.operation.door if visit.operation.holds_door else None
    if visit.status == Status.UNLOADING:
        _end_work(visit, change.now, partial=True)
    _take(change, visit, "make it a tractor", detail, door, parking=None, priority=False)


def requeue(change: Change, visit: Visit, reason: str) -> None:
    """Put a truck that was done back in the queue, for an operation that has been added."""
    _take(change, visit, "give it more work", reason)


def check_out(change: Change, visit: Visit) -> None:
    _close(change, visit, "check out", change.now)


def leave(change: Change, visit: Visit, at: datetime, note: str = "", recorded: bool = True) -> None:
    """End a visit whose truck has gone, whether or not its work was finished. Without a note, it was seen leaving.

    If its leaving was not ``recorded``, ``at`` is only its last sign of life.
    """
    require(visit, "let it leave")
    if visit.status == Status.UNLOADING:
        door, detail = visit.operation.door, note or "The truck was seen leaving"
        _end_work(visit, at, partial=True, finish_unrecorded=True)
        change.log(Kind.FINISHED, visit, detail, door=door, at=_in_order(visit, change.now))
    undone = "" if visit.operation.status == Operation.Status.DONE else "It left with work undone"
    _close(change, visit, "let it leave", at, ". ".join(filter(None, (note, undone))))
    if not recorded:
        write(visit, closed_unrecorded=True)


def cancel(change: Change, visit: Visit, reason: str) -> None:
    _close(change, visit, "cancel the tractor" if visit.is_tractor else "cancel it", change.now, reason)


def turn_away(change: Change, visit: Visit, reason: str) -> None:
    _close(change, visit, "turn the tractor away" if visit.is_tractor else "turn it away", change.now, reason)


def _close(change: Change, visit: Visit, step: str, at: datetime, detail: str = "") -> None:
    """End the visit, and take what is not done out of the plan."""
    require(visit, step)
    for operation in visit.all_operations:
        if operation.status != Operation.Status.DONE:
            write(operation, door=None, pinned=False, **_UNCALLED)
    _take(change, visit, step, detail, closed_at=_in_order(visit, at), parking=None)


def reopen(change: Change, visit: Visit, detail: str) -> None:
    """Undo a check-out, a cancellation or a turning away."""
    for operation in () if visit.is_tractor else reversed(visit.all_operations):
        if operation.start_unrecorded and operation.finish_unrecorded:
            marks = {"start_unrecorded": False, "finish_unrecorded": False}
            write(operation, door=None, started_at=None, finished_at=None, **marks, **_UNCALLED)
        elif operation.started_at:
            break
    step = "reopen it as done" if visit.operation.status == Operation.Status.DONE else "reopen it as waiting"
    _take(change, visit, step, detail, closed_at=None, closed_unrecorded=False)


def undo_start(change: Change, visit: Visit) -> None:
    _take(change, visit, "undo the start", "The start")
    write(
        visit.operation,
        status=Operation.Status.CALLED,
        started_at=None,
        expected_end=None,
        start_unrecorded=False,
    )


def undo_finish(change: Change, visit: Visit, operation: Operation) -> None:
    """Go on with the operation that was finished last. The caller has freed its door."""
    _take(change, visit, "undo the finish", "The stop" if operation.stopped else "The finish", parking=None)
    write(
        operation,
        status=Operation.Status.WORKING,
        finished_at=None,
        finish_unrecorded=False,
        partial=is_split(visit, operation) and operation.partial,
        stopped=False,
    )
