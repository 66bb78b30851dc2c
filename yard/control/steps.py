"""The ordinary steps of a visit: check-in, start, finish and check-out. The call is made by ``yard.planning``."""

from datetime import datetime
from itertools import count
from uuid import UUID

from yard import loads, modes
from yard.appointments import matching
from yard.control import calls, leaving, lifecycle, links, tractors
from yard.control.details import Details, require_work
from yard.control.operations import lay_out
from yard.lib.errors import Refusal
from yard.lib.text import clean_optional_plate, clean_text, match_key
from yard.models import Appointment, Event, Mode, Site, Ticket, Visit
from yard.releases import progress
from yard.releases.models import steps_of
from yard.transaction import Change, changing

__all__ = ["Details", "admit", "depart", "finish", "identifier_for", "require_door", "start"]

Status = Visit.Status


def admit(change: Change, plate: str, at: datetime, details: Details, left: datetime | None = None) -> Visit:
    """Create an arriving truck's visit, with its ticket and operations. Pass ``left`` for a stay that is over."""
    site = change.site
    if details.appointment:
        match = matching.Match(links.free_booking(change, details.appointment))
    else:
        match = matching.search(
            site,
            plate,
            details.reference,
            at,
            details.trailer_plate,
            details.carrier,
            details.pick_up_trailer,
        )
    appointment, remarks = match.appointment, [match.warning(site)]
    mode = _mode_of(details, appointment)
    require_work(details.work, mode)
    if mode != Mode.LIVE and steps_of(appointment):
        appointment, remarks = None, ["Its booking is part of a released plan, which needs a live truck."]
    if appointment:
        matching.set_free(appointment)
    catalogue = loads.Catalogue(site)
    carrier = catalogue.carrier(details.carrier)
    catalogue.save_new_carriers()
    visit = Visit(
        site=site,
        identifier=identifier_for(site, at, plate),
        plate=plate,
        plate_key=match_key(plate),
        trailer_plate=details.trailer_plate,
        trailer_key=match_key(details.trailer_plate),
        arrived_at=at,
        carrier=carrier,
        reference=details.reference,
        load_type=catalogue.load_type(details.load_type),
        pallets=details.pallets,
        language=details.language or site.language,
        note=details.note,
        phone=details.phone,
    )
    if appointment:
        matching.adopt(visit, appointment)
    if mode != Mode.LIVE:
        _set_purpose(visit, mode, details)
    lifecycle.arrive(change, visit, left)
    Ticket.objects.create(site=site, visit=visit)
    visit.loaded_operations = []
    if remarks[0]:
        change.log(Event.Kind.DIFFERED, visit, remarks[0])
    if visit.is_tractor:
        given = details.given()
        remarks += tractors.arrive(
            change, visit, {one: given[one] for one in given.keys() & tractors.OF_THE_TRAILER}
        )
        if left:
            leaving.take_trailer(change, visit)
    else:
        lay_out(change, visit, details.work, details.duration_minutes)
    visit.warning = " ".join(filter(None, remarks))
    return visit


def _mode_of(details: Details, booked: Appointment | None) -> str:
    """Return the mode that was given, or else the booking's, or else the one that the trailers' plates suggest."""
    if not details.mode and booked and booked.mode == Mode.DROP:
        return Mode.DROP
    if not details.mode and booked and booked.is_tractor and not details.pick_up_trailer:
        return Mode.PICK_UP
    return modes.settle(details.mode, details.trailer_plate, details.pick_up_trailer).mode or Mode.LIVE


def _set_purpose(visit: Visit, mode: str, details: Details) -> None:
    """Give a new tractor its mode and its trailers' plates, from the gate or else from its booking."""
    booked = visit.appointment.pick_up_trailer if visit.appointment else ""
    brings = visit.trailer_plate if mode == Mode.DROP else ""
    fetches = details.pick_up_trailer or (details.trailer_plate if mode == Mode.PICK_UP else "")
    if not fetches and match_key(booked) != match_key(brings):
        fetches = booked
    visit.mode, visit.trailer_plate, visit.pick_up_trailer = modes.settle(mode, brings, fetches)
    visit.trailer_key = match_key(visit.trailer_plate)
    # A booking's drop is admitted with whatever is known. Whoever says "drop" can also say which trailer.
    if details.mode and not details.no_trailer_plate:
        tractors.require_plate(visit)


def identifier_for(site: Site, at: datetime, plate: str) -> str:
    """Return a new visit's identifier, such as ``261220-0512-AB123CD``.

    A truck that comes twice in a minute gets ``-2`` behind it.
    """
    stem = f"{at.astimezone(site.zone):%y%m%d-%H%M}-{match_key(plate)}"
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(name for name in names if not site.visits.filter(identifier=name).exists())


def require_door(visit: Visit, number: int) -> None:
    """Refuse a truck that is at another door than its ticket says."""
    door = visit.operation.door
    if door and door.number != number and visit.status in (Status.WAITING, Status.CALLED, Status.UNLOADING):
        verb = "is waiting for" if visit.status == Status.WAITING else "belongs at"
        raise Refusal("wrong_door", f"Wrong door: {visit.plate} {verb} door {door.number}.")


def start(site: Site, actor: str, visit_id: UUID, at_door: int | None = None) -> Visit:
    with changing(site, actor, urgent=False) as change:
        visit = change.visit(visit_id)
        if at_door is not None:
            require_door(visit, at_door)
        lifecycle.start(change, visit)
    return visit


def finish(site: Site, actor: str, visit_id: UUID, at_door: int | None = None) -> Visit:
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        if at_door is not None:
            require_door(visit, at_door)
        lifecycle.require(visit, "finish")
        if waits := progress.waits_of(change.site, visit):
            raise Refusal(
                "waits_for_plan", f"{visit.plate} cannot finish yet. It waits for: {'; '.join(waits)}."
            )
        door = visit.operation.door
        lifecycle.finish(change, visit)
        calls.stay_at_door(change, visit, door)
        visit.freed_wanted_door = change.urgent = _may_be_wanted(change, visit)
    return visit


def _may_be_wanted(change: Change, visit: Visit) -> bool:
    """Say whether any truck or trailer may be waiting for the door at which this one has finished."""
    site = change.site
    return (
        site.drops_trailers
        or visit.status != Status.DONE
        or Visit.objects.filter(site=site, closed_at=None, status=Status.WAITING).exists()
    )


def depart(
    site: Site, actor: str, visit_id: UUID, hauls: str | None = None, reason: str = "", warn: bool = False
) -> Visit:
    """Check out a truck that is done, or a tractor. ``yard.control.leaving`` explains the options."""
    hauls = hauls and clean_optional_plate(hauls, "trailer_plate")
    reason = clean_text(reason, "reason", 200)
    # A trailer that leaves may free a door.
    with changing(site, actor, urgent=site.drops_trailers) as change:
        visit = change.visit(visit_id)
        leaving.check_out(change, visit, hauls, reason, warn)
    return visit
