"""What a dispatcher can do to a visit. Each is logged with who did it, and re-plans the yard."""

from contextlib import suppress
from datetime import timedelta
from uuid import UUID

from django.db.models import F

from yard import loads
from yard.control import calls, leaving, lifecycle, links
from yard.control.lifecycle import NOT_STARTED, ON_SITE, require
from yard.control.steps import identifier_for
from yard.control.trailers import guards
from yard.lib.errors import Refusal
from yard.lib.rows import write
from yard.lib.text import clean_plate, clean_text, match_key
from yard.models import Event, Operation, Site, Ticket, Visit
from yard.outbox import printing
from yard.transaction import Change, changing

Status = Visit.Status


def pin(site: Site, actor: str, visit_id: UUID, door: int) -> None:
    """Move the truck to a door, and keep it there. A call to another door is taken back."""
    with changing(site, actor) as change:
        visit, target = change.visit(visit_id), change.door(door)
        require(visit, "move it", *NOT_STARTED)
        operation = visit.operation
        equipment = visit.equipment
        if target.closed:
            raise Refusal("door_closed", f"Door {door} is closed.")
        if not target.takes(operation.direction, equipment):
            needs = f"an {operation.direction} door" + (f" with {equipment}" if equipment else "")
            raise Refusal("door_unsuitable", f"Door {door} cannot take {visit.plate}, which needs {needs}.")
        if operation.door != target:
            lifecycle.recall(change, visit, f"Moved to door {door}")
        operation.door, operation.pinned = target, True
        operation.save()
        guards.withdraw_open_move(change, target)
        detail = (
            "It waits until a trailer has been pulled from there" if guards.blocker(change, target) else ""
        )
        change.log(Event.Kind.PINNED, visit, detail, door=target)


def unpin(site: Site, actor: str, visit_id: UUID) -> None:
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        require(visit, "unpin it", *NOT_STARTED)
        operation = visit.operation
        if operation.pinned:
            operation.pinned = False
            operation.save()
            change.log(Event.Kind.UNPINNED, visit, door=operation.door)


def retime(site: Site, actor: str, visit_id: UUID, duration_minutes: int) -> None:
    loads.check_minutes(duration_minutes)
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        require(visit, "change its time", *NOT_STARTED, Status.UNLOADING)
        operation = visit.operation
        change.log(Event.Kind.RETIMED, visit, f"From {operation.minutes} to {duration_minutes} min")
        operation.minutes, operation.minutes_source = duration_minutes, Operation.Source.GIVEN
        operation.expected_end = None
        operation.save()


def prioritise(site: Site, actor: str, visit_id: UUID, priority: bool = True) -> None:
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        require(visit, "change its priority", *NOT_STARTED)
        if visit.priority != priority:
            visit.priority = priority
            visit.save()
            change.log(Event.Kind.PRIORITISED, visit, "Goes first" if priority else "Back to normal")


def hold(site: Site, actor: str, visit_id: UUID, reason: str = "") -> None:
    reason = clean_text(reason, "reason", 200)
    with changing(site, actor) as change:
        lifecycle.hold(change, change.visit(visit_id), reason)


def release(site: Site, actor: str, visit_id: UUID) -> None:
    with changing(site, actor) as change:
        lifecycle.release(change, change.visit(visit_id))


def skip(site: Site, actor: str, visit_id: UUID) -> None:
    """A called truck has not come: give its door to the next, and call it again later."""
    with changing(site, actor) as change:
        minutes = change.site.call_minutes
        until = change.now + timedelta(minutes=minutes)
        lifecycle.skip(change, change.visit(visit_id), until, f"Not called for {minutes} min")


def cancel(site: Site, actor: str, visit_id: UUID, reason: str = "") -> None:
    reason = clean_text(reason, "reason", 200)
    with changing(site, actor) as change:
        leaving.cancel(change, change.visit(visit_id), reason)


def take_back(site: Site, actor: str, visit_id: UUID) -> None:
    """Cancel a check-in that was a mistake, and leave its booking for the right truck."""
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        leaving.cancel(change, visit, "Checked in by mistake")
        if visit.appointment:
            links.detach(change, visit, visit.appointment)


def turn_away(site: Site, actor: str, visit_id: UUID, reason: str = "") -> None:
    reason = clean_text(reason, "reason", 200)
    with changing(site, actor) as change:
        leaving.turn_away(change, change.visit(visit_id), reason)


