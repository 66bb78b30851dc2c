"""What a door's station shows of a dropped trailer, and what its crew does to it."""

import heapq
import math
from datetime import datetime
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect

from dashboard.access import Right, SiteRequest, site_view
from yard import docked, planning
from yard.control import trailers
from yard.lib import clock
from yard.models import Door, Trailer, Visit
from yard.state import YardState

_TRUCKS_LISTED, _TRAILERS_LISTED = 4, 3


def context(request: SiteRequest, state: YardState, door: Door, queue: list[Visit]) -> dict[str, Any]:
    """Return the door's trailer, what comes next, and another trailer whose plate the crew has typed."""
    own = docked.at_doors(state.trailers, state.moves).get(door.pk)
    typed = next((one for one in state.trailers if str(one.pk) == request.GET.get("trailer")), None)
    offer = typed if typed and typed.job and not (own and own.trailer == typed) else None
    job = own and own.trailer.job
    has_finished = own and own.finished and not (job and job.started_at)
    last_step = own and own.trailer.door_id == door.pk and trailers.last_step(own.trailer)
    return {
        "docked": own,
        "may_undo_finish": has_finished and last_step == "finish",
        "may_undo_move": last_step == "move",
        "upcoming": _upcoming(queue, _planned(state, door, own.trailer if own else None)),
        "trailer_offer": offer,
        "trailer_unsuitable": offer and offer.job and not door.takes(offer.job.direction, offer.equipment),
    }


def _upcoming(
    queue: list[Visit], planned: list[tuple[Trailer, datetime]]
) -> list[tuple[datetime | None, Visit | None, Trailer | None]]:
    """Return the next trucks and trailers as (start, truck, trailer). The trucks keep their order."""
    trucks = [(visit.operation.planned_start, visit, None) for visit in queue[:_TRUCKS_LISTED]]
    dropped = [(start, None, trailer) for trailer, start in planned]
    return list(heapq.merge(trucks, dropped, key=lambda row: row[0].timestamp() if row[0] else math.inf))


def _planned(state: YardState, door: Door, own: Trailer | None) -> list[tuple[Trailer, datetime]]:
    """Return the next few trailers that the plan has for the door, each with its start."""
    others = {str(trailer.pk): trailer for trailer in state.trailers if trailer != own}
    starts: dict[Trailer, datetime] = {}
    for slot in (
        sorted(state.plan.trailer_slots, key=lambda slot: slot.start) if others and state.plan else ()
    ):
        if slot.door == door.number and slot.trailer in others:
            starts.setdefault(others[slot.trailer], clock.from_seconds(slot.start))
    return list(starts.items())[:_TRAILERS_LISTED]


@site_view(Right.DOORS, ("POST",))
def act(request: SiteRequest, number: int, trailer_id: UUID, step: str) -> HttpResponse:
    site, actor = request.site, request.actor
    trailer = trailers.find_trailer(site, trailer_id)
    if step == "start":
        trailers.start(site, actor, trailer_id, number)
        outcome = "has started"
    elif step == "finish":
        trailers.finish(site, actor, trailer_id, number)
        outcome = "is finished"
    elif step in ("undo-start", "undo-finish", "undo-move"):
        trailers.undo(site, actor, trailer_id, step.removeprefix("undo-"))
        outcome = "is one step back"
    else:
        raise Http404("There is no such step.")
    planning.await_plan(site)
    messages.success(request, f"{trailer} {outcome}.")
    return redirect("station", site.slug, number)
