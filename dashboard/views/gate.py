"""The gate page."""

from contextlib import suppress
from dataclasses import replace
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from dashboard import gate_answers
from dashboard.access import Right, SiteRequest, site_view
from dashboard.forms.trucks import GateAnswerForm, GateForm
from dashboard.views import tractors
from yard import detection, planning, search
from yard.appointments import matching
from yard.appointments.booking import find_appointment
from yard.control import details, editing, leaving, loose_ends, steps
from yard.detection import awaited, by_phone, questions, review, trailer_questions
from yard.lib import clock
from yard.lib.errors import NotFound, Refusal
from yard.lib.text import clean_optional_plate, clean_text, match_key
from yard.models import Appointment, Event, Site, Visit
from yard.models.appointments import NO_SHOW_AFTER
from yard.outbox import printing
from yard.state import YardState
from yard.transaction import find_visit

_RECENT = 8
_EXPECTED = 40
_REVIEWS = 20


@site_view(Right.GATE)
def gate(request: SiteRequest) -> HttpResponse:
    site = request.site
    # A scanned ticket means that a truck is leaving, whichever field the cursor was in.
    if search.looks_like_ticket(request.POST.get("plate", "")):
        return _check_out(request, request.POST["plate"])
    if request.POST.get("answer") == gate_answers.CHANGE:
        return _page(request, GateForm(site, initial=request.POST.dict()))
    form, answers = (
        GateForm(site, request.POST or None, initial={"language": site.language}),
        GateAnswerForm(request.POST),
    )
    if form.is_valid() and answers.is_valid():
        with form.showing_refusals():
            return _check_in(request, form, **answers.cleaned_data)
    return _page(request, form)


def _page(request: SiteRequest, form: GateForm, **more: object) -> HttpResponse:
    site = request.site
    state, shown = YardState.load(site), None
    with suppress(ValueError, NotFound):
        shown = find_visit(site, UUID(request.GET.get("visit", "")))
    due = site.appointments.expected(state.now - NO_SHOW_AFTER, state.now + matching.PLATE_WINDOW)
    reviews = review.waiting(site)
    context = {
        "form": form,
        "carriers": site.carriers.all(),
        "visit": shown,
        "warnings": shown.events.filter(kind=Event.Kind.DIFFERED)
        if shown and (shown.is_tractor or not shown.appointment_id)
        else (),
        "stop": shown.events.filter(kind=Event.Kind.STOPPED).last() if shown and shown.stopped else None,
        "reviews": reviews[:_REVIEWS],
        "to_review": reviews.count(),
        "print_trouble": printing.troubled(site),
        "outcome": request.GET.get("outcome"),
        "free_places": _free_places(state),
        "outside": [visit for visit in state.visits if visit.needs_parking],
        "leaving": [
            (visit, loose_ends.doubt(visit, state.now))
            for visit in state.visits
            if visit.status == Visit.Status.DONE
        ],
        "recent": state.visits[::-1][:_RECENT],
        "expected": [
            (one, one.state(state.now))
            for one in due.select_related("carrier", "load_type", "visit")[:_EXPECTED]
        ],
    }
    return render(request, "gate.html", context | more)


def _free_places(state: YardState) -> int:
    """Count the places that a waiting truck could get."""
    taken = {visit.parking_id for visit in state.visits} | {trailer.place_id for trailer in state.trailers}
    taken |= {move.to_place_id for move in state.moves}
    return sum(place.pk not in taken and not place.for_trailers for place in state.places)


def _check_in(
    request: SiteRequest,
    form: GateForm,
    answer: str,
    appointment: UUID | None,
    new_visit: bool,
    no_trailer_plate: bool,
    answered: str,
) -> HttpResponse:
    site, values = request.site, dict(form.cleaned_data)
    plate = clean_text(values.pop("plate"), "plate", 300)
    # The form always sends a language, so the site's own says nothing about this driver.
    if values["language"] == site.language:
        values["language"] = ""
    typed = steps.Details(**values, appointment=appointment, no_trailer_plate=no_trailer_plate).checked()
    plate, typed = _plate_of(site, form, plate, typed)
    plate, is_confirmed = (plate, False) if typed.appointment else _plate_for_code(request, plate)
    if not (answer or is_confirmed) and (
        question := questions.before_check_in(site, plate, typed, new_visit)
    ):
        return _ask(request, form, question)
    if question := trailer_questions.before_check_in(site, plate, typed, answered.split()):
        return _ask_about_trailers(request, form, question)
    visit, new = detection.check_in(site, request.actor, detection.Read(plate, new_visit=new_visit), typed)
    differences = [] if new else details.differences(find_visit(site, visit.pk), typed.given())
    if differences and answer == gate_answers.REPLACE:
        editing.edit(
            site, request.actor, visit.pk, no_trailer_plate, **{one.field: one.sent for one in differences}
        )
        differences = []
    planning.await_plan(site)
    if differences:
        question = questions.Question(questions.Topic.DIFFERS, visit=find_visit(site, visit.pk))
        return _ask(request, form, question, differences=differences)
    return _show(request, visit, "in" if new or is_confirmed else "again")


