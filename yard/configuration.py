"""Changes a site's set-up. Pages and API both go through here, so both check, log and re-plan alike."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from string import ascii_uppercase

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models, transaction
from django.db.models import Max, RestrictedError
from django.utils import timezone

from yard import tokens
from yard.appointments import stranded
from yard.control import doors
from yard.control.trailers import guards
from yard.lib.errors import BadInput, NotFound, Refusal
from yard.lib.text import clean_text
from yard.models import (
    BookingLimit,
    BookingRules,
    Carrier,
    DisplayUnit,
    Door,
    DoorBlock,
    Event,
    Kiosk,
    LoadType,
    ParkingPlace,
    Printer,
    Scanner,
    Site,
    Token,
    Webhook,
)
from yard.models.outputs import signing_secret
from yard.models.sites import MAX_DOOR_NUMBER, tags
from yard.transaction import Change, changing

Part = (
    Door
    | DoorBlock
    | ParkingPlace
    | LoadType
    | Carrier
    | BookingLimit
    | DisplayUnit
    | Scanner
    | Kiosk
    | Printer
    | Webhook
    | Token
)

MOST_AT_ONCE = 500
_TOKEN_ROLES = {
    DisplayUnit: Token.Role.DISPLAY,
    Scanner: Token.Role.GATE,
    Kiosk: Token.Role.KIOSK,
    Carrier: Token.Role.CARRIER,
}
# Stored summaries were worked out with these.
_SUMMARY_SETTINGS = {"time_zone", "free_minutes", "break_minutes", "drops_trailers", "trailer_free_days"}
# A change of these may leave bookings without a door.
_DOOR_SETTINGS = {"time_zone", "opening_hours", "break_minutes", "booking_limit"}
_DOOR_PARTS = (Door, DoorBlock, LoadType)


def _watching(site: Site, may_strand: bool) -> AbstractContextManager[None]:
    return stranded.watching(site) if may_strand else nullcontext()


def create_site(site: Site, actor: str, door_count: int = 12, lane: int = 2, overflow: int = 40) -> Site:
    """Save a site that is ready to run, with doors for any truck, a lane before each, and an overflow area."""
    with transaction.atomic():
        _validate(site)
        site.save()
        add_doors(site, actor, door_count, lane)
        if overflow:
            add_overflow(site, actor, overflow)
    return site


def change_settings(site: Site, actor: str, **values: object) -> None:
    may_strand = any(getattr(site, name) != values[name] for name in _DOOR_SETTINGS.intersection(values))
    with _watching(site, may_strand), changing(site, actor) as change:
        before = {name: getattr(change.site, name, None) for name in values}
        changed = _assign(change.site, values)
        if "drops_trailers" in changed and (count := change.site.trailers.on_site().count()):
            raise BadInput(
                "drops_trailers",
                f"Trailers on site: {count:,}. This can be switched off once they have left or been removed.",
            )
        if changed:
            _validate(change.site)
            change.site.save(update_fields=changed)
            change.log(Event.Kind.SET_UP, detail=f"Changed the site: {_listed(change.site, changed, before)}")
        if _SUMMARY_SETTINGS.intersection(changed):
            site.summaries.all().delete()
        if "default_minutes" in changed:
            _forget_learning(change)


def change_booking_rules(site: Site, actor: str, **values: object) -> BookingRules:
    """Change some of the site's booking rules. What is booked already stays."""
    with changing(site, actor) as change:
        rules = BookingRules.of(change.site)
        before = {name: getattr(rules, name) for name in values}
        if changed := _assign(rules, values):
            _validate(rules)
            rules.save()
            change.log(
                Event.Kind.SET_UP, detail=f"Changed the booking rules: {_listed(rules, changed, before)}"
            )
    return rules


def add_doors(site: Site, actor: str, count: int, lane: int = 2) -> None:
    with stranded.watching(site), changing(site, actor) as change:
        first = (site.doors.filter(retired=False).aggregate(last=Max("number"))["last"] or 0) + 1
        if not 1 <= count <= min(MOST_AT_ONCE, MAX_DOOR_NUMBER + 1 - first):
            raise BadInput("count", f"Add 1 to {MOST_AT_ONCE} doors, with numbers up to {MAX_DOOR_NUMBER}.")
        if not 0 <= lane <= len(ascii_uppercase):
            raise BadInput("lane", f"A lane has 0 to {len(ascii_uppercase)} places.")
        taken = set(site.places.values_list("code", flat=True))
        for door in Door.objects.bulk_create(Door(site=site, number=first + step) for step in range(count)):
            codes = [f"{door.number}{letter}" for letter in ascii_uppercase[:lane]]
            ParkingPlace.objects.bulk_create(
                ParkingPlace(site=site, door=door, code=code, position=position)
                for position, code in enumerate(codes, start=1)
                if code not in taken
            )
        change.log(Event.Kind.SET_UP, detail=f"Added doors {first} to {first + count - 1}")


