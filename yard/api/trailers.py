"""The routes for dropped trailers."""

from functools import partial
from typing import Any, Literal
from uuid import UUID

from ninja import Query, Status
from pydantic import BaseModel, Field

from yard import planning
from yard.api.base import (
    OPERATOR,
    Input,
    Moment,
    Page,
    Paging,
    Request,
    SiteRouter,
    Time,
    Whole,
    caller,
    given,
    page_of,
)
from yard.api.commands import add_command
from yard.api.visits import ReasonIn
from yard.control import trailers
from yard.lib import clock
from yard.lib.text import clean_text
from yard.models import Site, Trailer
from yard.search import trailer_matches

router = SiteRouter(auth=OPERATOR, tags=["Trailers"])

Work = Literal["unload", "load", "unload_and_load", "none"]
SPOT = "A place’s code, or a door as in `Door 3`."


class TrailerJobOut(BaseModel):
    direction: str
    duration_minutes: int
    door: int | None = Field(description="Where it was worked. Null until its start.")
    started_at: Time | None
    finished_at: Time | None


class TrailerOut(BaseModel):
    id: UUID
    plate: str
    state: Trailer.State = Field(description="`ready` is loaded, with no work left.")
    place: str | None = Field(description="Where it stands, until its move is done.")
    door: int | None
    loaded: bool
    work: str = Field(description="What is left: `unload`, `load`, `unload_and_load` or `none`.")
    may_leave: bool = Field(description="It has no work left, and no hold.")
    carrier: str | None
    reference: str
    load_type: str | None
    pallets: int | None
    seal: str
    note: str
    priority: bool
    on_hold: bool
    hold_reason: str
    unknown: bool = Field(description="It was found in the yard, and nobody has accepted it yet.")
    missing_since: Time | None
    arrived_at: Time
    left_at: Time | None
    dropped_by: UUID | None = Field(description="The visit of the tractor that brought it.")
    fetched_by: UUID | None = Field(description="The visit of the tractor that is here for it, or took it.")
    jobs: list[TrailerJobOut]
    unrecorded: list[str] = Field(description="The times that nobody recorded. Their values are stand-ins.")


def describe(site: Site, trailer: Trailer) -> dict[str, Any]:
    plain = "plate state loaded may_leave reference pallets seal note priority on_hold hold_reason unknown"
    return {
        "id": trailer.pk,
        **{name: getattr(trailer, name) for name in plain.split()},
        "place": trailer.place.code if trailer.place else None,
        "door": trailer.door.number if trailer.door else None,
        "work": trailers.work_of(trailer),
        "carrier": trailer.carrier.name if trailer.carrier else None,
        "load_type": trailer.load_type.name if trailer.load_type else None,
        "missing_since": clock.iso(site, trailer.missing_since),
        "arrived_at": clock.iso(site, trailer.arrived_at),
        "left_at": clock.iso(site, trailer.left_at),
        "dropped_by": trailer.dropped_by_id,
        "fetched_by": trailer.fetched_by_id,
        "jobs": [
            {
                "direction": job.direction,
                "duration_minutes": job.minutes,
                "door": job.door.number if job.door else None,
                "started_at": clock.iso(site, job.started_at),
                "finished_at": clock.iso(site, job.finished_at),
            }
            for job in trailer.all_jobs
        ],
        "unrecorded": [time.key for time in trailers.timeline(trailer) if time.stored and not time.recorded],
    }


def once_planned(site: Site, trailer_id: UUID) -> dict[str, Any]:
    planning.await_plan(site)
    return describe(site, trailers.find_trailer(site, trailer_id))


class TrailerFilters(Paging):
    search: str = Field("", description="Part of a plate, reference, seal or carrier.")
    left: bool = Field(False, description="Those that have left, the latest first.")


@router.get("/trailers", response=Page[TrailerOut])
def list_trailers(request: Request, site: str, filters: Query[TrailerFilters]) -> dict[str, Any]:
    """List the trailers on site, first come first."""
    here = request.auth.site
    found = here.trailers.on_site().order_by("arrived_at", "plate_key")
    if filters.left:
        found = here.trailers.exclude(left_at=None).order_by("-left_at", "id")
    if text := clean_text(filters.search, "search", 100):
        found = found.filter(trailer_matches(text))
    return page_of(found.in_full(), filters, lambda trailer: describe(here, trailer))


@router.get("/trailers/{uuid:id}", response=TrailerOut)
def get_trailer(request: Request, site: str, id: UUID) -> dict[str, Any]:
    return describe(request.auth.site, trailers.find_trailer(request.auth.site, id))


