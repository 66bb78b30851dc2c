"""Finds visits and events by what people type or scan."""

import re
from datetime import date, timedelta

from django.db.models import Q, QuerySet

from yard.lib import clock, keyboards
from yard.lib.text import clean_text, match_key
from yard.models import Event, Site, Visit
from yard.models.trailers import TrailerQuerySet
from yard.models.visits import VisitQuerySet

# Whatever a scanner's keyboard layout makes of the slashes before it, the link ends in its secret.
_TICKET_SECRET = re.compile(r"(?:^|[^0-9a-f])([0-9a-f]{32})(?:$|[^0-9a-f])")
_IDENTIFIER = re.compile(r"[0-9]{6}-[0-9]{4}-\S+")


def looks_like_ticket(text: str) -> bool:
    text = text[:1000].strip()
    return bool(
        _TICKET_SECRET.search(text.lower()) or _IDENTIFIER.fullmatch(text) or keyboards.pattern_at_end(text)
    )


def by_ticket_or_plate(site: Site, text: str) -> Visit | None:
    """Return the visit of a scanned QR code or a typed identifier, or the open visit of a plate."""
    text, visits = clean_text(text, "ticket", 300), site.visits.in_full()
    if secret := _TICKET_SECRET.search(text.lower()):
        return visits.filter(ticket__secret=secret[1]).first() or _by_garbled_link(site, text)
    key = match_key(text)
    return (
        visits.filter(identifier=text.upper()).first()
        or visits.on_site().filter(plate_key=key).first()
        or (visits.on_site().filter(fetches__plate_key=key).first() if site.drops_trailers else None)
        or visits.on_site().live().filter(trailer_key=key).exclude(trailer_key="").first()
        or visits.filter(identifier=f"{key[:6]}-{key[6:10]}-{key[10:]}").first()
        or _by_garbled_link(site, text)
    )


def _by_garbled_link(site: Site, text: str) -> Visit | None:
    """Return the open or recent visit whose ticket a hand scanner typed in another keyboard layout."""
    wanted = keyboards.pattern_at_end(text)
    if wanted is None:
        return None
    recent = site.visits.filter(Q(closed_at=None) | Q(closed_at__gte=clock.now(site) - timedelta(days=1)))
    for key, secret in recent.values_list("pk", "ticket__secret"):
        if keyboards.pattern(secret) == wanted:
            return site.visits.in_full().get(pk=key)
    return None


def by_reference_on_site(site: Site, text: str) -> Visit | None:
    """Return the truck on site that came with this booking's reference, unless the text is a plate on site."""
    visits, key = site.visits.on_site(), match_key(text)
    if visits.filter(plate_key=key).exists():
        return None
    with_orders = Q(appointment__reference_key=key) | Q(appointment__other_references__gt="")
    for visit in visits.filter(with_orders).select_related("appointment"):
        if visit.appointment and key in map(match_key, visit.appointment.references):
            return visit
    return None


def _visit_matches(text: str) -> Q:
    fields = ("identifier__icontains", "reference__icontains", "carrier__name__icontains")
    wanted = dict.fromkeys(fields, text)
    if key := match_key(text):
        wanted["plate_key__contains"] = wanted["trailer_key__contains"] = key
        wanted["pick_up_trailer__icontains"] = text
    return Q(**wanted, _connector=Q.OR)


def trailer_matches(text: str) -> Q:
    wanted = dict.fromkeys(("reference__icontains", "seal__icontains", "carrier__name__icontains"), text)
    if key := match_key(text):
        wanted["plate_key__contains"] = key
    return Q(**wanted, _connector=Q.OR)


def visits(site: Site, text: str = "", status: str = "", day: date | None = None) -> VisitQuerySet:
    """Return the matching visits, newest first. ``status`` is one of a visit's, or ``on_site``."""
    found = site.visits.order_by("-arrived_at", "id")
    if text := clean_text(text, "search", 100):
        found = found.filter(_visit_matches(text))
    if status:
        found = found.on_site() if status == "on_site" else found.filter(status=status)
    if day:
        start, end = clock.day_span(site, day)
        found = found.filter(arrived_at__gte=start, arrived_at__lt=end)
    return found


def trailers(site: Site, text: str = "") -> TrailerQuerySet:
    """Return the stays of trailers that match by plate, spot, carrier, reference, load type, seal or note."""
    found = site.trailers.all()
    if text := clean_text(text, "search", 100):
        fields = ("carrier__name", "reference", "load_type__name", "seal", "note", "hold_reason")
        wanted: dict[str, object] = {f"{field}__icontains": text for field in fields}
        wanted["place__code__iexact"] = text
        if key := match_key(text):
            wanted["plate_key__contains"] = key
        if door := re.fullmatch(r"(?:DOOR|D)([0-9]{1,3})", key):
            wanted["door__number"] = int(door[1])
        found = found.filter(Q(**wanted, _connector=Q.OR))
    return found


def event_kinds(site: Site) -> list[tuple[str, str]]:
    """Return the kinds by which the audit log can be filtered. Those of trailers are left out where none is dropped."""
    hidden = () if site.drops_trailers else ("trailer_", "move_", "yard_checked", "exit_overridden")
    return [
        (kind, str(label))
        for kind, label in Event.Kind.choices
        if kind == Event.Kind.TRAILER_NOTED or not kind.startswith(hidden)
    ]


def events(site: Site, text: str = "", kind: str = "", day: date | None = None) -> QuerySet[Event]:
    """Return the matching events of the audit log, newest first."""
    found = site.events.order_by("-id")
    if text := clean_text(text, "search", 100):
        kinds = [value for value, label in Event.Kind.choices if text.casefold() in label.casefold()]
        found = found.filter(
            Q(actor__icontains=text)
            | Q(detail__icontains=text)
            | Q(kind__in=kinds)
            | Q(visit__in=site.visits.filter(_visit_matches(text)))
            | Q(trailer__in=site.trailers.filter(trailer_matches(text)))
            | Q(appointment__in=site.appointments.filter(reference__icontains=text))
        )
    if kind:
        found = found.filter(kind=kind)
    if day:
        start, end = clock.day_span(site, day)
        found = found.filter(at__gte=start, at__lt=end)
    return found