def add_overflow(site: Site, actor: str, count: int) -> None:
    if not 1 <= count <= MOST_AT_ONCE:
        raise BadInput("count", f"Add 1 to {MOST_AT_ONCE} places at a time.")
    with changing(site, actor) as change:
        taken = set(site.places.values_list("code", flat=True))
        numbers = [n for n in range(1, len(taken) + count + 1) if f"P{n}" not in taken][:count]
        ParkingPlace.objects.bulk_create(ParkingPlace(site=site, code=f"P{n}", position=n) for n in numbers)
        change.log(Event.Kind.SET_UP, detail=f"Added {count} overflow places")


def add_trailer_places(
    site: Site,
    actor: str,
    count: int,
    letters: str = "T",
    x: float | None = None,
    y: float | None = None,
    spacing: float = 4,
) -> list[ParkingPlace]:
    """Add a row of places for trailers, coded by the letters and the lowest numbers that are free.

    With ``x`` and ``y``, the first one lies there, and each next one ``spacing`` metres further along the building.
    """
    letters = clean_text(letters, "letters", 4)
    if not 1 <= count <= MOST_AT_ONCE:
        raise BadInput("count", f"Add 1 to {MOST_AT_ONCE} places at a time.")
    if (x is None) != (y is None):
        raise BadInput("x" if x is None else "y", "Give both distances of the first place, or neither.")
    with changing(site, actor) as change:
        taken = {code.casefold() for code in site.places.values_list("code", flat=True)}
        free = (n for n in range(1, len(taken) + count + 1) if f"{letters}{n}".casefold() not in taken)
        last = site.places.filter(for_trailers=True).aggregate(last=Max("position"))["last"] or 0
        places = [
            ParkingPlace(
                site=site,
                code=f"{letters}{next(free)}",
                position=last + step + 1,
                for_trailers=True,
                x=None if x is None else round(x + step * spacing, 2),
                y=y,
            )
            for step in range(count)
        ]
        for outermost in (places[0], places[-1]):
            _validate(outermost)
        detail = f"Added {count} places for trailers, {places[0].code} to {places[-1].code}"
        change.log(Event.Kind.SET_UP, detail=detail)
        return ParkingPlace.objects.bulk_create(places)


def listing(site: Site, model: type[Part]) -> "models.QuerySet[Part]":
    """Return the site's parts of one kind that are in use."""
    in_use: dict[type[Part], dict[str, object]] = {
        Door: {"retired": False},
        LoadType: {"retired": False},
        Token: {"revoked_at": None, "display": None, "role__in": Token.FOR_PROGRAMS},
    }
    found = model._default_manager.filter(site=site, **in_use.get(model, {}))
    return found if found.ordered else found.order_by("pk")


def find(site: Site, model: type[Part], key: int) -> Part:
    part = listing(site, model).filter(pk=key).first()
    if part is None:
        raise NotFound(f"This site has no such {model._meta.verbose_name}.")
    return part


def add(site: Site, actor: str, model: type[Part], **values: object) -> tuple[Part, str | None]:
    """Add a part to the site. Returns the part and, if it has one, its secret."""
    with _watching(site, model in (Door, DoorBlock)), changing(site, actor) as change:
        part, secret = model(site=change.site), None
        _assign(part, values)
        _validate(part, exclude={"token", "digest"})
        if isinstance(part, Token):
            part, secret = tokens.issue(site, part.role, part.name)
        elif isinstance(part, Webhook):
            secret = part.secret
        elif isinstance(part, DisplayUnit | Scanner | Kiosk):
            part.token, secret = tokens.issue(site, _TOKEN_ROLES[type(part)], part.name)
        part.save()
        _after_change(change, part, f"Added {_name(part)}")
    return part, secret


def amend(site: Site, actor: str, model: type[Part], key: int, **values: object) -> Part:
    with _watching(site, model in _DOOR_PARTS), changing(site, actor) as change:
        part = find(site, model, key)
        before = {name: getattr(part, name, None) for name in values}
        if isinstance(part, DoorBlock):
            change.outdate_summaries(part.start)
        if changed := _assign(part, values):
            _validate(part)
            part.save()
            if isinstance(part, Door | ParkingPlace):
                guards.follow_name(change, part)
            if isinstance(part, Door) and "number" in changed:
                site.summaries.all().delete()
            _after_change(change, part, f"Changed {_name(part)}: {_listed(part, changed, before)}")
    return part


def remove(site: Site, actor: str, model: type[Part], key: int) -> None:
    """Remove a part, and revoke its token. A door or load type is only retired, since history points at it."""
    with (
        _watching(site, model in (Door, DoorBlock)),
        changing(site, actor) as change,
        _refusing_what_is_in_use(),
    ):
        part = find(site, model, key)
        _after_change(change, part, f"Removed {_name(part)}")
        if isinstance(part, Door | ParkingPlace):
            guards.require_unused(change, part)
        if isinstance(part, Door):
            _dismantle(change, part)
        if isinstance(part, LoadType):
            part.booking_limits.all().delete()
        if isinstance(part, Door | LoadType):
            part.retired = True
            part.save()
        elif isinstance(part, Token):
            _revoke(part)
        else:
            _revoke_merged_links(part)
            part.delete()
            _revoke(getattr(part, "token", None))


