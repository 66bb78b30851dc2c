"""The calendar, and booking by staff."""

from collections import Counter, defaultdict
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse

from dashboard import closures
from dashboard.access import Right, SiteRequest, back, require, site_view
from dashboard.forms import bookings
from dashboard.forms.base import EARLIEST_DAY, LATEST_DAY, day_from
from dashboard.forms.trucks import AppointmentForm
from yard.appointments import approval, availability, booking, rules, series, waits
from yard.appointments.availability import NotBookable
from yard.control import trailers
from yard.lib import clock
from yard.lib.errors import BadInput
from yard.models import Appointment, Mode, Site

_WORKING_HOURS = range(6, 19)  # always shown; other hours only where something is booked
_HOUR = timedelta(hours=1)


def calendar_url(site: Site, moment: datetime) -> str:
    return f"{reverse('calendar', args=[site.slug])}?day={clock.local_date(site, moment)}"


@site_view(Right.VIEW, ("GET",))
def calendar(request: SiteRequest) -> HttpResponse:
    site, now = request.site, clock.now(request.site)
    today = clock.local_date(site, now)
    day, weekly = day_from(request.GET.get("day"), today), request.GET.get("view") == "week"
    days = [day + timedelta(days=step - day.weekday()) for step in range(7)] if weekly else [day]
    start, end = clock.day_span(site, days[0])[0], clock.day_span(site, days[-1])[1]
    found = site.appointments.filter(start__gte=start, start__lt=end).select_related(
        "carrier", "load_type", "visit"
    )
    entries = [(one, one.state(now)) for one in found]
    tally = Counter(state for _, state in entries)
    forecast, coming = waits.Forecast(site), [one for one in days if one >= today]
    slots = [slot for one in coming if forecast.has_figures(one) for slot in _with_waits(forecast, one)]
    context = {
        "has_waits": bool(slots),
        "lacks_history": bool(coming) and not any(map(forecast.has_figures, coming)),
        "requests": _requests(site),
        "unusual": closures.unusual(site, days),
        "day": day,
        "days": days,
        "today": today,
        "weekly": weekly,
        "before": day - timedelta(days=len(days)),
        "after": day + timedelta(days=len(days)),
        "tally": [(state, tally[state]) for state in Appointment.State if tally[state]],
        "rows": _week_rows(site, days, entries, slots)
        if weekly
        else _day_rows(site, start, end, now, entries, slots),
    }
    return render(request, "appointments/calendar.html", context)


Entry = tuple[Appointment, Appointment.State]


def _with_waits(forecast: waits.Forecast, day: date) -> list[waits.Slot]:
    return forecast.slots(day, availability.open_slots(forecast.site, day))


def _day_rows(
    site: Site, start: datetime, end: datetime, now: datetime, entries: list[Entry], slots: list[waits.Slot]
) -> list[dict[str, Any]]:
    """Return a row for each hour to show. Hours are counted as they pass, so a day may have 23 or 25."""
    rows, shut = [], closures.Closures(site, start, end)
    while start < end:
        own = [entry for entry in entries if start <= entry[0].start < start + _HOUR]
        if own or start.astimezone(site.zone).hour in _WORKING_HOURS:
            rows.append(
                {
                    "start": start,
                    "entries": own,
                    "current": start <= now < start + _HOUR,
                    "open": start > now,
                    "closure": shut.in_hour(start),
                }
                | {"slots": [slot for slot in slots if start <= slot.start < start + _HOUR]}
            )
        start += _HOUR
    return rows


def _week_rows(
    site: Site, days: list[date], entries: list[Entry], slots: list[waits.Slot]
) -> list[dict[str, Any]]:
    cells, longest = defaultdict(list), {}
    for slot in sorted(slots, key=lambda slot: slot.wait or 0):
        local = slot.start.astimezone(site.zone)
        longest[local.date(), local.hour] = slot.wait
    for entry in entries:
        local = entry[0].start.astimezone(site.zone)
        cells[local.date(), local.hour].append(entry)
    hours = sorted({*_WORKING_HOURS, *(hour for _, hour in cells)})
    shut = closures.Closures(site, clock.day_span(site, days[0])[0], clock.day_span(site, days[-1])[1])

    def cell(day: date, hour: int) -> tuple[Any, ...]:
        closure = shut.in_hour(clock.at_wall_time(site, day, 60 * hour))
        return day, cells[day, hour], longest.get((day, hour)), closure

    return [{"hour": hour, "cells": [cell(day, hour) for day in days]} for hour in hours]


def _requests(site: Site) -> list[tuple[Appointment, int]]:
    """Return the requests that wait. Of a series that is its first, with the number of those that follow."""
    by_series: dict[UUID, list[Appointment]] = defaultdict(list)
    for one in approval.waiting(site).select_related("carrier"):
        by_series[one.series or one.pk].append(one)
    return [(dates[0], len(dates) - 1) for dates in by_series.values()]


def _terms(request: SiteRequest) -> booking.Terms:
    return booking.Terms(override="override" in request.POST)


def _offered_slot(request: SiteRequest) -> datetime | None:
    """Return the slot whose button was pressed after a refusal."""
    try:
        slot = datetime.fromisoformat(request.POST.get("slot", ""))
    except ValueError:
        return None
    return slot if slot.tzinfo and EARLIEST_DAY <= slot.date() <= LATEST_DAY else None


