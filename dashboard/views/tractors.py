"""The pages of a tractor's visit: its check-out with a warning, and a live driver who leaves the trailer behind."""

from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from dashboard.access import Right, SiteRequest, back, came_from, require, site_view
from dashboard.forms.trucks import DropForm, ExitForm
from yard import planning
from yard.control import editing, leaving, steps
from yard.models import Mode
from yard.tickets.content import instruction
from yard.transaction import find_visit


def ask_at_exit(request: SiteRequest, visit_id: UUID, hauls: str | None, then: str) -> HttpResponse:
    """Lead to the warning, and from there on to the address ``then``."""
    query = urlencode({"next": then} | ({"hauls": hauls} if hauls else {}))
    return redirect(f"{reverse('tractor_exit', args=[request.site.slug, visit_id])}?{query}")


@site_view(Right.GATE)
def leave(request: SiteRequest, visit_id: UUID) -> HttpResponse:
    site, visit = request.site, find_visit(request.site, visit_id)
    hauls = request.GET.get("hauls", "")[:40] or None
    form = ExitForm(visit, request.POST or None, hauls)
    if form.is_valid():
        hauls = form.hauled()
        # A reason answers only the warnings that the guard has read.
        has_read = request.POST.get("read") == " ".join(leaving.look_at(site, visit, hauls).warnings)
        with form.showing_refusals():
            steps.depart(
                site, request.actor, visit.pk, hauls, form.cleaned_data["reason"] * has_read, warn=True
            )
            planning.await_plan(site)
            messages.success(request, f"\u2068{visit.plate}\u2069 is checked out.")
            return back(request)
    found = leaving.Exit(None, []) if visit.closed_at else leaving.look_at(site, visit, hauls)
    context = {"visit": visit, "form": form, "exit": found, "next": came_from(request)}
    return render(request, "tractors/exit.html", context)


@site_view(Right.SCREENS)
def drop(request: SiteRequest, visit_id: UUID) -> HttpResponse:
    require(request, Right.DOORS if Right.DOORS in request.rights else Right.GATE)
    site, visit = request.site, find_visit(request.site, visit_id)
    form = DropForm(visit, request.POST or None)
    if form.is_valid():
        with form.showing_refusals():
            editing.edit(site, request.actor, visit.pk, mode=Mode.DROP, **form.cleaned_data)
            planning.await_plan(site)
            told = instruction(find_visit(site, visit.pk), "en")
            messages.success(request, f"\u2068{visit.plate}\u2069 is a drop now. Tell the driver: {told}")
            return back(request)
    return render(request, "tractors/drop.html", {"visit": visit, "form": form, "next": came_from(request)})
