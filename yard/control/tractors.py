"""A tractor's visit: the trailer that it drops, the one that it has come for, and a change of its mode.

Each function runs inside its caller's change. ``leaving`` has the end of the visit.
"""

from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from typing import Any

from yard.appointments.booking import allow_trailers
from yard.control import lifecycle, namesakes, operations, trailers
from yard.control.trailers import editing as trailer_editing
from yard.control.trailers import jobs as trailer_jobs
from yard.lib import clock
from yard.lib.errors import BadInput, Refusal
from yard.lib.rows import write
from yard.lib.text import match_key
from yard.models import Direction, Door, Event, Mode, Move, Operation, Site, Trailer, Visit
from yard.models.trailers import spot_name
from yard.releases.models import steps_of
from yard.state import YardState
from yard.transaction import Change, load_operations

Kind = Event.Kind

# The details that a dropped trailer takes over from its tractor's visit, and those that only the trailer keeps.
SHARED = ("carrier", "reference", "load_type", "pallets", "note")
OF_THE_TRAILER = ("work", "duration_minutes", "seal")
# On a plate, nobody can tell these letters from the digits.
_AS_DIGITS = str.maketrans("OI", "01")


def dropped_by(visit: Visit) -> Trailer | None:
    return Trailer.objects.filter(dropped_by=visit).in_full().first() if visit.mode == Mode.DROP else None


def fetched_by(visit: Visit) -> Trailer | None:
    return Trailer.objects.filter(fetched_by=visit).in_full().first()


def meant_by(site: Site, plate: str) -> Trailer | None:
    """Return the trailer on site with this plate, or else the only one that has it but for O and 0, or I and 1."""
    if (found := trailers.find(site, plate)) or not site.drops_trailers:
        return found
    key, plates = (
        match_key(plate).translate(_AS_DIGITS),
        site.trailers.on_site().values_list("plate_key", "plate"),
    )
    alike = [written for other, written in plates if other.translate(_AS_DIGITS) == key]
    return trailers.find(site, alike[0]) if len(alike) == 1 else None


def came_for(site: Site, visit: Visit) -> Trailer | None:
    """Return the trailer on site that the tractor is to take away, also if another has come for it first."""
    if not visit.pick_up_trailer:
        return None
    own = fetched_by(visit)
    return own if own and not own.left_at else trailers.find(site, visit.pick_up_trailer)


def arrive(change: Change, visit: Visit, of_trailer: Mapping[str, Any]) -> list[str]:
    """Give a new tractor its trailers, and return what the guard should know. See ``OF_THE_TRAILER``."""
    allow_trailers(change, [visit])
    _add_stand_in(change, visit, is_timed=bool(of_trailer.get("duration_minutes")))
    remark = _drop(change, visit, _as_booked(visit) | dict(of_trailer)) if visit.mode == Mode.DROP else ""
    log_remark(change, visit, remark)
    return [remark, ask_for(change, visit)]


def require_plate(visit: Visit) -> None:
    if visit.mode == Mode.DROP and not visit.trailer_plate:
        raise BadInput(
            "trailer_plate", "A drop needs the trailer’s plate or number. If it has none, give it any name."
        )


def _add_stand_in(change: Change, visit: Visit, is_timed: bool = False) -> None:
    stand_in = visit.operations.create(
        site=change.site,
        direction=Direction.INBOUND if visit.mode == Mode.DROP else Direction.OUTBOUND,
        status=Operation.Status.DONE,
        minutes=0,
        minutes_source=Operation.Source.GIVEN if is_timed else Operation.Source.DEFAULT,
    )
    visit.loaded_operations = [stand_in]


