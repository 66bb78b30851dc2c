"""The trailers on site: as a list, as a map and as a file."""

from collections import Counter, defaultdict

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from dashboard.access import Right, SiteRequest, site_view
from dashboard.views.downloads import table_file
from yard import search
from yard.interpreter import trailer_troubles
from yard.interpreter.trailer_troubles import Trouble
from yard.inventory import listing, yard_map
from yard.lib import clock
from yard.models import Trailer
from yard.state import YardState

_LEFT, _TROUBLED = "left", "attention"
_PAGE = 50


def _found(
    request: SiteRequest, state: YardState
) -> tuple[dict[str, list[Trailer]], dict[Trailer | None, list[Trouble]]]:
    """Return the trailers on site that match the search under each filter, and each trailer's troubles."""
    found = listing.on_site(request.site, request.GET.get("q", ""), request.GET.get("order", ""))
    troubles = defaultdict(list)
    for trouble in trailer_troubles.find(state):
        troubles[trouble.trailer].append(trouble)
    filtered = defaultdict(list, {"": found})
    for trailer in found:
        kinds = {trouble.kind for trouble in troubles[trailer]}
        for name in {trailer.state.value, *kinds, *([_TROUBLED] if kinds else [])}:
            filtered[name].append(trailer)
    return filtered, troubles


def _filter(request: SiteRequest) -> str:
    known = (*Trailer.State.values, *trailer_troubles.KINDS, _TROUBLED, _LEFT)
    return request.GET["state"] if request.GET.get("state") in known else ""


@site_view(Right.FIND_TRAILERS, ("GET",))
def inventory(request: SiteRequest) -> HttpResponse:
    site, chosen = request.site, _filter(request)
    state = YardState.load(site)
    filtered, troubles = _found(request, state)
    shown, page = filtered[chosen], None
    gone = search.trailers(site, request.GET.get("q", "")).exclude(left_at=None)
    if chosen == _LEFT:
        page = Paginator(gone.in_full().order_by("-left_at", "id"), _PAGE).get_page(request.GET.get("page"))
        shown = list(page)
    moves = {move.trailer_id: move for move in state.moves}
    filters = [("", "All"), *Trailer.State.choices, (_TROUBLED, "Need attention")]
    context = {
        "rows": [
            (one, listing.days_on_site(one, state.now), moves.get(one.pk), troubles[one]) for one in shown
        ],
        "filters": [(name, label, len(filtered[name])) for name, label in filters],
        "chosen": chosen,
        "tab": "left" if chosen == _LEFT else "list",
        "with_buttons": chosen == _TROUBLED or chosen in trailer_troubles.KINDS,
        "trouble": trailer_troubles.KINDS.get(chosen),
        "orders": listing.ORDERS,
        "page": page,
        "some_have_left": not shown and request.GET.get("q") and chosen != _LEFT and gone.exists(),
    }
    return render(request, "trailers/inventory.html", context)


@site_view(Right.VIEW, ("GET",))
def download(request: SiteRequest, extension: str) -> HttpResponse:
    site, chosen = request.site, _filter(request)
    filtered, _ = _found(request, YardState.load(site))
    table = listing.as_table(site, filtered["" if chosen == _LEFT else chosen])
    return table_file(f"{site.slug}-trailers-{clock.today(site)}", extension, {"Trailers": table})


@site_view(Right.FIND_TRAILERS, ("GET",))
def show_map(request: SiteRequest) -> HttpResponse:
    state, text = YardState.load(request.site), request.GET.get("q", "")
    matches = set(search.trailers(request.site, text).on_site().values_list("pk", flat=True) if text else ())
    counts = Counter(trailer.state for trailer in state.trailers)
    context = {
        "cells": yard_map.cells(state),
        "matches": [trailer for trailer in state.trailers if trailer.pk in matches],
        "states": [(one, counts[one]) for one in Trailer.State],
        "nowhere": [trailer for trailer in state.trailers if not trailer.spot],
    }
    return render(request, "trailers/map.html", context)
