"""What a door's station shows of a dropped trailer, and what its crew does to it."""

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
from yard.models import Door, Trailer
from yard.state import YardState

_NEXT_LISTED = 3


def context(request: SiteRequest, state: YardState, door: Door) -> dict[str, Any]:
    """Return the door's trailer, and another whose plate the crew has typed."""
    own = docked.at_doors(state.trailers, state.moves).get(door.pk)
    typed = next((one for one in state.trailers if str(one.pk) == request.GET.get("trailer")), None)
    offer = typed if typed and typed.job and not (own and own.trailer == typed) else None
    job = own and own.trailer.job
    has_finished = own and own.finished and not (job and job.started_at)
    return {
        "docked": own,
        "may_undo_finish": own and has_finished and trailers.last_step(own.trailer) == "finish",
        "trailers_next": _planned(state, door, own.trailer if own else None),
        "trailer_offer": offer,
        "trailer_unsuitable": offer and offer.job and not door.takes(offer.job.direction, offer.equipment),
    }


def _planned(state: YardState, door: Door, own: Trailer | None) -> list[tuple[Trailer, datetime]]:
    """Return the next few trailers that the plan has for the door, each with its start."""
    others = {str(trailer.pk): trailer for trailer in state.trailers if trailer != own}
    starts: dict[Trailer, datetime] = {}
    for slot in (
        sorted(state.plan.trailer_slots, key=lambda slot: slot.start) if others and state.plan else ()
    ):
        if slot.door == door.number and slot.trailer in others:
            starts.setdefault(others[slot.trailer], clock.from_seconds(slot.start))
    return list(starts.items())[:_NEXT_LISTED]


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
    elif step in ("undo-start", "undo-finish"):
        trailers.undo(site, actor, trailer_id, step.removeprefix("undo-"))
        outcome = "is one step back"
    else:
        raise Http404("There is no such step.")
    planning.await_plan(site)
    messages.success(request, f"{trailer} {outcome}.")
    return redirect("station", site.slug, number)
