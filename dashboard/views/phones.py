"""What drivers open on their own phones, without a login: the poster's link, and a booking's."""

import re
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from dashboard import drivers, phone_check_in
from yard import booking_links, languages, phones, planning
from yard.appointments import delays, matching
from yard.detection import awaited
from yard.lib import clock
from yard.lib.errors import Refusal
from yard.models import Appointment, Mode, PhoneCheckIn, Site

# Holds the phone's last check-in, so that scanning the poster again leads back to it.
_COOKIE, _COOKIE_SECONDS = "yardline_check_in", 24 * 3600


def _language(request: HttpRequest, site: Site | None) -> str:
    of_phone = re.findall(r"(?:^|,)\s*([a-z]{2})\b", request.headers.get("Accept-Language", "").lower())
    return languages.choose(request.GET.get("lang"), *of_phone, site.language if site else None)


def _country(request: HttpRequest) -> str:
    """Return the country that the phone is set to, such as RO for ``ro-RO``, or an empty string."""
    found = re.match(r"[A-Z]{2,3}-([A-Z]{2})\b", request.headers.get("Accept-Language", "").upper())
    return found[1] if found else ""


def _page(request: HttpRequest, site: Site | None, **context: Any) -> HttpResponse:
    context = drivers.page_context(site, _language(request, site)) | context
    return render(request, "tickets/phone.html", context, status=200 if site else 404)


def _gone(request: HttpRequest) -> HttpResponse:
    return _page(request, None, notice="link_gone")


def _refused(request: HttpRequest, site: Site, refusal: Refusal, **context: Any) -> HttpResponse:
    return _page(request, site, fault=drivers.phrase_of(refusal), **context)


def _check_in(request: HttpRequest, site: Site, booking: Appointment | None = None) -> HttpResponse:
    typed, language = request.POST, _language(request, site)
    reference = "" if booking else typed.get("reference", "")
    phone = phones.clean_own_phone(typed.get("phone", ""), _country(request))
    details = drivers.details_of(site, typed, language, reference, phone)
    address, own = request.META.get("REMOTE_ADDR", ""), _own_check_in(request, site)
    made = phone_check_in.check_in(
        site, typed.get("plate", ""), details, typed.get("attempt", ""), address, booking, own
    )
    if made.visit:
        planning.await_plan(site)
    response = redirect(f"{reverse('phone_status', args=[made.secret])}?lang={language}")
    response.set_cookie(
        _COOKIE, made.secret, _COOKIE_SECONDS, secure=request.is_secure(), httponly=True, samesite="Lax"
    )
    return response


def _own_check_in(request: HttpRequest, site: Site) -> PhoneCheckIn | None:
    """Return this phone's last check-in, while it waits or its truck is on site."""
    secret = request.COOKIES.get(_COOKIE, "")
    if not secret.isalnum():
        return None
    on_site = site.phone_check_ins.filter(visit__isnull=False, visit__closed_at=None)
    return awaited.waiting(site).filter(secret=secret).first() or on_site.filter(secret=secret).first()


@csrf_exempt  # the link is the only credential, and a QR app's browser may keep no cookies
@require_http_methods(["GET", "HEAD", "POST"])
def poster(request: HttpRequest, secret: str) -> HttpResponse:
    site = Site.objects.filter(poster_secret=secret).first()
    if site is None or not awaited.is_on(site):
        return _gone(request)
    context = {"can_check_in": True, "own": _own_check_in(request, site)}
    try:
        return _check_in(request, site) if request.method == "POST" else _page(request, site, **context)
    except Refusal as refusal:
        return _refused(request, site, refusal, **context)


@require_safe
def status(request: HttpRequest, secret: str) -> HttpResponse:
    """Show that a check-in waits, until it leads to its ticket."""
    made = PhoneCheckIn.objects.select_related("site", "visit__ticket").filter(secret=secret).first()
    if made is None:
        return _gone(request)
    if made.visit:
        return redirect(
            f"{reverse('driver', args=[made.visit.ticket.secret])}?lang={_language(request, made.site)}"
        )
    if awaited.waiting(made.site).filter(pk=made.pk).exists():
        return _page(request, made.site, waiting=made)
    return _page(request, made.site, notice="not_confirmed")


@csrf_exempt
@require_http_methods(["GET", "HEAD", "POST"])
def booking(request: HttpRequest, secret: str) -> HttpResponse:
    booked = booking_links.find(secret)
    if booked is None:
        return _gone(request)
    site, visit = booked.site, getattr(booked, "visit", None)
    if visit and not (visit.closed_at and visit.status in matching.UNSERVED):
        return redirect(f"{reverse('driver', args=[visit.ticket.secret])}?lang={_language(request, site)}")
    context = _about(booked) | {"own": _own_check_in(request, site)}
    try:
        if "eta" in request.POST and context["can_be_late"]:
            eta = None if "on_time" in request.POST else delays.moment_near(site, booked, request.POST["eta"])
            delays.report(site, "Driver or carrier (booking’s link)", booked.pk, eta)
            return redirect(f"{request.path}?lang={_language(request, site)}&told")
        if "plate" in request.POST and context["can_check_in"]:
            return _check_in(request, site, booked)
    except Refusal as refusal:
        return _refused(request, site, refusal, **context)
    return _page(request, site, **context)


def _purpose(booked: Appointment) -> str:
    if booked.mode == Mode.DROP and booked.pick_up_trailer:
        return "both"
    return booked.mode


def _about(booked: Appointment) -> dict[str, Any]:
    """Return what the booking's page shows and offers. It gets no booking, so that it cannot show a staff note."""
    site, ahead = booked.site, booked.start - clock.now(booked.site)
    obstacles = {
        "booking_cancelled": booked.cancelled,
        "booking_requested": booked.requested,
        "booking_over": -ahead > matching.PLATE_WINDOW,
    }
    notice = next((phrase for phrase, holds in obstacles.items() if holds), "")
    is_early = ahead > matching.PLATE_WINDOW
    return {
        "booking": {
            "reference": booked.reference,
            "plate": booked.plate,
            "purpose": _purpose(booked),
            "trailer_plate": booked.trailer_plate,
            "pick_up_trailer": booked.pick_up_trailer,
            "start": clock.date_and_clock_text(site, booked.start),
            "eta": booked.expected_at > booked.start and clock.date_and_clock_text(site, booked.expected_at),
        },
        "notice": notice or ("booking_early" if is_early else ""),
        "can_be_late": not notice and not hasattr(booked, "visit"),
        "can_check_in": not notice and not is_early,
    }