def correct_plate(site: Site, actor: str, visit_id: UUID, plate: str) -> None:
    """Correct the visit's plate, and with it its identifier. The ticket's QR code stays valid."""
    plate = clean_plate(plate)
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        set_plate(change, visit, plate)
        links.match_again(change, visit)


def set_plate(change: Change, visit: Visit, plate: str) -> None:
    if plate == visit.plate:
        return
    if match_key(plate) != visit.plate_key:
        if visit.closed_at is None:
            _require_not_on_site(change, plate)
        visit.identifier = identifier_for(change.site, visit.arrived_at, plate)
    visit.plate, visit.plate_key, visit.erased = plate, match_key(plate), False
    visit.save()
    change.log(Event.Kind.PLATE_CORRECTED, visit)


def set_trailer(change: Change, visit: Visit, plate: str) -> None:
    visit.trailer_plate, visit.trailer_key = plate, match_key(plate)
    visit.save()
    change.log(Event.Kind.TRAILER_NOTED, visit)


def reprint(site: Site, actor: str, visit_id: UUID, on_printer: bool = True) -> bool:
    """Print the ticket again, marked as a reprint from now on. Returns whether a ticket printer has the job."""
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        require(visit, "reprint its ticket", *ON_SITE)
        Ticket.objects.filter(visit=visit).update(reprints=F("reprints") + 1)
        change.log(Event.Kind.REPRINTED, visit)
        return on_printer and printing.enqueue(site, visit, reprint=True)


def last_step(visit: Visit) -> str | None:
    """Return the name of the step that ``undo`` would take back, if there is one."""
    if visit.is_tractor and not visit.closed_at:
        return None
    if visit.status == Status.WAITING and visit.operation.not_before:
        return "skip"
    if visit.status == Status.DONE and visit.operation.stopped:
        return "stop"
    if visit.status in (Status.WAITING, Status.CALLED):
        done = [one for one in visit.all_operations if one.status == Operation.Status.DONE]
        return "finish" if done and not (done[-1].partial and visit.operation.partial) else None
    steps = {
        Status.UNLOADING: "start",
        Status.DONE: "finish",
        Status.DEPARTED: "check-out",
        Status.CANCELLED: "cancellation",
        Status.TURNED_AWAY: "turning away",
    }
    return steps.get(Status(visit.status))


def undo(site: Site, actor: str, visit_id: UUID, step: str | None = None) -> None:
    """Take the last step back. Naming the ``step`` keeps a double click from taking back two."""
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        if last_step(visit) is None or step not in (None, last_step(visit)):
            raise Refusal(
                "nothing_to_undo", f"{visit.plate} has no {'such step' if step else 'step'} to undo."
            )
        step = last_step(visit)
        if visit.erased:
            raise Refusal("erased", "This visit’s plate has been erased, so it cannot be opened again.")
        if visit.closed_at:
            _require_not_on_site(change, visit.plate)
            leaving.reopen(change, visit, f"The {step}")
            begun = [one for one in visit.all_operations if one.started_at]
            if begun and begun[-1].finish_unrecorded and not visit.is_tractor:
                with suppress(Refusal):  # another truck is at work at its door, so it stays done
                    _undo_finish(change, visit)
        elif step == "skip":
            calls.undo_skip(change, visit)
        elif step == "start":
            _undo_start(change, visit)
        else:
            _undo_finish(change, visit)


def _undo_start(change: Change, visit: Visit) -> None:
    lifecycle.undo_start(change, visit)
    operation = visit.operation
    if operation.door and operation.door.closed:
        write(operation, pinned=False)
        lifecycle.recall(change, visit, "The door is out of service")


def _undo_finish(change: Change, visit: Visit) -> None:
    lifecycle.recall(change, visit, "Its earlier job is not finished")
    operation = [one for one in visit.all_operations if one.status == Operation.Status.DONE][-1]
    door = operation.door
    if door is None or door.retired:
        raise Refusal("door_taken", "Cannot undo the finish: its door is not known, or has been removed.")
    guards.clear_door(change, door)
    if other := calls.truck_at(change, door):
        if other.status != Status.CALLED:
            raise Refusal(
                "door_taken", f"Cannot undo the finish: {other.plate} has started at door {door.number}."
            )
        lifecycle.recall(change, other, "The truck before it is not finished")
    lifecycle.undo_finish(change, visit, operation)


def _require_not_on_site(change: Change, plate: str) -> None:
    if other := change.site.visits.on_site().filter(plate_key=match_key(plate)).first():
        raise Refusal("plate_on_site", f"{other.plate} is already on site, as visit {other.identifier}.")
