"""Changes what is done to a truck: adds or drops its second job, stops its work, or moves it to another door."""

from uuid import UUID

from yard.control import calls, lifecycle
from yard.control.operations import (
    WORK,
    directions_of,
    lay_out,
    leave_unsuitable_doors,
    length_of,
    minutes_left,
    work_of,
)
from yard.lib.errors import BadInput, Refusal
from yard.lib.rows import write
from yard.lib.text import clean_text
from yard.models import Operation, Site, Visit
from yard.releases.models import Step, steps_of
from yard.transaction import Change, changing, load_operations

Status = Visit.Status


def set_work(change: Change, visit: Visit, work: str) -> None:
    """Make the visit's jobs those of ``work``. A job that has begun stays."""
    if work == work_of(visit):
        return
    if steps := steps_of(visit.appointment):
        raise Refusal("released", f"{visit.plate} has its work from the plan “{steps[0].release}”.")
    wanted, begun = WORK[work], [one for one in visit.all_operations if one.started_at]
    done = directions_of(begun)
    if len(wanted) == len(directions_of(visit.all_operations)) == 1 and (begun or visit.closed_at):
        # It was put down as unloading and is in fact loading, or the other way round.
        for operation in visit.all_operations:
            write(operation, direction=wanted[0])
        leave_unsuitable_doors(change, visit)
        return
    lifecycle.require(visit, "change its jobs", *lifecycle.ON_SITE)
    if not begun:
        lay_out(change, visit, work)
    elif wanted[: len(done)] != done:
        raise Refusal("work_begun", f"{visit.plate} has begun other work. Undo that first, or stop it.")
    elif len(wanted) > len(directions_of(visit.all_operations)):
        _add_job(change, visit, wanted[-1])
    else:
        _drop_jobs(change, visit, [one for one in visit.all_operations if one.direction not in wanted])


def _add_job(change: Change, visit: Visit, direction: str) -> None:
    last = visit.all_operations[-1]
    minutes, source = length_of(change.site, visit, direction, None)
    visit.operations.create(
        site=change.site,
        sequence=last.sequence + 1,
        direction=direction,
        minutes=minutes,
        minutes_source=source,
    )
    load_operations(visit)
    if visit.status == Status.DONE:
        lifecycle.requeue(change, visit, "It is to be loaded too")
        calls.stay_at_door(change, visit, last.door)


def _drop_jobs(change: Change, visit: Visit, dropped: list[Operation]) -> None:
    if visit.operation in dropped:
        lifecycle.end_early(change, visit)
    Operation.objects.filter(pk__in=[one.pk for one in dropped]).delete()
    load_operations(visit)


def stop(site: Site, actor: str, visit_id: UUID, reason: str) -> None:
    """End the work for good before it is complete, as for a rejected load. The truck may then leave."""
    reason = clean_text(reason, "reason", 200)
    if not reason:
        raise BadInput("reason", "Say why the work is stopped.")
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        lifecycle.require(visit, "stop its work")
        later = [one for one in visit.all_operations if not one.started_at]
        # A released plan has other trucks wait for its later steps, so those stay.
        if later and not steps_of(visit.appointment):
            _drop_jobs(change, visit, later)
            reason = f"{reason.rstrip('.')}. Its later job is dropped"
        lifecycle.stop(change, visit, reason)


def interrupt(site: Site, actor: str, visit_id: UUID, door: int | None = None, reason: str = "") -> None:
    """Break the work off and free its door. The rest is done at ``door`` or, without one, after a hold."""
    reason = clean_text(reason, "reason", 200)
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        break_off(change, visit)
        load_operations(visit)
        if door is not None:
            calls.call_to(change, visit, change.door(door))
            if reason:
                change.log(lifecycle.Kind.EDITED, visit, f"Moved, because: {reason}")
        else:
            lifecycle.hold(change, visit, reason)


def break_off(change: Change, visit: Visit) -> None:
    operation = visit.operation
    rest = lifecycle.break_off(change, visit, minutes_left(change, operation))
    Step.objects.filter(operation=operation).update(operation=rest)