class TrailerLoadIn(Input):
    carrier: str | None = None
    reference: str | None = None
    load_type: str | None = None
    pallets: Whole | None = None
    duration_minutes: Whole | None = None
    seal: str | None = None
    note: str | None = None


class TrailerIn(TrailerLoadIn):
    plate: str
    spot: str | None = Field(default=None, description=f"{SPOT} Left out, it gets a free place.")
    at: Moment | None = Field(default=None, description="When it came, if not just now.")
    work: Work | None = Field(default=None, description="Left out, it is unloaded unless it is empty.")
    loaded: bool | None = None


@router.post("/trailers", response={201: TrailerOut})
def enter_trailer(request: Request, site: str, body: TrailerIn) -> Status[dict[str, Any]]:
    """Record a trailer that is in the yard already. One that a tractor brings is an arrival with `mode: drop`."""
    here, actor = caller(request)
    details = trailers.TrailerDetails(**body.model_dump(exclude={"plate", "spot", "at"}, exclude_none=True))
    spot = trailers.find_spot(here, body.spot) if body.spot else None
    return Status(201, once_planned(here, trailers.enter(here, actor, body.plate, details, spot, body.at).pk))


class TrailerPatch(TrailerLoadIn):
    """What is left out stays. Null or an empty text clears a detail, where that makes sense."""

    plate: str = ""
    work: Work | None = Field(default=None, description="The work that is left.")
    loaded: bool | None = None
    priority: bool | None = None


@router.patch("/trailers/{uuid:id}", response=TrailerOut)
def edit_trailer(request: Request, site: str, id: UUID, body: TrailerPatch) -> dict[str, Any]:
    """Change a trailer's plate, details or work."""
    trailers.edit(*caller(request), id, **given(body))
    return once_planned(request.auth.site, id)


class TrailerWorkIn(BaseModel):
    force: bool = Field(default=False, description="Make up for a move or a start that nobody recorded.")
    door: Whole | None = Field(
        default=None, description="Where it really stands, if not where it is recorded."
    )


class TrailerSpotIn(Input):
    spot: str = Field(description=SPOT)
    reason: str = ""


class TrailerGoneIn(ReasonIn):
    at: Moment | None = Field(default=None, description="When it left, if anyone knows.")


class TrailerUndoIn(Input):
    step: Literal["start", "finish", "move", "leaving"] | None = Field(
        default=None, description="Name it, and a request that is sent twice undoes one step."
    )


class TrailerTimesIn(Input):
    reason: str
    arrived_at: Moment | None = None
    started_at: Moment | None = None
    finished_at: Moment | None = None
    left_at: Moment | None = None
    job: Whole = Field(default=1, ge=1, le=999, description="Whose start and finish, counted from 1.")


def _start(site: Site, actor: str, key: UUID, force: bool, door: int | None) -> None:
    trailers.start(site, actor, key, door, strict=not force)


def _finish(site: Site, actor: str, key: UUID, force: bool, door: int | None) -> None:
    trailers.finish(site, actor, key, door, strict=not force)


def _assign_load(site: Site, actor: str, key: UUID, **fields: Any) -> None:
    details = trailers.TrailerDetails(**{name: value for name, value in fields.items() if value is not None})
    trailers.assign_load(site, actor, key, details)


def _place(site: Site, actor: str, key: UUID, spot: str, reason: str) -> None:
    trailers.place(site, actor, key, trailers.find_spot(site, spot), reason)


def _correct_times(site: Site, actor: str, key: UUID, reason: str, job: int, **times: Any) -> None:
    if job > 1:
        times |= {f"{name}_{job}": times.pop(name) for name in ("started_at", "finished_at")}
    trailers.correct_times(site, actor, key, reason, **times)


_add = partial(add_command, router, "trailer", (TrailerOut, once_planned))
_add("start", _start, "Start work on a trailer that stands at a door", TrailerWorkIn)
_add("finish", _finish, "Finish; the trailer blocks its door until it is pulled", TrailerWorkIn)
_add("hold", trailers.hold, "Keep it from being started, and from leaving", ReasonIn)
_add("release", trailers.release, "End a hold")
_add("assign-load", _assign_load, "Choose an empty trailer for an outbound load", TrailerLoadIn)
_add("place", _place, "Say where it really stands", TrailerSpotIn)
_add("missing", trailers.report_missing, "Say that nobody knows where it stands", ReasonIn)
_add("accept", trailers.accept, "Say that an unknown trailer belongs here")
_add("remove", trailers.remove, "End the stay of a trailer that left unseen", TrailerGoneIn)
_add("undo", trailers.undo, "Undo its last start, finish, move or leaving", TrailerUndoIn)
_add("correct-times", _correct_times, "Correct its times, or give those that nobody recorded", TrailerTimesIn)
