"""The drivers' self check-in, opened by a kiosk's secret link."""

from typing import Any
from uuid import UUID

from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from dashboard import drivers, self_check_in
from dashboard.self_check_in import Outcome
from yard import languages, planning, tokens
from yard.control import steps
from yard.lib.errors import Refusal
from yard.lib.text import clean_plate
from yard.models import Kiosk
from yard.tickets.content import content_of

# The address of a result works this long, since the next driver can go back in the browser's history.
_RESULT_SECONDS = 60


@csrf_exempt  # the link is the only credential, and a kiosk's page stays open for months
@require_http_methods(["GET", "POST"])
def kiosk(request: HttpRequest, secret: str) -> HttpResponse:
    unit: Kiosk | None = getattr(tokens.find(secret), "kiosk", None)
    if unit is None:
        raise Http404("This kiosk’s link has been revoked, or is mistyped.")
    site, chosen = unit.site, request.GET.get("lang")
    language = languages.choose(chosen, site.language)
    context = drivers.page_context(site, language) | {"chosen": chosen in languages.LANGUAGES}
    if request.method == "POST":
        try:
            if "take_back" in request.POST:
                _take_back(unit, request.POST["take_back"])
                return redirect(f"{request.path}?lang={language}&taken_back")
            if "confirmed" in request.POST:
                return redirect(f"{request.path}?lang={language}&result={_check_in(request, unit, language)}")
            if "change" not in request.POST:
                # It repeats what was typed and looks nothing up, so it tells a stranger nothing.
                context["typed"] = _typed(request, unit, language)
                context["to_confirm"] = clean_plate(request.POST.get("plate", ""))
        except Refusal as refusal:
            context["refused"] = drivers.phrase_of(refusal)
        except signing.BadSignature:
            context["refused"] = "refused"
    elif "result" in request.GET:
        try:
            context |= _result(unit, request.GET["result"], language)
        except signing.BadSignature:
            return redirect(request.path)
    return render(request, "tickets/kiosk.html", context)


def _signer(unit: Kiosk) -> signing.TimestampSigner:
    return signing.TimestampSigner(salt=f"kiosk:{unit.pk}")


def _typed(request: HttpRequest, unit: Kiosk, language: str) -> steps.Details:
    typed = request.POST
    return drivers.details_of(unit.site, typed, language, typed.get("reference", ""), typed.get("phone", ""))


def _check_in(request: HttpRequest, unit: Kiosk, language: str) -> str:
    """Check the truck in, and return the signed result: its outcome, and the visit if that may be shown."""
    plate, attempt = request.POST.get("plate", ""), request.POST.get("attempt", "")
    visit, outcome = self_check_in.check_in(unit, plate, _typed(request, unit, language), attempt)
    planning.await_plan(unit.site)
    return _signer(unit).sign_object([outcome, str(visit.pk) if outcome == Outcome.TICKET else None])


def _take_back(unit: Kiosk, signed: str) -> None:
    _, visit_id = _signer(unit).unsign_object(signed, max_age=2 * _RESULT_SECONDS)
    if visit_id:
        self_check_in.take_back(unit, UUID(visit_id))
        planning.await_plan(unit.site)


def _result(unit: Kiosk, signed: str, language: str) -> dict[str, Any]:
    outcome, visit_id = _signer(unit).unsign_object(signed, max_age=_RESULT_SECONDS)
    shown: dict[str, Any] = {"answer": languages.phrases(language)[outcome], "outcome": outcome}
    if visit := unit.site.visits.on_site().in_full().filter(pk=visit_id).first():
        content = content_of(unit.site, visit, language)
        shown |= {"visit": visit, "instruction": content.instruction, "headline": content.headline}
        shown |= {"window": content.window, "change": content.change, "held_up": content.held_up}
        shown |= {"ticket": visit.ticket, "may_take_back": self_check_in.may_take_back(unit, visit)}
    elif visit_id:
        shown["answer"] = languages.phrases(language)["ended"]
    return shown