def _posted(request: SiteRequest) -> QueryDict | None:
    data = request.POST.copy()
    if slot := _offered_slot(request):
        data["start"] = f"{slot.astimezone(request.site.zone):%Y-%m-%dT%H:%M}"
        data["start_which"] = str(int(slot.timestamp()))
    return data or None


def _saved(request: SiteRequest, dates: list[Appointment], words: str) -> HttpResponse:
    site, first = request.site, dates[0]
    when = clock.date_and_clock_text(site, first.start)
    messages.success(request, f"{first.reference} is {words} {when}{bookings.and_more(site, dates)}.")
    return redirect(calendar_url(site, first.start))


@site_view(Right.DISPATCH)
def book(request: SiteRequest) -> HttpResponse:
    site, wish = request.site, request.GET.get("at", "")
    next_hour = (
        clock.now(site).astimezone(site.zone).replace(minute=0, second=0, microsecond=0).timestamp() + 3600
    )
    at = int(wish) if wish.isascii() and wish.isdigit() and len(wish) == 10 else next_hour
    start = rules.next_slot(site, datetime.fromtimestamp(at, site.zone))
    initial: dict[str, object] = {"start": start}
    if trailer := trailers.find(site, request.GET.get("pick_up", "")):
        initial |= {"mode": Mode.PICK_UP, "pick_up_trailer": trailer.plate, "carrier": trailer.carrier}
    form = AppointmentForm(site, _posted(request), initial=initial)
    repeat_form = bookings.RepeatForm(request.POST or None)
    if form.is_valid():
        with form.showing_refusals():
            load = booking.Booking(**form.cleaned_data)
            if booked := bookings.book(request, site, request.actor, load, repeat_form, _terms(request)):
                return _saved(request, booked, "booked for")
    context = {"form": form, "repeat_form": repeat_form, "carriers": site.carriers.all()}
    return render(request, "appointments/appointment.html", context)


@site_view(Right.VIEW)
def appointment(request: SiteRequest, appointment_id: UUID) -> HttpResponse:
    site = request.site
    if request.method == "POST":
        require(request, Right.DISPATCH)
    shown = booking.find_appointment(site, appointment_id)
    form = AppointmentForm(site, _posted(request), initial=vars(booking.Booking.of(shown)))
    if form.is_valid():
        with form.showing_refusals():
            saved = bookings.amend(request, shown, request.actor, form.cleaned_data, _terms(request))
            return _saved(request, saved, "saved, for")
    editable = Right.DISPATCH in request.rights and not shown.cancelled and not hasattr(shown, "visit")
    return _page(request, shown, form=form if editable or form.is_bound else None)


def _page(request: SiteRequest, shown: Appointment, **more: Any) -> HttpResponse:
    site, now = request.site, clock.now(request.site)
    context = {
        "carriers": site.carriers.all(),
        "appointment": shown,
        "appointment_state": shown.state(now),
        "later_dates": len(series.dates_from(shown)) - 1,
        "past_cutoff": rules.is_past_cutoff(site, shown, now),
        "events": shown.events.all(),
        "calendar_url": calendar_url(site, shown.start),
    }
    return render(request, "appointments/appointment.html", context | more)


@site_view(Right.DISPATCH, ("POST",))
def cancel(request: SiteRequest, appointment_id: UUID) -> HttpResponse:
    shown = booking.find_appointment(request.site, appointment_id)
    bookings.cancel(request, shown, request.actor, _terms(request))
    return _back(request, appointment_id)


@site_view(Right.DISPATCH, ("POST",))
def restore(request: SiteRequest, appointment_id: UUID) -> HttpResponse:
    site = request.site
    try:
        restored = booking.restore(
            site, request.actor, appointment_id, _terms(request), _offered_slot(request)
        )
    except NotBookable as refusal:
        return _page(request, booking.find_appointment(site, appointment_id), restore_refusal=refusal)
    messages.success(request, f"{restored} is booked again.")
    return _back(request, appointment_id)


def _back(request: SiteRequest, appointment_id: UUID) -> HttpResponse:
    """Go back, but not to the address of a refused form, which takes only posts."""
    if request.headers.get("Referer", "").endswith(("/restore", "/decline")):
        return redirect("appointment", request.site.slug, appointment_id)
    return back(request)


@site_view(Right.DISPATCH, ("POST",))
def approve(request: SiteRequest, appointment_id: UUID) -> HttpResponse:
    dates = approval.approve(request.site, request.actor, appointment_id, bool(request.POST.get("later")))
    messages.success(request, f"{dates[0]} is approved{bookings.and_more(request.site, dates)}.")
    return _back(request, appointment_id)


@site_view(Right.DISPATCH, ("POST",))
def decline(request: SiteRequest, appointment_id: UUID) -> HttpResponse:
    reason, later = request.POST.get("reason", ""), bool(request.POST.get("later"))
    try:
        dates = approval.decline(request.site, request.actor, appointment_id, reason, later)
    except BadInput as fault:
        return _page(request, booking.find_appointment(request.site, appointment_id), reason_fault=fault)
    messages.success(request, f"{dates[0]} is declined{bookings.and_more(request.site, dates)}.")
    return _back(request, appointment_id)
