"""The set-up pages: the site's settings, and one list-and-form page for each kind of part."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from dashboard.access import Right, SiteRequest, require, site_view
from dashboard.forms.base import Form
from dashboard.forms.setup import ManyDoorsForm, ManyPlacesForm, RecordForm
from yard import clock, setup
from yard.api.setup import SettingsIn
from yard.errors import BadInput
from yard.models import Carrier, DisplayUnit, Door, DoorBlock, LoadType, ParkingPlace, Scanner, Site, Token


@dataclass(frozen=True)
class Section:
    title: str
    noun: str
    model: type[setup.Part]
    fields: tuple[str, ...]
    about: str
    # What a secret is part of, if its parts have one.
    link: str | None = None
    # A form and a function that add many at once.
    many: tuple[type[Form], Callable[..., None]] | None = None
    right: Right = Right.SET_UP


SECTIONS = {
    "doors": Section(
        "Doors",
        "door",
        Door,
        ("number", "direction", "equipment", "opening_hours", "directions"),
        "A truck goes only to a door that suits its direction, has the equipment that its load needs, and is open.",
        many=(ManyDoorsForm, setup.add_doors),
    ),
    "blocks": Section(
        "Blocked times",
        "blocked time",
        DoorBlock,
        ("door", "start", "end", "reason"),
        "Nothing is planned or booked at a door in its blocked times, such as for a repair.",
        right=Right.DISPATCH,
    ),
    "places": Section(
        "Parking",
        "place",
        ParkingPlace,
        ("code", "door", "position"),
        "Trucks wait in the overflow area, and are brought forward into their door’s lane as their turn nears.",
        many=(ManyPlacesForm, setup.add_overflow),
    ),
    "load-types": Section(
        "Load types",
        "load type",
        LoadType,
        ("name", "minutes", "minutes_per_pallet", "equipment"),
        "A load type gives a truck its time at the door, which the site’s own history then corrects.",
    ),
    "carriers": Section(
        "Carriers",
        "carrier",
        Carrier,
        ("name",),
        "With its own link, a carrier books free slots and sees its own bookings alone.",
        link="{url}/book/{secret}",
    ),
    "screens": Section(
        "Screens",
        "screen",
        DisplayUnit,
        ("name", "kind", "door", "language"),
        "Each screen opens its own link, without a login.",
        link="{url}/screen/{secret}",
    ),
    "scanners": Section(
        "Scanners",
        "scanner",
        Scanner,
        ("name", "silent_minutes"),
        "Each scanner posts plates to the API with its own token.",
        link="{secret}",
    ),
    "tokens": Section(
        "API tokens",
        "token",
        Token,
        ("name", "role"),
        "For programs, such as a warehouse system.",
        link="{secret}",
    ),
}


def page(request: SiteRequest, template: str, tab: str, context: dict[str, Any]) -> HttpResponse:
    tabs = {name: one.title for name, one in SECTIONS.items() if one.right in request.rights}
    return render(request, f"setup/{template}.html", context | {"tabs": tabs, "tab": tab})


def _section(request: SiteRequest, name: str) -> Section:
    if name not in SECTIONS:
        raise Http404
    require(request, SECTIONS[name].right)
    return SECTIONS[name]


@site_view(Right.SET_UP)
def site_settings(request: SiteRequest) -> HttpResponse:
    form = RecordForm(request.site, Site, list(SettingsIn.model_fields), request.POST or None, request.site)
    if form.is_valid():
        with form.showing_refusals():
            setup.change_settings(request.site, request.actor, **form.cleaned_data)
            messages.success(request, "The settings are saved.")
            return redirect(request.path)
    return page(request, "settings", "settings", {"form": form})


@site_view(Right.DISPATCH)
def parts(request: SiteRequest, name: str, key: int | None = None) -> HttpResponse:
    site, section = request.site, _section(request, name)
    editing = None if key is None else setup.find(site, section.model, key)
    form = RecordForm(site, section.model, section.fields, request.POST or None, editing)
    if form.is_valid():
        with form.showing_refusals():
            if editing:
                part, secret = (
                    setup.amend(site, request.actor, section.model, editing.pk, **form.cleaned_data),
                    None,
                )
            else:
                part, secret = setup.add(site, request.actor, section.model, **form.cleaned_data)
            messages.success(request, f"{part} is saved.")
            if secret:
                _show_secret(request, section, secret)
            return redirect("parts", site.slug, name)
    found = list(setup.listing(site, section.model))
    if section.model is ParkingPlace:
        found.sort(key=lambda place: getattr(getattr(place, "door", None), "number", 10**6))
    context = {
        "section": section,
        "form": form,
        "editing": editing,
        "many_form": section.many[0](prefix="many") if section.many else None,
        "has_links": section.link and section.model is not Token,
        "headings": [form.fields[field].label or field.capitalize() for field in section.fields],
        "rows": [(part, [_cell(site, part, field) for field in section.fields]) for part in found],
    }
    return page(request, "parts", name, context)


def _cell(site: Site, part: setup.Part, field: str) -> object:
    value = (
        getattr(part, f"get_{field}_display")()
        if hasattr(part, f"get_{field}_display")
        else getattr(part, field)
    )
    if isinstance(value, datetime):
        return clock.date_and_clock_text(site, value)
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


@site_view(Right.DISPATCH, ("POST",))
def act(request: SiteRequest, name: str, key: int, action: str) -> HttpResponse:
    section = _section(request, name)
    arguments = (request.site, request.actor, section.model, key)
    if action == "remove":
        setup.remove(*arguments)
        messages.success(request, f"The {section.noun} is removed.")
    elif action == "renew":
        _show_secret(request, section, setup.renew_link(*arguments))
    elif action == "revoke":
        setup.revoke_link(*arguments)
        messages.success(request, "It is revoked, and has stopped working.")
    else:
        raise Http404
    return redirect("parts", request.site.slug, name)