def _plate_for_code(request: SiteRequest, text: str) -> tuple[str, bool]:
    """If the text is the code on a driver's phone, confirm that check-in. Returns the plate, and whether it did."""
    claim = awaited.with_code(request.site, text)
    if claim is None:
        return text, False
    if claim.visit:
        return claim.visit.plate, False
    if claim.doubt:
        raise Refusal(
            "check_in_doubted",
            f"{text} is the code of {claim.plate}. Read its warning under “Checked in by phone”, and answer there.",
        )
    return by_phone.confirm(request.site, request.actor, claim.pk).plate, True


def _plate_of(site: Site, form: GateForm, text: str, typed: steps.Details) -> tuple[str, steps.Details]:
    """Return the truck's plate and details. A hand scanner types into the one field, so the text may be a reference."""
    if typed.appointment:
        booked: Appointment | None = find_appointment(site, typed.appointment)
    elif typed.reference:
        return text, typed
    elif again := search.by_reference_on_site(site, text):
        # Another carrier's truck may be expected under the same reference.
        others = matching.search(site, "", text, clock.now(site), carrier=typed.carrier)
        booked = others.appointment
        if booked is None or again.carrier_id == booked.carrier_id:
            return again.plate, typed
    else:
        booked = matching.find(site, "", text, clock.now(site), carrier=typed.carrier)
    if not booked or match_key(text) not in set(map(match_key, booked.references)) - {booked.plate_key}:
        return text, typed
    if not clean_optional_plate(booked.plate):  # 0.1.0 stored "TBD" as a plate
        form.data = form.data.copy()  # type: ignore[attr-defined]
        form.data["plate"], form.data["reference"] = "", text
        if booked.carrier and not typed.carrier:
            form.data["carrier"] = booked.carrier.name
        raise Refusal("plate_needed", f"Appointment {booked.reference} found. Now type the truck’s plate.")
    return booked.plate, replace(typed, reference=typed.reference or text)


def _ask(request: SiteRequest, form: GateForm, question: questions.Question, **more: object) -> HttpResponse:
    """Show the question beside an empty form, so that the next truck's scan does not take over this one's details."""
    typed = _typed(request, form)
    known = None if question.topic == questions.Topic.TWIN else question.visit
    return _page(
        request,
        GateForm(request.site, initial={"language": request.site.language}),
        question=question,
        typed_plate=known.plate if known else typed["plate"].upper(),
        answers=gate_answers.general(question, typed),
        choices=gate_answers.for_bookings(question, typed),
        **more,
    )


def _typed(request: SiteRequest, form: GateForm, *more: str) -> dict[str, str]:
    names = (*form.fields, "appointment", "new_visit", "no_trailer_plate", "answered", *more)
    return {name: request.POST[name] for name in names if request.POST.get(name)}


def _ask_about_trailers(request: SiteRequest, form: GateForm, question: questions.Question) -> HttpResponse:
    typed = _typed(request, form, "answer")
    answers, offers = gate_answers.about_trailers(question, typed)
    empty = GateForm(request.site, initial={"language": request.site.language})
    return _page(request, empty, trailer_question=question, typed=typed, answers=answers, offers=offers)


@site_view(Right.GATE, ("POST",))
def check_out(request: SiteRequest) -> HttpResponse:
    return _check_out(request, request.POST.get("ticket", ""), request.POST.get("hauls", "").strip() or None)


def _check_out(request: SiteRequest, text: str, hauls: str | None = None) -> HttpResponse:
    visit = search.by_ticket_or_plate(request.site, text)
    if visit is None:
        messages.error(request, questions.not_on_site(request.site, text))
        return redirect("gate", request.site.slug)
    try:
        steps.depart(request.site, request.actor, visit.pk, hauls, warn=True)
    except leaving.ExitWarning:
        return tractors.ask_at_exit(request, visit.pk, hauls, _address(request, visit, "out"))
    except Refusal as refusal:
        messages.error(request, refusal.detail)
        return _show(request, visit, "refused")
    planning.await_plan(request.site)
    return _show(request, visit, "out")


@site_view(Right.GATE, ("POST",))
def check_read(request: SiteRequest, key: int) -> HttpResponse:
    if "dismiss" in request.POST:
        review.dismiss(request.site, request.actor, key)
        return redirect("gate", request.site.slug)
    visit = review.confirm(request.site, request.actor, key, request.POST.get("plate", ""))
    planning.await_plan(request.site)
    return _show(request, visit, "in")


def _show(request: SiteRequest, visit: Visit, outcome: str) -> HttpResponse:
    return redirect(_address(request, visit, outcome))


def _address(request: SiteRequest, visit: Visit, outcome: str) -> str:
    return f"{reverse('gate', args=[request.site.slug])}?visit={visit.pk}&outcome={outcome}"