def renew_link(site: Site, actor: str, model: type[Part], key: int) -> str:
    """Return a new secret for a device, a carrier or a webhook. The old one stops working."""
    with changing(site, actor) as change:
        part = find(site, model, key)
        if not isinstance(part, DisplayUnit | Scanner | Kiosk | Carrier | Webhook):
            raise NotFound(f"A {model._meta.verbose_name} has no link.")
        change.log(Event.Kind.SET_UP, detail=f"Made a new secret for {_name(part)}")
        if isinstance(part, Webhook):
            part.secret = signing_secret()
            part.save()
            return part.secret
        _revoke_merged_links(part)
        if part.token:
            return tokens.renew(part.token)
        part.token, secret = tokens.issue(site, _TOKEN_ROLES[type(part)], part.name)
        part.save()
        return secret


def revoke_link(site: Site, actor: str, model: type[Part], key: int) -> None:
    with changing(site, actor) as change:
        part = find(site, model, key)
        _revoke(getattr(part, "token", None))
        _revoke_merged_links(part)
        change.log(Event.Kind.SET_UP, detail=f"Revoked the secret of {_name(part)}")


def _revoke_merged_links(part: Part) -> None:
    if isinstance(part, Carrier):
        part.other_tokens.filter(revoked_at=None).update(revoked_at=timezone.now())


def _revoke(token: Token | None) -> None:
    if token and not token.revoked_at:
        token.revoked_at = timezone.now()
        token.save()


def _dismantle(change: Change, door: Door) -> None:
    if door.operations.filter(status="working").exists():
        raise Refusal(
            "in_use", f"A truck is at door {door.number}. Finish it, or close the door and move it."
        )
    doors.vacate(change, door, move_truck=False)
    # A place that a truck or a trailer holds, or that a move is bound for, joins the overflow area.
    bound = change.site.moves.filter(closed_at=None, to_place__door=door).values("to_place")
    door.lane.filter(visit=None, trailer=None).exclude(pk__in=bound).delete()
    door.lane.update(door=None)
    for display in DisplayUnit.objects.filter(door=door):
        display.delete()
        _revoke(display.token)
    door.blocks.filter(start__gte=change.now).delete()


@contextmanager
def _refusing_what_is_in_use() -> Iterator[None]:
    try:
        yield
    except RestrictedError as error:
        users = sorted(str(user) for user in error.restricted_objects)
        more = f" and {len(users) - 1} more" if len(users) > 1 else ""
        raise Refusal("in_use", f"It cannot be removed: it is in use by {users[0]}{more}.") from None


def _after_change(change: Change, part: Part, detail: str) -> None:
    change.log(Event.Kind.SET_UP, detail=detail, door=part if isinstance(part, Door) else None)
    if isinstance(part, DoorBlock):
        change.outdate_summaries(part.start)
    elif isinstance(part, LoadType):
        _forget_learning(change)
    elif isinstance(part, Door):
        for pinned in part.operations.filter(pinned=True, status="waiting").select_related(
            "visit__load_type"
        ):
            if not part.takes(pinned.direction, pinned.visit.equipment):
                part.operations.filter(pk=pinned.pk).update(pinned=False)
                change.log(Event.Kind.UNPINNED, pinned.visit, "The door no longer takes this load", door=part)


def _forget_learning(change: Change) -> None:
    """Drop the learned durations, which corrected the old figures. The worker learns them again."""
    if learned := getattr(change.site, "learned", None):
        learned.delete()


def _assign(record: models.Model, values: dict[str, object]) -> list[str]:
    """Set the fields, and return the names of those that changed."""
    changed = []
    for name, value in values.items():
        if isinstance(value, str):
            value = clean_text(value, name, 1000)
            value = ", ".join(sorted(tags(value))) if name == "equipment" else value
        if getattr(record, name, None) != value:
            setattr(record, name, value)
            changed.append(name)
    return changed


def _validate(record: models.Model, exclude: set[str] | None = None) -> None:
    try:
        record.clean_fields(exclude={"key", *(exclude or ())})
        record.clean()
        record.validate_unique(exclude)
        record.validate_constraints(exclude)
    except ValidationError as error:
        faults = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        field, messages = next(iter(faults.items()))
        if field == NON_FIELD_ERRORS:
            raise Refusal("conflict", messages[0]) from None
        raise BadInput(field, f"{_label(record, field).capitalize()}: {messages[0]}") from None


def _label(record: models.Model, field: str) -> str:
    return str(getattr(record._meta.get_field(field), "verbose_name", field))


def _listed(record: models.Model, fields: list[str], before: dict[str, object]) -> str:
    return ", ".join(
        # A webhook's address may hold a secret, and viewers read the log.
        _label(record, field)
        + ("" if field == "url" else f" to “{getattr(record, field)}” (was “{before[field]}”)")
        for field in fields
    )


def _name(part: Part) -> str:
    if isinstance(part, Door | DoorBlock | ParkingPlace):
        return str(part)[0].lower() + str(part)[1:]
    return f"{part._meta.verbose_name} “{part}”"
