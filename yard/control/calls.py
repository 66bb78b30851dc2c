"""Calls that people make themselves. The planner treats them as it does its own, and never takes one back."""

from uuid import UUID

from yard.control import lifecycle
from yard.control.trailers import guards
from yard.lib.errors import Refusal
from yard.lib.rows import write
from yard.models import Door, Event, Operation, Site, Visit
from yard.releases.models import steps_of
from yard.transaction import Change, changing

Status = Visit.Status


def call_now(site: Site, actor: str, visit_id: UUID, door: int, instead: bool = False) -> None:
    """Call the truck to a free door, whatever the plan, the hours, a hold or a skip say.

    With ``instead``, a truck that is called to that door and has not started goes back to the queue.
    """
    with changing(site, actor) as change:
        call_to(change, change.visit(visit_id), change.door(door), instead)


def call_and_start(site: Site, actor: str, visit_id: UUID, door: int, instead: bool = False) -> None:
    """Start work on a truck that stands at a door to which it was not called. It does not end a hold."""
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        lifecycle.require(visit, "start", Status.WAITING, Status.CALLED)
        call_to(change, visit, change.door(door), instead)
        lifecycle.start(change, visit)


def call_to(change: Change, visit: Visit, door: Door, instead: bool = False, why: str = "By hand") -> None:
    lifecycle.require(visit, "call it", *lifecycle.NOT_STARTED)
    operation, planned = visit.operation, visit.operation.door
    if visit.status == Status.CALLED and planned == door:
        return
    if door.closed:
        raise Refusal("door_closed", f"Door {door.number} is out of service. Reopen it, or choose another.")
    guards.clear_door(change, door)
    if other := truck_at(change, door):
        if not (instead and other.status == Status.CALLED):
            raise Refusal(
                "door_taken",
                f"Door {door.number} is taken: {other.plate} is {other.status_label.lower()} there.",
            )
        lifecycle.recall(change, other, "Another truck was given its door")
    if visit.status == Status.ON_HOLD:
        lifecycle.release(change, visit)
    lifecycle.recall(change, visit, f"Moved to door {door.number}")
    write(operation, door=door, pinned=operation.pinned and planned == door)
    notes = (
        why,
        planned and planned != door and f"Its door was {planned.number}",
        not door.takes(operation.direction, visit.equipment) and "This door is not set up for its load",
    )
    lifecycle.call(change, visit, ". ".join(note for note in notes if note))


def stay_at_door(change: Change, visit: Visit, door: Door | None) -> None:
    """Call a truck for its next job to the door of its last, if that is free and suits it."""
    operation = visit.operation
    if (
        visit.status == Status.WAITING
        and door
        and not (door.closed or door.retired)
        and door.takes(operation.direction, visit.equipment)
        and not (operation.pinned and operation.door != door)
        and not steps_of(visit.appointment)
        and not truck_at(change, door)
        and not guards.blocker(change, door)
    ):
        guards.withdraw_open_move(change, door)
        write(operation, door=door)
        lifecycle.call(change, visit, "It stays there for its next job")


def undo_skip(change: Change, visit: Visit) -> None:
    """Call a skipped truck to its door again, unless work has started there. Then it only stops being passed over."""
    skipped = visit.events.filter(kind=Event.Kind.SKIPPED).last()
    in_service = change.site.doors.filter(retired=False, closed=False)
    door = in_service.filter(number=skipped.door_number or 0).first() if skipped else None
    write(visit.operation, not_before=None)
    change.log(Event.Kind.UNDONE, visit, "The skip")
    suits = door and door.takes(visit.operation.direction, visit.equipment)
    if skipped and door and suits and not guards.blocker(change, door):
        other = truck_at(change, door)
        called = (
            other and other.status == Status.CALLED and not other.stays_at_door and other.operation.called_at
        )
        if other is None or (called and called >= skipped.at):
            call_to(change, visit, door, instead=True, why="As before the skip")


def truck_at(change: Change, door: Door) -> Visit | None:
    """Return the truck that is called to the door, or at work there."""
    holding = door.operations.filter(status__in=(Operation.Status.CALLED, Operation.Status.WORKING)).first()
    return change.visit(holding.visit_id) if holding else None
