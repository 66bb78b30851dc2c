"""Changes a trailer's plate, details and work, and logs from what and to what."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from yard import loads
from yard.control import audit
from yard.control.trailers import finding, jobs, moves
from yard.control.trailers.details import LABELS, NO_PLATE, TrailerDetails, values_of, work_of
from yard.lib.errors import BadInput, Refusal
from yard.lib.rows import write
from yard.lib.text import clean_plate, match_key
from yard.models import Event, Move, Site, Trailer
from yard.transaction import Change, changing

_OF_THE_ESTIMATE = ("carrier", "load_type", "pallets")


def edit(site: Site, actor: str, trailer_id: UUID, **fields: Any) -> None:
    """Change what is named: ``plate``, ``priority`` or any of ``TrailerDetails``. An empty value clears a text.

    ``work`` is the work that is left.
    """
    if unknown := sorted(set(fields) - {*LABELS, "plate", "priority"}):
        raise BadInput(unknown[0], f"A trailer has no detail “{unknown[0]}”.")
    typed = fields.pop("plate", NO_PLATE)
    plate = None if typed == NO_PLATE else clean_plate(typed or "")
    priority = fields.pop("priority", None)
    checked = TrailerDetails(**{name: value for name, value in fields.items() if value is not None}).checked()
    with changing(site, actor) as change:
        trailer = finding.find_trailer(change.site, trailer_id)
        if trailer.erased:
            raise Refusal("erased", "This trailer’s details have been erased, so they cannot be changed.")
        if plate:
            set_plate(change, trailer, plate)
        if priority is not None and priority != trailer.priority:
            write(trailer, priority=priority)
            _log(change, trailer, ["Goes first" if priority else "No longer goes first"])
        amend(change, trailer, {name: getattr(checked, name) for name in fields})


def assign_load(site: Site, actor: str, trailer_id: UUID, details: TrailerDetails) -> None:
    """Choose a trailer that is empty, or is yet to be unloaded, for an outbound load."""
    values = details.checked().given()
    with changing(site, actor) as change:
        trailer = finding.on_site(change, trailer_id, "give it a load")
        work = work_of(trailer)
        if work not in ("none", "unload") or (work == "none" and trailer.loaded):
            raise Refusal("not_empty", f"{trailer.plate} has a load already. Choose an empty trailer.")
        minutes = values.pop("duration_minutes", None)
        values.pop("loaded", None)
        # What is known of the load that it came with does not hold for the new one.
        former = {"reference": "", "load_type": "", "pallets": None, "seal": ""} if work == "none" else {}
        amend(change, trailer, former | values | {"work": "load" if work == "none" else "unload_and_load"})
        if minutes:
            write(trailer.all_jobs[-1], minutes=minutes)


def set_plate(change: Change, trailer: Trailer, plate: str) -> None:
    if plate == trailer.plate:
        return
    if match_key(plate) != trailer.plate_key and not trailer.left_at:
        finding.require_plate_free(change.site, plate)
    write(trailer, plate=plate, plate_key=match_key(plate))
    # Its tractors' visits name it by its plate.
    visits = change.site.visits.filter(erased=False)
    visits.filter(dropped=trailer).update(trailer_plate=plate, trailer_key=trailer.plate_key)
    visits.filter(fetches=trailer).update(pick_up_trailer=plate)
    _log(change, trailer, ["Plate corrected"])


def amend(change: Change, trailer: Trailer, values: Mapping[str, Any]) -> None:
    """Store checked details, and log those that differ."""
    before = values_of(trailer)
    changed = {name: value for name, value in values.items() if value != before[name]}
    if trailer.left_at and changed.get("work"):
        finding.require_on_site(trailer, "change its work")
    store(change, trailer, changed)
    after = values_of(trailer)
    lines = [
        f"{label}: {_text(name, before[name])} → {_text(name, after[name])}"
        for name, label in LABELS.items()
        if before[name] != after[name]
    ]
    _log(change, trailer, lines)
    if before["carrier"] != after["carrier"]:
        change.outdate_summaries(trailer.arrived_at)
    if lines and (move := finding.move_of(trailer)):
        _withdraw_if_pointless(change, trailer, move)


def store(change: Change, trailer: Trailer, values: Mapping[str, Any]) -> None:
    """Save the trailer with these details, and bring its jobs in line."""
    catalogue = loads.Catalogue(change.site)
    # A time that differs from the estimate was given by a person, and stays.
    estimated = [
        job.pk
        for job in trailer.all_jobs
        if not job.finished_at and job.minutes == jobs.estimate(change, trailer, job.direction)
    ]
    for name, value in values.items():
        if name == "carrier":
            trailer.carrier = catalogue.carrier(value)
            catalogue.save_new_carriers()
        elif name == "load_type":
            trailer.load_type = catalogue.load_type(value)
        elif name not in ("work", "duration_minutes") and (name, value) != ("loaded", None):
            setattr(trailer, name, value)
    trailer.save()
    if values.get("work"):
        jobs.set_work(change, trailer, values["work"])
    for job in trailer.all_jobs:
        if values.get("duration_minutes") and not job.finished_at:
            write(job, minutes=values["duration_minutes"])
        elif job.pk in estimated and values.keys() & _OF_THE_ESTIMATE:
            write(job, minutes=jobs.estimate(change, trailer, job.direction))


def _withdraw_if_pointless(change: Change, trailer: Trailer, move: Move) -> None:
    job, door = trailer.job, move.to_door
    planned = move.status == Move.Status.OPEN and not move.by_hand
    if planned and door and not (job and door.takes(job.direction, trailer.equipment)):
        moves.withdraw_move(change, move, "The trailer’s work has changed")


def _log(change: Change, trailer: Trailer, lines: list[str]) -> None:
    for detail in audit.packed(lines):
        change.log(Event.Kind.TRAILER_EDITED, detail=detail, trailer=trailer)


def _text(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value in ("", None):
        return "none"
    return value.replace("_", " ") if name == "work" else str(value)
