"""The pages that set a visit right, and the list of what is still open."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render

from dashboard.access import Right, SiteRequest, back, came_from, require, site_view
from dashboard.forms.base import Form
from dashboard.forms.corrections import CheckOutForm, DetailsForm, TimesForm
from yard import planning
from yard.control import details, editing, leaving, loose_ends, times
from yard.lib import clock
from yard.models import Operation, Visit
from yard.state import YardState
from yard.tickets.content import instruction
from yard.transaction import find_visit

# What a crew sees for itself once the truck is open.
_CREWS_DETAILS = ("load_type", "pallets", "work", "note")
_MOST_UNRECORDED = 100


def _require_any(request: SiteRequest, *rights: Right) -> None:
    if request.rights.isdisjoint(rights):
        require(request, rights[0])


@site_view(Right.SCREENS)
def edit(request: SiteRequest, visit_id: UUID) -> HttpResponse:
    _require_any(request, Right.GATE, Right.DOORS)
    site, visit = request.site, find_visit(request.site, visit_id)
    offered = set(details.LABELS) - {"duration_minutes"} if Right.GATE in request.rights else _CREWS_DETAILS
    form = DetailsForm(site, visit, request.POST or None, offered)
    if form.is_valid():
        with form.showing_refusals():
            editing.edit(site, request.actor, visit.pk, **form.changes())
            return _done(request, visit, "is saved")
    return _page(request, "edit", visit, form, carriers=site.carriers.all() if "carrier" in offered else ())


@site_view(Right.DOORS)
def correct_times(request: SiteRequest, visit_id: UUID) -> HttpResponse:
    site, visit = request.site, find_visit(request.site, visit_id)
    line = [
        time
        for time in times.timeline(visit)
        if Right.DISPATCH in request.rights or isinstance(time.row, Operation)
    ]
    form = TimesForm(site, line, request.POST or None)
    if form.is_valid():
        with form.showing_refusals():
            times.correct_timeline(site, request.actor, visit.pk, form.cleaned_data["reason"], form.changes())
            return _done(request, visit, "has its times corrected")
    return _page(request, "times", visit, form)


@site_view(Right.GATE)
def check_out_anyway(request: SiteRequest, visit_id: UUID) -> HttpResponse:
    site, visit = request.site, find_visit(request.site, visit_id)
    now = clock.now(site)
    doubt = loose_ends.doubt(visit, now)
    form = CheckOutForm(site, visit, request.POST or None, "unknown" if doubt else "now")
    if form.is_valid():
        values = form.cleaned_data
        # A time that was typed counts, whichever choice is ticked.
        at = values["at"] or (now if values["when"] == "now" else None)
        with form.showing_refusals():
            times.check_out_anyway(
                site, request.actor, visit.pk, at, values.get("served", False), values["reason"]
            )
            return _done(request, visit, "is checked out")
    return _page(request, "check_out", visit, form, doubt=doubt, exit=leaving.look_at(site, visit))


def _page(request: SiteRequest, name: str, visit: Visit, form: Form, **more: object) -> HttpResponse:
    context = {"visit": visit, "form": form, "next": came_from(request), **more}
    return render(request, f"corrections/{name}.html", context)


def _done(request: SiteRequest, before: Visit, what: str) -> HttpResponse:
    planning.await_plan(request.site)
    visit = find_visit(request.site, before.pk)
    text, door = f"\u2068{visit.plate}\u2069 {what}.", visit.operation.door
    if visit.is_tractor and not visit.closed_at:
        text += f" Tell the driver: {instruction(visit, 'en')}"
    elif not visit.operation.started_at and not visit.closed_at and door != before.operation.door:
        text += f" Tell the driver: its door is now {door.number}." if door else " No door can take it now."
    messages.success(request, text)
    return back(request)


@site_view(Right.SCREENS, ("GET",))
def still_open(request: SiteRequest) -> HttpResponse:
    state = YardState.load(request.site)
    rows = [(visit, loose_ends.doubt(visit, state.now)) for visit in state.visits]
    context = {
        "rows": sorted(rows, key=lambda row: not row[1]),
        "unrecorded": loose_ends.with_unrecorded_times(request.site, state.now).in_full()[:_MOST_UNRECORDED],
    }
    return render(request, "corrections/open.html", context)
