"""Takes a door out of service, and puts it back."""

from yard.appointments import stranded
from yard.control import jobs, lifecycle
from yard.control.trailers import guards
from yard.lib import clock
from yard.lib.text import clean_text
from yard.models import Door, Event, Operation, Site
from yard.transaction import Change, changing


def close(site: Site, actor: str, number: int, reason: str = "", move_truck: bool = False) -> None:
    """Take a door out of service.

    A truck that was called to it goes back to the queue. One at work finishes there or, with ``move_truck``, at
    another door. So does a trailer.
    """
    reason = clean_text(reason, "reason", 120)
    until = clock.now(site) + stranded.OUT_OF_SERVICE_FOR
    with stranded.watching(site, until=until), changing(site, actor) as change:
        door = change.door(number)
        if not door.closed:
            door.closed, door.closed_reason = True, reason
            door.save()
            change.log(Event.Kind.DOOR_CLOSED, detail=reason, door=door)
        vacate(change, door, move_truck)


def reopen(site: Site, actor: str, number: int) -> None:
    until = clock.now(site) + stranded.OUT_OF_SERVICE_FOR
    with stranded.watching(site, until=until), changing(site, actor) as change:
        door = change.door(number)
        if door.closed:
            door.closed, door.closed_reason = False, ""
            door.save()
            change.log(Event.Kind.DOOR_OPENED, door=door)


def vacate(change: Change, door: Door, move_truck: bool) -> None:
    guards.vacate_door(change, door, move_truck)
    for found in list(door.operations.filter(site=change.site, finished_at=None)):
        visit = change.visit(found.visit_id)
        if found.status == Operation.Status.WORKING:
            if move_truck:
                jobs.break_off(change, visit)
            continue
        if found.status == Operation.Status.CALLED:
            lifecycle.recall(change, visit, "The door is out of service")
        if found.pinned:
            change.log(Event.Kind.UNPINNED, visit, "The door is out of service", door=door)
        Operation.objects.filter(pk=found.pk).update(
            door=None, pinned=False, planned_start=None, planned_end=None
        )
