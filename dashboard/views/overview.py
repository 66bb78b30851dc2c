"""The dispatcher's view of the yard, and what it can do to doors."""

from datetime import UTC, datetime

from django.contrib import messages
from django.db.models import prefetch_related_objects
from django.http import HttpResponse
from django.shortcuts import redirect, render

from dashboard.access import Right, SiteRequest, back, site_view
from yard import configuration, planning
from yard.control import doors, opening
from yard.detection import kept
from yard.interpreter import attention, today
from yard.models import DoorBlock, Visit
from yard.state import YardState

_NEVER = datetime.max.replace(tzinfo=UTC)


@site_view(Right.SCREENS, ("GET",))
def overview(request: SiteRequest) -> HttpResponse:
    """Show a site's front page. Guards, crews and shunters are sent on to their own."""
    if request.session.get("site") != request.site.slug:
        request.session["site"] = request.site.slug
    if Right.VIEW not in request.rights:
        own = {Right.GATE: "gate", Right.DOORS: "stations", Right.SHUNT: "shunter"}
        return redirect(next(own[right] for right in own if right in request.rights), request.site.slug)
    state = YardState.load(request.site)
    queue = [visit for visit in state.visits if visit.status in (Visit.Status.WAITING, Visit.Status.ON_HOLD)]
    prefetch_related_objects(queue, "carrier")
    outside = today.places(state, None)
    context = {
        "counts": today.counts(state),
        "forecast": today.forecast(state),
        "booked_ahead": today.booked_ahead(state),
        "plan": state.plan,
        "now": state.now,
        "closing": opening.last_closing(state.site, state.now),
        "is_new": not (state.visits or state.trailers or request.site.visits.exists()),
        "attention": attention.items(state),
        "doors": today.doors(state),
        "overflow": [one for one in outside if not one[0].for_trailers],
        "trailer_places": [one for one in outside if one[0].for_trailers],
        "parked_trailers": {trailer.place_id: trailer for trailer in state.trailers},
        "trailer_count": len(state.trailers),
        "docked_count": sum(trailer.door_id is not None for trailer in state.trailers),
        "queue": sorted(queue, key=lambda visit: visit.operation.planned_start or _NEVER),
    }
    return render(request, "overview.html", context)


@site_view(Right.DISPATCH, ("POST",))
def close_door(request: SiteRequest, number: int) -> HttpResponse:
    doors.close(
        request.site, request.actor, number, request.POST.get("reason", ""), "move_truck" in request.POST
    )
    planning.await_plan(request.site)
    messages.success(request, f"Door {number} is closed.")
    return back(request)


@site_view(Right.DISPATCH, ("POST",))
def reopen_door(request: SiteRequest, number: int) -> HttpResponse:
    doors.reopen(request.site, request.actor, number)
    planning.await_plan(request.site)
    messages.success(request, f"Door {number} is open again.")
    return back(request)


@site_view(Right.DISPATCH, ("POST",))
def lift_block(request: SiteRequest, key: int) -> HttpResponse:
    configuration.remove(request.site, request.actor, DoorBlock, key)
    planning.await_plan(request.site)
    messages.success(request, "The blocked time is removed.")
    return back(request)


@site_view(Right.DISPATCH, ("POST",))
def posts_seen(request: SiteRequest, key: int) -> HttpResponse:
    kept.mark_seen(request.site, request.actor, key)
    return back(request)
