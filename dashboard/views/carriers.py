"""A carrier's own booking page, opened by its secret link. It shows nothing of other carriers."""

from dataclasses import replace
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from dashboard.forms import bookings
from dashboard.forms.base import day_from
from dashboard.forms.trucks import CarrierLoadForm, CarrierSlotForm
from yard import carriers, tokens
from yard.appointments import availability, booking, rules, series, waits
from yard.lib import clock
from yard.lib.errors import BadInput
from yard.models import Appointment, Carrier
from yard.releases.models import planned_bookings

_STILL_OPEN = (Appointment.State.EXPECTED, Appointment.State.REQUESTED)


def _carrier(secret: str) -> Carrier:
    carrier = carriers.of_link(tokens.find(secret))
    if carrier is None:
        raise Http404("This booking link has been revoked, or is mistyped. Ask the site for a new one.")
    return carrier


def _own(carrier: Carrier, appointment_id: UUID) -> Appointment:
    found = carrier.appointments.filter(pk=appointment_id).first()
    # Once it is late it stays, or a carrier could wipe out its own no-show.
    if found is None or found.state(clock.now(carrier.site)) not in _STILL_OPEN:
        raise Http404("You have no such booking, or it is too late to change it here. Ask the site.")
    return found


def _actor(carrier: Carrier) -> str:
    return f"{carrier.name} (booking link)"


@require_http_methods(["GET", "POST"])
def book(request: HttpRequest, secret: str, appointment_id: UUID | None = None) -> HttpResponse:
    """Book a slot or, with ``appointment_id``, move a booking."""
    carrier = _carrier(secret)
    site, now = carrier.site, clock.now(carrier.site)
    moving = _own(carrier, appointment_id) if appointment_id else None
    load_form = CarrierLoadForm(site, request.GET)
    load_form.is_valid()
    wishes = {name: value for name, value in load_form.cleaned_data.items() if value not in ("", None)}
    load = booking.Booking.of(moving) if moving else booking.Booking(now, carrier=carrier.name, **wishes)
    rulebook, today = rules.Rulebook(site, now, now), clock.local_date(site, now)
    soonest = max(today + timedelta(days=1), rulebook.first_day)
    day = day_from(request.GET.get("day"), clock.local_date(site, moving.start) if moving else soonest)

    data = request.POST.copy()
    if offered_by_a_refusal := request.POST.get("slot"):
        data["start"] = offered_by_a_refusal
    form = CarrierSlotForm(
        site, load.mode, data or None, initial=vars(load) | {"spare_reference": booking.new_reference()}
    )
    repeat_form = bookings.RepeatForm(data or None)
    if form.is_valid() and load_form.is_valid():
        with form.showing_refusals():
            if saved := _save(request, carrier, load, form.cleaned_data, moving or repeat_form):
                messages.success(request, _confirmation(saved))
                return redirect("carrier", secret)

    offered, slots = booking.slots(site, day, load, appointment_id), []
    probe, before = booking.probe(site, load, appointment_id)
    instead = [] if offered else availability.days_instead(site, day, probe, before)
    if instead and instead[-1] > day and "day" not in request.GET:  # as on a Friday
        day = instead[-1]
        offered = booking.slots(site, day, load, appointment_id)
    if rulebook.rules.show_waits:
        slots = waits.Forecast(site).slots(day, offered, probe)
    coming = carrier.appointments.filter(start__gte=now - timedelta(days=1)).select_related(
        "load_type", "visit"
    )
    planned = planned_bookings(coming)
    if (
        moving and moving.pk in planned
    ):  # a released plan has given it its time, so only its details can change
        offered, slots = [(moving.start, True)], []
    context = {
        "site": site,
        "carrier": carrier,
        "secret": secret,
        "moving": moving,
        "is_tractor": probe.is_tractor,
        "day": day,
        "today": today,
        "rules_against": [] if offered else availability.rules_against(site, day, probe),
        "days_instead": instead,
        "load_form": load_form,
        "form": form,
        "repeat_form": None if moving else repeat_form,
        "chosen": form.cleaned_data.get("start") if form.is_bound else moving and moving.start,
        "later_dates": moving and len(series.dates_from(moving, booking.CARRIER)) - 1,
        "rules": rules.in_words(rulebook.rules).values(),
        "needs_approval": rulebook.rules.needs_approval,
        "past_cutoff": {one.pk for one in coming if rules.is_past_cutoff(site, one, now)},
        "planned": planned,
        "moved_from": {
            key: clock.date_and_clock_text(site, start) for key, start in planned.items() if start
        },
        "slots": slots or [waits.Slot(*one) for one in offered],
        "show_waits": rulebook.rules.show_waits,
        "bookings": [(one, one.state(now), clock.date_and_clock_text(site, one.start)) for one in coming],
    }
    return render(request, "appointments/carrier.html", context)


def _save(
    request: HttpRequest,
    carrier: Carrier,
    load: booking.Booking,
    values: dict[str, Any],
    subject: Appointment | bookings.RepeatForm,
) -> list[Appointment]:
    """Change the booking that is the ``subject``, or else book anew, as often as that form says."""
    site, now, values = carrier.site, clock.now(carrier.site), dict(values)
    start, spare = values["start"], values.pop("spare_reference")
    if not (isinstance(subject, Appointment) and start == subject.start):
        booking.check_start(now, start)
        if start < now or start not in rules.slot_starts(site, clock.local_date(site, start)):
            raise BadInput("start", "That time is not on offer. Choose one of the times shown.")
    if isinstance(subject, Appointment):
        return bookings.amend(request, subject, _actor(carrier), values, booking.CARRIER)
    values["reference"] = values["reference"] or spare
    return bookings.book(request, site, _actor(carrier), replace(load, **values), subject, booking.CARRIER)


def _confirmation(dates: list[Appointment]) -> str:
    first = dates[0]
    when = clock.date_and_clock_text(first.site, first.start) + bookings.and_more(first.site, dates)
    if first.requested:
        return (
            f"Requested for {when}, as {first}. It is held for you, and counts once the site has approved it."
        )
    return f"Booked for {when}. Your driver gives the reference {first} at the gate."


@require_POST
def cancel(request: HttpRequest, secret: str, appointment_id: UUID) -> HttpResponse:
    carrier = _carrier(secret)
    bookings.cancel(request, _own(carrier, appointment_id), _actor(carrier), booking.CARRIER)
    return redirect("carrier", secret)
