"""Begins a trailer's stay, ends one by hand, and brings a trailer back that has not left after all."""

from datetime import datetime
from uuid import UUID, uuid4

from yard.control.trailers import editing, finding, jobs, placing, times
from yard.control.trailers.details import NO_PLATE, TrailerDetails
from yard.control.trailers.leaving import leave
from yard.lib.errors import Refusal
from yard.lib.rows import write
from yard.lib.text import clean_plate, clean_text, match_key
from yard.models import Event, Site, Trailer, Visit
from yard.models.trailers import Spot, spot_name
from yard.transaction import Change, changing

Kind = Event.Kind


def drop(
    change: Change,
    plate: str,
    details: TrailerDetails,
    visit: Visit | None = None,
    spot: Spot | None = None,
    at: datetime | None = None,
) -> Trailer:
    """Begin a trailer's stay, in ``spot`` or else on a free place. In a full yard it has no spot.

    If the plate is on site and its work has not begun, the two are one stay. Otherwise that stay ended unseen.
    """
    plate, details = clean_plate(plate), details.checked()
    earlier = finding.find(change.site, plate)
    if earlier and (earlier.unknown or (earlier.job and not earlier.all_jobs[0].started_at)):
        values = (details.with_defaults() if earlier.unknown else details).given()
        editing.amend(change, earlier, values)
        write(earlier, unknown=False, dropped_by=visit or earlier.dropped_by)
        placing.put(change, earlier, spot or earlier.spot or placing.choose(change, earlier))
        return _log_coming(change, earlier, visit, "It was on record as here already")
    if earlier:
        # If the plate is a slip, the earlier one still stands in its spot, so this one gets another.
        spot = spot or placing.choose(change, earlier)
        leave(change, earlier, note="It was dropped again, so it must have left", recorded=False)
    trailer = Trailer(plate=plate, plate_key=match_key(plate), dropped_by=visit)
    _create(change, trailer, details, at or (visit.arrived_at if visit else change.now))
    return _settle(change, trailer, visit, spot, "Its last stay had not been ended" if earlier else "")


def list_in_stock(
    change: Change, plate: str, details: TrailerDetails, spot: Spot | None, at: datetime | None
) -> Trailer:
    """Record a trailer that a sheet lists. It stands somewhere already, so without ``spot`` it is given none."""
    trailer = Trailer(plate=plate, plate_key=match_key(plate))
    _create(change, trailer, details.checked(), at or change.now)
    placing.stand(change, trailer, spot)
    detail = f"{spot_name(spot) or 'No spot'}. From a sheet"
    change.log(Kind.TRAILER_ENTERED, detail=detail, door=trailer.door, trailer=trailer)
    return trailer


def note_stranger(change: Change, spot: Spot, plate: str = "") -> Trailer:
    """Record a trailer that stands in this spot, and of which nothing else is known. It may have no plate."""
    trailer = Trailer(plate=plate or NO_PLATE, plate_key=match_key(plate) or uuid4().hex, unknown=True)
    _create(change, trailer, TrailerDetails(work="none"), change.now)
    return _settle(change, trailer, None, spot, "Nobody knows of its coming")


def _switch_on(change: Change) -> None:
    if not change.site.drops_trailers:
        write(change.site, drops_trailers=True)
        change.log(Kind.SET_UP, detail="Switched dropped trailers on, for the first one")
        # Days that were summed up while trailers were off lack them.
        if earliest := change.site.trailers.order_by("arrived_at").first():
            change.outdate_summaries(earliest.arrived_at)


def _create(change: Change, trailer: Trailer, details: TrailerDetails, at: datetime) -> None:
    _switch_on(change)
    trailer.site, trailer.arrived_at, trailer.loaded_jobs = change.site, at, []
    editing.store(change, trailer, details.with_defaults().given())


def _settle(change: Change, trailer: Trailer, visit: Visit | None, spot: Spot | None, note: str) -> Trailer:
    placing.stand(change, trailer, spot or placing.choose(change, trailer))
    return _log_coming(change, trailer, visit, note)


def _log_coming(change: Change, trailer: Trailer, visit: Visit | None, note: str) -> Trailer:
    detail = ". ".join(filter(None, (spot_name(trailer.spot) or "No place is free", note)))
    kind = Kind.TRAILER_DROPPED if visit else Kind.TRAILER_ENTERED
    change.log(kind, visit, detail, door=trailer.door, trailer=trailer)
    return trailer


def enter(
    site: Site,
    actor: str,
    plate: str,
    details: TrailerDetails,
    spot: Spot | None = None,
    at: datetime | None = None,
    unknown: bool = False,
) -> Trailer:
    """Record a trailer that is in the yard without a tractor's visit. An ``unknown`` one gets no work by itself."""
    plate, details = clean_plate(plate), details.checked()
    with changing(site, actor) as change:
        finding.require_plate_free(change.site, plate)
        trailer = Trailer(plate=plate, plate_key=match_key(plate), unknown=unknown)
        if unknown and not details.work:
            details = TrailerDetails(**details.given(), work="none")
        _create(change, trailer, details, times.past(change, at, "at") if at else change.now)
        note = "Nobody knows of its coming" if unknown else ""
        return _settle(change, trailer, None, spot and finding.current(change, spot), note)


def accept(site: Site, actor: str, trailer_id: UUID) -> None:
    """Take an unknown trailer off the attention list: it belongs here."""
    with changing(site, actor) as change:
        trailer = finding.on_site(change, trailer_id, "accept it")
        if trailer.unknown:
            write(trailer, unknown=False)
            change.log(Kind.TRAILER_EDITED, detail="Accepted: it belongs here", trailer=trailer)


def remove(site: Site, actor: str, trailer_id: UUID, reason: str = "", at: datetime | None = None) -> None:
    """End the stay of a trailer that has gone though nobody saw it. Without ``at``, nobody knows when."""
    reason = clean_text(reason, "reason", 200)
    with changing(site, actor) as change:
        trailer = finding.on_site(change, trailer_id, "remove it")
        at = at and times.not_before(change, at, jobs.latest_time(trailer), "at")
        leave(change, trailer, note=reason or "Removed by hand", at=at, recorded=at is not None)


def come_back(change: Change, trailer: Trailer) -> None:
    """Undo ``leave``. The trailer gets its last spot if that is still free, and otherwise a free place."""
    if not trailer.left_at:
        return
    if trailer.erased:
        raise Refusal("erased", "This trailer’s plate has been erased, so it cannot be brought back.")
    finding.require_plate_free(change.site, trailer.plate)
    finding.load_jobs(trailer)
    change.outdate_summaries(trailer.left_at)
    cut_short = [
        job
        for job in trailer.all_jobs
        if job.unrecorded and job.started_at != job.finished_at == trailer.left_at
    ]
    _switch_on(change)
    write(trailer, left_at=None, left_unrecorded=False)
    spot = finding.spot_named(change.site, trailer.last_spot)
    if spot is None or finding.obstacle(change.site, spot, trailer):
        spot = placing.choose(change, trailer)
    placing.stand(change, trailer, spot)
    where = f"It is at {spot_name(spot)}" if spot else "No place is free"
    change.log(Kind.TRAILER_UNDONE, detail=f"The leaving. {where}", door=trailer.door, trailer=trailer)
    for job in cut_short:
        jobs.reopen(change, trailer, job)
