"""The set-up pages: the site's settings, and one list-and-form page for each kind of part."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from dashboard.access import Right, SiteRequest, back, require, site_view
from dashboard.forms.setup import RecordForm, SettingsForm, TrailerPlacesForm
from dashboard.sections import SECTIONS, Section
from yard import configuration
from yard.api.setup import SettingsIn
from yard.housekeeping import clock_jumps
from yard.lib import clock
from yard.lib.errors import BadInput
from yard.models import (
    ParkingPlace,
    Printer,
    Scanner,
    Site,
    Token,
    Webhook,
)
from yard.outbox import mail, printing, webhooks
from yard.planning import habits

_LOG_ROWS = 30
# A site that drops no trailers sees none of these fields.
_FOR_TRAILERS = (
    "shunters",
    "move_minutes",
    "trailer_free_days",
    "trailer_longest_days",
    "for_trailers",
    "trailer_events",
    "x",
    "y",
)


def page(request: SiteRequest, template: str, tab: str, context: dict[str, Any]) -> HttpResponse:
    tabs = {name: one.title for name, one in SECTIONS.items() if one.right in request.rights}
    return render(request, f"setup/{template}.html", context | {"tabs": tabs, "tab": tab})


def _section(request: SiteRequest, name: str) -> Section:
    if name not in SECTIONS:
        raise Http404
    require(request, SECTIONS[name].right)
    section = SECTIONS[name]
    return replace(section, fields=_in_use(request.site, section.fields))


def _in_use(site: Site, fields: Iterable[str]) -> tuple[str, ...]:
    """Return the fields without those of features that are off."""
    unused = (() if mail.is_set_up() else ("email",)) + (() if site.drops_trailers else _FOR_TRAILERS)
    return tuple(field for field in fields if field not in unused)


def _lead_help(site: Site) -> str:
    lead = clock.length_text(habits.learned_lead(site))
    return f"Empty means learned: now {lead}, from {site.habits.get('samples', 0):,} calls."


@site_view(Right.SET_UP)
def site_settings(request: SiteRequest) -> HttpResponse:
    form = SettingsForm(request.site, _in_use(request.site, SettingsIn.model_fields), request.POST or None)
    if learned := getattr(request.site, "learned", None):
        form.fields[
            "learn_durations"
        ].help_text = f"Finished trucks to learn from so far: {learned.samples:,}."
    form.fields["lead_minutes"].help_text = _lead_help(request.site)
    if form.is_valid():
        with form.showing_refusals():
            configuration.change_settings(request.site, request.actor, **form.cleaned_data)
            messages.success(request, "The settings are saved.")
            return redirect(request.path)
    return page(request, "settings", "settings", {"form": form})


@site_view(Right.DISPATCH)
def parts(request: SiteRequest, name: str, key: int | None = None) -> HttpResponse:
    site, section = request.site, _section(request, name)
    editing = None if key is None else configuration.find(site, section.model, key)
    form = RecordForm(site, section.model, section.fields, request.POST or None, editing)
    if form.is_valid():
        with form.showing_refusals():
            if editing:
                part = configuration.amend(
                    site, request.actor, section.model, editing.pk, **form.cleaned_data
                )
                secret = None
            else:
                part, secret = configuration.add(site, request.actor, section.model, **form.cleaned_data)
            messages.success(request, f"{part} is saved.")
            if secret:
                _show_secret(request, section, secret)
            return _back_to(request, name, part.pk)
    found = list(configuration.listing(site, section.model))
    if section.model is ParkingPlace:
        found.sort(key=lambda place: getattr(place, "for_trailers", False))
        found.sort(key=lambda place: getattr(getattr(place, "door", None), "number", 10**6))
    listed = {
        field: form.fields[field].label or field.capitalize() for field in section.fields[: section.listed]
    }
    listed.update(section.also_listed)
    context = {
        "log": _log_of(editing),
        "public_url": settings.YARDLINE_URL,
        "section": section,
        "form": form,
        "editing": editing,
        "many_form": section.many[0](prefix="many") if section.many else None,
        "trailer_places_form": TrailerPlacesForm(prefix="row") if "for_trailers" in section.fields else None,
        "has_links": section.link and section.model not in (Token, Webhook),
        "headings": list(listed.values()),
        "rows": [(part, [_cell(site, part, field) for field in listed]) for part in found],
    }
    return page(request, "parts", name, context)


def _back_to(request: SiteRequest, name: str, key: int) -> HttpResponse:
    if SECTIONS[name].panel:
        return redirect("part", request.site.slug, name, key)
    return redirect("parts", request.site.slug, name)


def _log_of(part: configuration.Part | None) -> object:
    if isinstance(part, Scanner):
        return part.detections.select_related("visit", "passage__visit").order_by("-pk")[:_LOG_ROWS]
    if isinstance(part, Printer | Webhook):
        outbox = part.jobs if isinstance(part, Printer) else part.deliveries
        return outbox.select_related("visit").order_by("-pk")[:_LOG_ROWS]
    return None


def _cell(site: Site, part: configuration.Part, field: str) -> object:
    value = (
        getattr(part, f"get_{field}_display")()
        if hasattr(part, f"get_{field}_display")
        else getattr(part, field)
    )
    if isinstance(value, datetime):
        return clock.date_and_clock_text(site, value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return "–" if value in ("", None) else value


def _show_secret(request: SiteRequest, section: Section, secret: str) -> None:
    messages.info(
        request, (section.link or "").format(url=settings.YARDLINE_URL, secret=secret), extra_tags="secret"
    )


@site_view(Right.DISPATCH, ("POST",))
def add_many(request: SiteRequest, name: str) -> HttpResponse:
    section = _section(request, name)
    if section.many is None:
        raise Http404
    form = section.many[0](request.POST, prefix="many")
    if not form.is_valid():
        field, errors = next(iter(form.errors.items()))
        raise BadInput(field, f"{form.fields[field].label}: {errors[0]}")
    section.many[1](request.site, request.actor, **form.cleaned_data)
    messages.success(request, f"Added {form.cleaned_data['count']}.")
    return redirect("parts", request.site.slug, name)


@site_view(Right.SET_UP)
def add_trailer_places(request: SiteRequest) -> HttpResponse:
    form = TrailerPlacesForm(request.POST or None, prefix="row")
    if form.is_valid():
        with form.showing_refusals():
            places = configuration.add_trailer_places(request.site, request.actor, **form.cleaned_data)
            messages.success(request, f"Added {places[0].code} to {places[-1].code}.")
            return redirect("parts", request.site.slug, "places")
    return page(request, "trailer_places", "places", {"trailer_places_form": form})


@site_view(Right.DISPATCH, ("POST",))
def act(request: SiteRequest, name: str, key: int, action: str) -> HttpResponse:
    section = _section(request, name)
    arguments = (request.site, request.actor, section.model, key)
    if action == "remove":
        configuration.remove(*arguments)
        messages.success(request, f"The {section.noun} is removed.")
        return redirect("parts", request.site.slug, name)
    if action == "test" and isinstance(
        printer := configuration.find(request.site, section.model, key), Printer
    ):
        printing.queue(printer)
        messages.success(request, "A test page is on its way.")
    elif action == "renew":
        _show_secret(request, section, configuration.renew_link(*arguments))
    elif action == "revoke":
        configuration.revoke_link(*arguments)
        messages.success(request, "It is revoked, and has stopped working.")
    else:
        raise Http404
    return _back_to(request, name, key)


@site_view(Right.SET_UP, ("POST",))
def retry_delivery(request: SiteRequest, key: int) -> HttpResponse:
    webhooks.retry(request.site, key)
    return back(request)


@site_view(Right.SET_UP, ("POST",))
def confirm_clock(request: SiteRequest) -> HttpResponse:
    clock_jumps.accept(request.site, request.actor)
    messages.success(request, "The clock is confirmed, and erasing goes on.")
    return back(request)
