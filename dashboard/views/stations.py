"""The door stations: the pages for the door crews' tablets."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from dashboard.access import Right, SiteRequest, site_view
from dashboard.views import station_trailers
from yard import crews, docked, search
from yard.control import interventions, lifecycle, loose_ends, steps, trailers
from yard.detection import questions
from yard.interpreter import standing, today
from yard.lib.errors import Refusal
from yard.models import Door, Event, Visit
from yard.releases import progress
from yard.state import YardState
from yard.transaction import find_door


@site_view(Right.DOORS, ("GET",))
def stations(request: SiteRequest) -> HttpResponse:
    state = YardState.load(request.site)
    dropped = docked.at_doors(state.trailers, state.moves)
    doors = [(view, dropped.get(view.door.pk)) for view in today.doors(state)]
    return render(request, "stations.html", {"doors": doors})


@site_view(Right.DOORS)
def station(request: SiteRequest, number: int) -> HttpResponse:
    door = find_door(request.site, number)
    if request.method == "POST":
        try:
            return redirect(f"{request.path}?{_match(request, door)}")
        except Refusal as refusal:
            messages.error(request, refusal.detail)
            return redirect(request.path)
    state = YardState.load(request.site)
    view = next(view for view in today.doors(state) if view.door == door)
    finished = [
        (operation.finished_at, visit)
        for visit in state.visits
        for operation in visit.all_operations
        if operation.door == door
        and operation.finished_at
        and interventions.last_step(visit) in ("finish", "stop")
    ]
    just_finished = (
        max(finished, key=lambda row: row[0])[1] if finished and view.state != "unloading" else None
    )
    scanned = next(
        (visit for visit in state.visits if str(visit.operation.pk) == request.GET.get("offer")), None
    )
    offer = scanned if scanned and _may_start_here(scanned, door, view.visit) else None
    context = {
        "doubt": view.visit and loose_ends.doubt(view.visit, state.now),
        "offer": offer,
        "offer_reason": offer and _why_not_expected(offer, door),
        "unsuitable": offer and not door.takes(offer.operation.direction, offer.equipment),
        "skipped": [visit for visit in state.visits if visit != offer and _was_skipped_at(visit, door)],
        "finish_label": _finish_label(view.visit),
        "last_step": just_finished and interventions.last_step(just_finished),
        "view": view,
        "has_plan": bool(state.releases),
        "waits": progress.waits_of(request.site, view.visit) if view.visit else [],
        "pulling_off": view.state == "free" and state.pulling_off().get(number),
        "no_crew": view.queue and _has_no_crew(state),
        "standing": standing.at_door(state, door, view.queue[0]) if view.queue and not view.visit else None,
        "matched": view.visit and str(view.visit.pk) == request.GET.get("matched"),
        "just_finished": just_finished,
    }
    return render(
        request, "station.html", context | station_trailers.context(request, state, door, view.queue)
    )


def _match(request: SiteRequest, door: Door) -> str:
    """Check a scanned ticket, and return the query of the page that answers it."""
    text = request.POST.get("ticket", "")
    if trailer := trailers.find(request.site, text):
        if trailer.job is None and trailer.door != door:
            raise Refusal(
                "no_work", f"The trailer {trailer} has no work left. A dispatcher can give it a load."
            )
        return f"trailer={trailer.pk}"
    visit = search.by_ticket_or_plate(request.site, text)
    if visit is None:
        raise Refusal(
            "unknown_ticket", questions.not_on_site(request.site, text, "The gate can check it in.")
        )
    if _may_start_here(visit, door, YardState.load(request.site).at_doors().get(door.pk)):
        # It names the job, so that the offer does not come back for the truck's next one.
        return f"offer={visit.operation.pk}"
    steps.require_door(visit, door.number)
    lifecycle.require(visit, "start", Visit.Status.CALLED, Visit.Status.UNLOADING)
    return f"matched={visit.pk}"


def _may_start_here(visit: Visit, door: Door, holder: Visit | None) -> bool:
    """Say whether the crew may take a truck that stands at their door without a call to it."""
    is_free = holder is None or (
        holder != visit and holder.status == Visit.Status.CALLED and not holder.stays_at_door
    )
    return is_free and not door.closed and visit.status in (Visit.Status.WAITING, Visit.Status.CALLED)


def _why_not_expected(visit: Visit, door: Door) -> str:
    own = visit.operation.door
    if own and visit.status == Visit.Status.CALLED:
        return f"Wrong door: it belongs at door {own.number}. Does it stand here all the same?"
    if visit.operation.not_before:
        return "It was skipped. Does it stand at this door now?"
    planned = f", and is waiting for door {own.number}" if own and own != door else ""
    return f"It has not been called yet{planned}. Does it stand at this door?"


def _was_skipped_at(visit: Visit, door: Door) -> bool:
    if interventions.last_step(visit) != "skip":
        return False
    skip = visit.events.filter(kind=Event.Kind.SKIPPED).last()
    return bool(skip and skip.door_number == door.number)


def _has_no_crew(state: YardState) -> bool:
    count = crews.at(state.site, state.site.crews, state.now)
    return count is not None and len(state.at_doors()) >= count


def _finish_label(visit: Visit | None) -> str:
    return f"Finish {visit.status_label.lower()}" if visit and visit.next_job else "Finish"
