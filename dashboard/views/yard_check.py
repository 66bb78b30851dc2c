"""The yard check's pages: one spot at a time on a phone, and the summary."""

from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from dashboard.access import Right, SiteRequest, site_view
from yard.control import trailers, yard_check
from yard.control.trailers.stays import NO_PLATE
from yard.control.yard_check import Entry, Finding
from yard.interpreter import walk
from yard.lib.errors import Refusal
from yard.lib.text import clean_plate
from yard.models import YardCheck
from yard.models.trailers import Spot, spot_name
from yard.state import YardState

_PAST_CHECKS = 5
_STRAYS = 6


def _address(request: SiteRequest, **query: str) -> str:
    """Return the address of the walk. It keeps its direction, so that two can walk towards each other."""
    query = {"backwards": request.GET.get("backwards", "")} | query
    text = urlencode({name: value for name, value in query.items() if value})
    return reverse("yard_check", args=[request.site.slug]) + (f"?{text}" if text else "")


@site_view(Right.CHECK_YARD)
def walking(request: SiteRequest) -> HttpResponse:
    """Show the spot that the address names, or else the next one that nobody has looked at."""
    if request.method == "POST":
        yard_check.begin(request.site, request.actor)
        return redirect(request.path)
    check = yard_check.current(request.site)
    if check is None:
        past = request.site.yard_checks.all()[:_PAST_CHECKS]
        return render(request, "shunting/check_start.html", {"past": past, "address": request.path})
    state, entries, after = (
        YardState.load(request.site),
        yard_check.entries(check),
        request.GET.get("after", ""),
    )
    backwards = "1" if request.GET.get("backwards") else ""
    way = walk.route(state)[:: -1 if backwards else 1]
    chosen = next((spot for spot in way if spot_name(spot) == request.GET.get("spot")), None)
    spot = chosen or walk.next_unchecked(way, entries, after)
    name, other, plate = spot_name(spot), request.GET.get("other", ""), request.GET.get("plate", "")
    context = {
        "check": check,
        "name": name,
        "after": after if after in entries and after != name else "",
        "backwards": backwards,
        "address": _address(request, spot=name, after=after, other=other, plate=plate),
        "way": [(spot_name(one), entries.get(spot_name(one))) for one in way],
        "seen": sum(spot_name(one) in entries for one in way),
        "entry": entries.get(name),
        "plate": plate,
        "doubt": walk.doubt(state, plate),
    }
    template = "shunting/check_other.html" if spot and other else "shunting/check_spot.html"
    return render(request, template, context | (_at_spot(state, check, spot) if spot else {}))


def _at_spot(state: YardState, check: YardCheck, spot: Spot) -> dict[str, Any]:
    trailer, entry = yard_check.trailer_at(state, spot), check.spots.get(spot_name(spot), {})
    # The likeliest to turn up: the one that is bound for here, the one that was here, and others without a spot.
    strays = [move.trailer for move in state.moves if move.to == spot]
    spotless = [one for one in reversed(state.trailers) if not one.spot and one not in strays]
    strays += sorted(spotless, key=lambda one: str(one.pk) not in entry.get("lost", ()))
    return {
        "trailer": trailer,
        "moving": trailer and yard_check.on_the_move(state, trailer),
        "truck": yard_check.truck_at(state, spot),
        "strays": [one for one in strays if one.plate != NO_PLATE][:_STRAYS],
    }


@site_view(Right.CHECK_YARD, ("POST",))
def answer(request: SiteRequest, key: int) -> HttpResponse:
    site, name, plate = request.site, request.POST.get("spot", ""), request.POST.get("plate", "")
    is_typed = "typed" in request.POST
    try:
        if is_typed and walk.doubt(YardState.load(site), plate := clean_plate(plate)):
            return redirect(_address(request, spot=name, other="1", plate=plate))
        entry = yard_check.record(site, request.actor, key, name, request.POST.get("shown", ""), plate)
    except Refusal as refusal:
        messages.error(request, refusal.detail)
        retype = {"other": "1", "plate": plate[:100]} if refusal.code == "invalid_plate" else {}
        return redirect(_address(request, spot=name, **retype))
    if entry.finding != Finding.RIGHT:
        messages.success(request, f"{name}: {_outcome(request, entry)}.")
    elif plate and not entry.trailer:
        messages.success(request, f"{name}: {plate} is a truck with its driver, and no dropped trailer.")
    return redirect(_address(request, after=name))


def _outcome(request: SiteRequest, entry: Entry) -> str:
    if entry.finding == Finding.MISSING:
        return "its trailer is marked as missing"
    trailer = trailers.find_trailer(request.site, UUID(entry.trailer))
    if entry.finding == Finding.MOVING:
        return f"{trailer} is on the move, so its record stays as it is"
    if entry.finding == Finding.UNKNOWN:
        return f"{'it' if trailer.plate == NO_PLATE else trailer} is entered as an unknown trailer"
    return f"{trailer} is recorded here now" + (f", instead of at {entry.origin}" if entry.origin else "")


@site_view(Right.CHECK_YARD)
def summary(request: SiteRequest, key: int) -> HttpResponse:
    """Show what a check has changed so far. A post finishes it."""
    if request.method == "POST":
        yard_check.finish(request.site, request.actor, key)
        return redirect(request.path)
    check = yard_check.find(request.site, key)
    names = map(spot_name, walk.route(YardState.load(request.site)))
    context = {
        "check": check,
        "summary": walk.summary(check),
        "unseen": [name for name in names if name not in check.spots],
    }
    return render(request, "shunting/check_summary.html", context)