def _as_booked(visit: Visit) -> dict[str, Any]:
    booked = visit.appointment
    if booked is None or booked.mode == Mode.PICK_UP:
        return {}
    if booked.direction == booked.Work.NONE:
        return {"work": "none"}
    work = next(name for name, jobs in trailers.WORK.items() if jobs == booked.directions)
    return {"work": work, "duration_minutes": max(booked.minutes // len(booked.directions), 1)}


def shared_values(visit: Visit) -> dict[str, Any]:
    names = {"carrier": visit.carrier, "load_type": visit.load_type}
    return {
        name: getattr(names[name], "name", "") if name in names else getattr(visit, name) for name in SHARED
    }


def _drop(change: Change, visit: Visit, values: Mapping[str, Any], door: Door | None = None) -> str:
    """Begin the stay of the visit's trailer, and return a remark if there is something odd about it."""
    plate = visit.trailer_plate or _name_for(change.site, visit)
    earlier, shared = trailers.find(change.site, plate), shared_values(visit)
    where = f", at {spot_name(earlier.spot)}" if earlier and earlier.spot else ""
    retired = visit.load_type if visit.load_type and visit.load_type.retired else None
    details = trailers.TrailerDetails(**shared | {"load_type": ""} if retired else shared, **values)
    trailer = trailers.drop(change, plate, details, visit, door)
    if retired:  # it can no longer be found by its name
        write(trailer, load_type=retired)
    if earlier and earlier != trailer:
        namesakes.note(change, visit, earlier)
    if earlier:
        return f"A trailer with the plate of the one that it drops was on record already{where}."
    return (
        "" if visit.trailer_plate else "Its trailer has no plate on record, and is named after the tractor."
    )


def _name_for(site: Site, visit: Visit) -> str:
    stem = f"EX {visit.plate}"[:20]
    names = (stem if number == 1 else f"{stem}/{number}" for number in count(1))
    return next(name for name in names if not trailers.find(site, name))


def ask_for(change: Change, visit: Visit) -> str:
    """Set aside for the tractor the trailer that it names, and return why that is not possible, if it is not."""
    if not visit.picks_up:
        return ""
    if not visit.pick_up_trailer:
        _name_by_reference(change, visit)
    trailer = came_for(change.site, visit)
    if trailer is None and visit.pick_up_trailer:
        alike = meant_by(change.site, visit.pick_up_trailer)
        if alike and alike.dropped_by_id != visit.pk:
            trailer = alike
            write(visit, pick_up_trailer=alike.plate)
    if trailer and trailer.fetched_by_id in (None, visit.pk):
        _claim(change, visit, trailer)
        return ""
    if trailer:
        remark = "Another tractor is here for the trailer that it is to pick up."
    elif visit.pick_up_trailer:
        remark = "The trailer that it is to pick up is not on record here."
    else:
        remark = "Nobody has said which trailer it picks up."
    change.log(Kind.TRAILER_NOTED, visit, remark)
    return remark


def _name_by_reference(change: Change, visit: Visit) -> None:
    if key := match_key(visit.reference):
        free = change.site.trailers.on_site().filter(fetched_by=None).exclude(reference="")
        found = [one for one in free if match_key(one.reference) == key]
        if len(found) == 1:
            write(visit, pick_up_trailer=found[0].plate)


def _claim(change: Change, visit: Visit, trailer: Trailer) -> None:
    if trailer.fetched_by_id != visit.pk:
        give_up(visit)
        write(trailer, fetched_by=visit)
        change.log(Kind.TRAILER_NOTED, visit, "Its tractor is here to pick it up", trailer=trailer)


def give_up(visit: Visit) -> None:
    """Free the trailer that was set aside for the tractor."""
    Trailer.objects.filter(fetched_by=visit).update(fetched_by=None)


def pair_up(change: Change, state: YardState) -> None:
    """Set aside the trailers that have turned up, or come free, since their tractors asked for them."""
    if waiting := [visit for visit in state.visits if visit.pick_up_trailer]:
        served = {one.fetched_by_id for one in state.trailers}
        free = {one.plate_key: one for one in state.trailers if not one.fetched_by_id}
        for visit in waiting:
            if visit.pk not in served and (trailer := free.pop(match_key(visit.pick_up_trailer), None)):
                _claim(change, visit, trailer)


def is_only_announced(visit: Visit, trailer: Trailer) -> bool:
    """Say whether nothing but the visit's check-in shows that this trailer is here."""
    return not (
        trailer.left_at
        or _has_earlier_record(visit, trailer)
        or any(job.started_at for job in trailer.all_jobs)
        or trailer.moves.filter(status__in=(Move.Status.TAKEN, Move.Status.DONE)).exists()
    )


def change_mode(
    change: Change, visit: Visit, mode: str, of_trailer: Mapping[str, Any], at_door: bool = False
) -> None:
    """Make a live truck a tractor, or the other way round. The visit has its new trailers' plates already.

    A truck that is at work leaves its trailer at the door. One that is only called does so with ``at_door``.
    """
    lifecycle.require(visit, "change between live and drop", *lifecycle.ON_SITE)
    was_live, door, is_working = not visit.is_tractor, None, visit.status == Visit.Status.UNLOADING
    if was_live:
        door = visit.operation.door if is_working or (at_door and visit.operation.holds_door) else None
        left = _stop_waiting(change, visit, mode)
    else:
        left = _take_drop_back(change, visit)
    if "work" in of_trailer:
        left.pop("loaded", None)
    write(visit, mode=mode)
    allow_trailers(change, [visit])
    if mode == Mode.LIVE:
        _wait_again(change, visit, left | dict(of_trailer))
    elif mode == Mode.DROP:
        log_remark(change, visit, _drop(change, visit, left | dict(of_trailer), door))
        if is_working and (trailer := dropped_by(visit)) and trailer.job:
            trailer_jobs.start(change, trailer, trailer.job)
    if not any(one.started_at for one in visit.all_operations):
        write(visit.ticket, issued_at=None)  # the next plan issues one that says what now holds


def _stop_waiting(change: Change, visit: Visit, mode: str) -> dict[str, Any]:
    """End the truck's part in the plan, and return the work that is left for its trailer."""
    if visit.status != Visit.Status.DONE and (steps := steps_of(visit.appointment)):
        raise Refusal(
            "released",
            f"{visit.plate} has its work from the plan “{steps[0].release}”. Unlink its appointment first.",
        )
    operation, open_ones = visit.operation, [one for one in visit.all_operations if not one.finished_at]
    if mode == Mode.PICK_UP and open_ones and visit.all_operations[0].started_at:
        raise Refusal("work_begun", f"Work on {visit.plate} has begun. Make it a drop, or stop that work.")
    directions = operations.directions_of(open_ones)
    left: dict[str, Any] = {
        "work": next((one for one, jobs in trailers.WORK.items() if jobs == directions), "unload")
    }
    if not open_ones:
        # Rejected goods are still on it, and so are those that it was loaded with.
        left["loaded"] = operation.stopped or operation.direction == Direction.OUTBOUND
    elif operation.started_at:
        left["duration_minutes"] = operations.minutes_left(change, operation)
    elif operation.minutes_source in (Operation.Source.GIVEN, Operation.Source.BOOKED):
        left["duration_minutes"] = operation.minutes
    stayed = clock.length_text((change.now - visit.arrived_at).total_seconds())
    lifecycle.unhitch(change, visit, f"Its driver no longer waits, after {stayed} on site")
    visit.operations.filter(started_at=None).delete()
    if not load_operations(visit):
        _add_stand_in(change, visit, is_timed="duration_minutes" in left)
    return left


def _take_drop_back(change: Change, visit: Visit) -> dict[str, Any]:
    """Take the visit's trailer off the record, and return the work that was left for it."""
    trailer = dropped_by(visit)
    if trailer is None:
        return {}
    job = trailer.job
    if job and job.started_at:
        raise Refusal(
            "work_begun", f"Its trailer {trailer.plate} is being worked. Finish that, or undo its start."
        )
    is_own = is_only_announced(visit, trailer)
    if not is_own and not _has_earlier_record(visit, trailer):
        raise Refusal(
            "trailer_moved",
            f"Its trailer {trailer.plate} has been moved or worked. Check the tractor out, and in again as a pick-up.",
        )
    left = {"work": trailers.work_of(trailer), "duration_minutes": job.minutes if job else None}
    if is_own:
        trailers.leave(
            change, trailer, note="It was not dropped after all", at=trailer.arrived_at, recorded=False
        )
        namesakes.bring_back(change, visit)
    write(trailer, dropped_by=None)
    return left


def _wait_again(change: Change, visit: Visit, left: Mapping[str, Any]) -> None:
    visit.operations.filter(started_at=None).delete()
    done = load_operations(visit)
    directions = operations.WORK.get(left.get("work", ""), () if done else operations.WORK["unload"])
    for sequence, direction in enumerate(directions, start=done[-1].sequence + 1 if done else 1):
        minutes, source = operations.length_of(change.site, visit, direction, left.get("duration_minutes"))
        visit.operations.create(
            site=change.site, sequence=sequence, direction=direction, minutes=minutes, minutes_source=source
        )
    load_operations(visit)
    if directions:
        lifecycle.requeue(change, visit, "Its driver waits for the work")


def follow_booking(change: Change, visit: Visit) -> None:
    """Make a truck that has just been linked to the booking of a tractor one, unless its work has begun."""
    booked = visit.appointment
    if not (booked and booked.is_tractor) or visit.closed_at or visit.all_operations[0].started_at:
        return
    if not visit.is_tractor:
        if booked.mode == Mode.PICK_UP and visit.trailer_plate:
            return  # it has brought a trailer, so a person must say what happens to that
        change_mode(change, visit, booked.mode, _as_booked(visit))
    if booked.pick_up_trailer and not visit.pick_up_trailer:
        write(visit, pick_up_trailer=booked.pick_up_trailer)
    ask_for(change, visit)


def pass_on(change: Change, visit: Visit, values: Mapping[str, Any]) -> None:
    """Give the trailer that the visit has dropped the details that have changed on the visit, and its plate."""
    trailer = dropped_by(visit)
    if trailer is None or trailer.left_at:
        return
    if "trailer_plate" in values and visit.trailer_plate:
        is_merged = not visit.closed_at and _has_earlier_record(visit, trailer)
        if is_merged and visit.trailer_key != trailer.plate_key:
            # The wrong plate was that of a trailer that stands here, which stays as it is.
            log_remark(change, visit, _drop(change, visit, _take_drop_back(change, visit)))
            trailer = dropped_by(visit) or trailer
        else:
            if visit.trailer_key != trailer.plate_key:
                namesakes.release(change, visit, trailer)
            trailer_editing.set_plate(change, trailer, visit.trailer_plate)
            namesakes.bring_back(change, visit)
    known = {name: values[name] for name in values.keys() & trailers.LABELS}
    if known.get("work") and not any(job.started_at for job in trailer.all_jobs):
        known["loaded"] = Direction.INBOUND in trailers.WORK[known["work"]]
    trailer_editing.amend(change, trailer, known)


def _has_earlier_record(visit: Visit, trailer: Trailer) -> bool:
    comings = trailer.events.filter(kind__in=(Kind.TRAILER_DROPPED, Kind.TRAILER_ENTERED))
    return comings.exclude(visit=visit).exists()


def note_rear_plate(change: Change, visit: Visit, plate: str) -> None:
    """Take a camera's read of what a tractor has brought. A plate that a booking or a person gave stays."""
    if visit.mode == Mode.DROP and not visit.trailer_plate and (trailer := dropped_by(visit)):
        with suppress(Refusal):  # it is the plate of a trailer that stands here
            trailer_editing.set_plate(change, trailer, plate)
            visit.trailer_plate, visit.trailer_key = plate, match_key(plate)
    if match_key(plate) != visit.trailer_key:
        log_remark(change, visit, "The entry camera read another trailer’s plate than is on record for it.")


def log_remark(change: Change, visit: Visit, remark: str) -> None:
    if remark and not visit.events.filter(kind=Kind.DIFFERED, detail=remark).exists():
        change.log(Kind.DIFFERED, visit, remark)
