"""What a door's station shows of a dropped trailer, and what its crew does to it."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect

from dashboard.access import Right, SiteRequest, site_view
from yard import docked, planning
from yard.control import trailers
from yard.models import Door
from yard.state import YardState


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
        "trailer_offer": offer,
        "trailer_unsuitable": offer and offer.job and not door.takes(offer.job.direction, offer.equipment),
    }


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
