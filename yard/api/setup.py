"""The routes for a site's set-up. Operators read it, and close and reopen doors; changing it takes an administrator."""

from decimal import Decimal
from typing import Any, Literal

from django.db import models
from ninja import Status
from pydantic import BaseModel, Field, create_model

from yard import configuration, planning
from yard.api.base import (
    ADMIN,
    OPERATOR,
    Bearer,
    Input,
    Moment,
    Page,
    Request,
    SiteRouter,
    Time,
    Whole,
    caller,
    given,
    patch_of,
)
from yard.control import doors
from yard.housekeeping import clock_jumps
from yard.lib import clock
from yard.models import (
    BookingLimit,
    Carrier,
    DisplayUnit,
    Door,
    DoorBlock,
    Kiosk,
    Lane,
    LoadType,
    ParkingPlace,
    Printer,
    Scanner,
    Site,
    Token,
    Webhook,
)
from yard.transaction import find_door

router = SiteRouter(auth=OPERATOR, tags=["Set-up"])
_NAMED_BY_ID: dict[str, type[configuration.Part]] = {
    "scanner": Scanner,
    "carrier": Carrier,
    "load_type": LoadType,
}


class SettingsIn(Input):
    name: str
    time_zone: str
    opening_hours: str
    break_minutes: Whole
    overtime_minutes: Whole
    language: str
    directions: str
    goal: Site.Goal
    default_minutes: Whole
    learn_durations: bool
    call_minutes: Whole
    call_ahead: bool
    lead_minutes: Whole | None
    pull_off_minutes: Whole
    crews: str
    free_minutes: Whole
    detention_rate: Decimal
    currency: str
    booking_limit: Whole | None
    retention_days: Whole | None
    drops_trailers: bool
    shunters: Whole
    move_minutes: Whole
    trailer_free_days: Whole
    trailer_longest_days: Whole


_ALONG = "Metres along the building, for shunters’ distances and the yard map; null goes by its order."
_AWAY = "Metres away from the building; null goes by its order."


class DoorIn(Input):
    number: Whole
    direction: Door.Use = Door.Use.BOTH
    equipment: str = ""
    opening_hours: str = ""
    directions: str = ""
    x: float | None = Field(None, description=_ALONG)
    y: float | None = Field(None, description=_AWAY)


class BlockIn(Input):
    door: Whole
    start: Moment
    end: Moment
    reason: str = ""


class PlaceIn(Input):
    code: str
    door: Whole | None = Field(None, description="Whose lane it is in; null for the overflow area.")
    position: Whole = 1
    for_trailers: bool = Field(False, description="For dropped trailers only: no truck is sent there.")
    x: float | None = Field(None, description=_ALONG)
    y: float | None = Field(None, description=_AWAY)


class TrailerPlacesIn(Input):
    count: Whole
    letters: str = Field("T", description="The codes are these and a number.")
    x: float | None = Field(None, description=f"Of the first place. {_ALONG}")
    y: float | None = Field(None, description=_AWAY)
    spacing: float = Field(4, description="Metres from each place to the next, along the building.")


class LoadTypeIn(Input):
    name: str
    minutes: Whole
    minutes_per_pallet: float = 0
    equipment: str = ""


class CarrierIn(Input):
    name: str
    email: str = Field("", description="Where it is told of its bookings, if the server sends e-mail.")


class BookingLimitIn(Input):
    most: Whole = Field(description="The most bookings that may start in one clock hour, or one day.")
    per: BookingLimit.Per = BookingLimit.Per.HOUR
    carrier: Whole | None = Field(None, description="A carrier’s id; null counts all carriers.")
    load_type: Whole | None = Field(None, description="A load type’s id; null counts all loads.")
    times: str = Field("", description="When it holds, as in `Mon-Fri 06:00-09:00`; empty for always.")
    each_carrier: bool = Field(False, description="Count each carrier by itself.")


class ScreenIn(Input):
    name: str
    kind: DisplayUnit.Kind = DisplayUnit.Kind.BOARD
    door: Whole | None = None
    language: str = ""


class ScannerIn(Input):
    name: str
    lane: Lane = Lane.ENTRY
    lane_number: Whole = 1
    sees_rear: bool = False
    least_confidence: Whole = 70
    ignored_movement: Literal["", "forward", "reverse"] = ""
    silent_minutes: Whole | None = 120
    camera_id: str = Field("", description="Reads with this id count here, whichever address they come to.")
    counts_to_255: bool = False


class KioskIn(Input):
    name: str


class PrinterIn(Input):
    name: str
    host: str
    port: Whole = 9100
    dots: Printer.Paper = Printer.Paper.WIDE
    cuts: bool = True
    scanner: Whole | None = Field(
        None, description="The scanner whose check-ins it prints; null for the rest."
    )


class WebhookIn(Input):
    name: str
    url: str
    trailer_events: bool = True


class TokenIn(Input):
    name: str
    role: Literal["operator", "display", "admin"]


class SecretOut(BaseModel):
    secret: str


def _describe(site: Site, record: models.Model, fields: list[str]) -> dict[str, Any]:
    values = {name: getattr(record, name) for name in fields}
    if values.get("door"):
        values["door"] = values["door"].number
    values |= {name: values[name].pk for name in _NAMED_BY_ID if values.get(name)}
    return values | {name: clock.iso(site, values[name]) for name in ("start", "end") if name in values}


def _values(site: Site, body: Input) -> dict[str, Any]:
    values = given(body)
    if values.get("door") is not None:
        values["door"] = find_door(site, values["door"])
    for name, model in _NAMED_BY_ID.items():
        if values.get(name) is not None:
            values[name] = configuration.find(site, model, values[name])
    return values


@router.get("/settings", response=SettingsIn)
def get_settings(request: Request, site: str) -> dict[str, Any]:
    return _describe(request.auth.site, request.auth.site, list(SettingsIn.model_fields))


SettingsPatch = patch_of(SettingsIn)


@router.patch("/settings", auth=ADMIN, response=SettingsIn)
def change_settings(request: Request, site: str, body: SettingsPatch) -> dict[str, Any]:  # type: ignore[valid-type]
    configuration.change_settings(*caller(request), **_values(request.auth.site, body))
    request.auth.site.refresh_from_db()
    return get_settings(request, site)


@router.post("/confirm-clock", auth=ADMIN, response={204: None})
def confirm_clock(request: Request, site: str) -> Status[None]:
    """Say that the server's clock is right. After a jump of the clock, no plates are erased until then."""
    clock_jumps.accept(*caller(request))
    return Status(204, None)


def _add_family(
    path: str, model: type[configuration.Part], schema: type[Input], writer: Bearer = ADMIN
) -> type[BaseModel]:
    """Add the routes that list, add, change and remove one kind of part.

    A door is addressed by its number, and the other kinds by their id.
    """
    noun, key = schema.__name__.removesuffix("In"), path.replace("-", "_")
    shown: dict[str, Any] = {name: (field.annotation, ...) for name, field in schema.model_fields.items()}
    shown |= {"closed": (bool, ...), "closed_reason": (str, ...)} if model is Door else {"id": (int, ...)}
    shown |= {name: (Time, ...) for name in ("start", "end") if name in shown}
    out = create_model(f"{noun}Out", **shown)
    has_secret = model in (DisplayUnit, Scanner, Kiosk, Webhook, Token)
    added = create_model(f"New{noun}Out", __base__=out, secret=(str, ...)) if has_secret else out

    def primary_key(site: Site, id: int) -> int:
        return find_door(site, id).pk if model is Door else id

    def listing(request: Request, site: str) -> dict[str, Any]:
        parts = configuration.listing(request.auth.site, model)
        return {
            "items": [_describe(request.auth.site, part, list(shown)) for part in parts],
            "count": len(parts),
        }

    def add(request: Request, site: str, body: Any) -> Status[dict[str, Any]]:
        part, secret = configuration.add(*caller(request), model, **_values(request.auth.site, body))
        return Status(201, _describe(request.auth.site, part, list(shown)) | {"secret": secret})

    def change(request: Request, site: str, id: int, body: Any) -> dict[str, Any]:
        here = request.auth.site
        part = configuration.amend(*caller(request), model, primary_key(here, id), **_values(here, body))
        return _describe(here, part, list(shown))

    def remove(request: Request, site: str, id: int) -> Status[None]:
        configuration.remove(*caller(request), model, primary_key(request.auth.site, id))
        return Status(204, None)

    def renew_secret(request: Request, site: str, id: int) -> dict[str, str]:
        return {"secret": configuration.renew_link(*caller(request), model, id)}

    def revoke_secret(request: Request, site: str, id: int) -> Status[None]:
        configuration.revoke_link(*caller(request), model, id)
        return Status(204, None)

    add.__annotations__["body"], change.__annotations__["body"] = schema, patch_of(schema)
    one = f"/{path}/{{int:id}}"
    routes: list[tuple[str, str, Any, Any, Bearer]] = [
        ("GET", f"/{path}", listing, Page[out], ADMIN if has_secret else OPERATOR),  # type: ignore[valid-type]
        ("POST", f"/{path}", add, {201: added}, writer),
        ("PATCH", one, change, out, writer),
        ("DELETE", one, remove, {204: None}, writer),
    ]
    if model in (DisplayUnit, Scanner, Kiosk, Carrier, Webhook):
        routes.append(("POST", f"{one}/secret", renew_secret, SecretOut, writer))
    if model in (DisplayUnit, Scanner, Kiosk, Carrier):
        routes.append(("DELETE", f"{one}/secret", revoke_secret, {204: None}, writer))
    for method, route, view, response, auth in routes:
        name = f"{key}_{view.__name__}"
        summary = f"{path.replace('-', ' ').capitalize()}: {view.__name__.replace('_', ' ')}"
        options = {
            "response": response,
            "auth": auth,
            "operation_id": name,
            "url_name": name,
            "summary": summary,
        }
        router.api_operation([method], route, **options)(view)
    return out


DoorOut = _add_family("doors", Door, DoorIn)
_add_family("blocks", DoorBlock, BlockIn, writer=OPERATOR)
PlaceOut = _add_family("places", ParkingPlace, PlaceIn)
_add_family("load-types", LoadType, LoadTypeIn)
_add_family("carriers", Carrier, CarrierIn)
_add_family("booking-limits", BookingLimit, BookingLimitIn)
_add_family("screens", DisplayUnit, ScreenIn)
_add_family("scanners", Scanner, ScannerIn)
_add_family("kiosks", Kiosk, KioskIn)
_add_family("printers", Printer, PrinterIn)
_add_family("webhooks", Webhook, WebhookIn)
_add_family("tokens", Token, TokenIn)


@router.post("/places/for-trailers", auth=ADMIN, response={201: Page[PlaceOut]})  # type: ignore[valid-type]
def add_trailer_places(request: Request, site: str, body: TrailerPlacesIn) -> Status[dict[str, Any]]:
    """Add a row of places for dropped trailers."""
    places = configuration.add_trailer_places(*caller(request), **given(body))
    items = [_describe(request.auth.site, place, list(PlaceOut.model_fields)) for place in places]
    return Status(201, {"items": items, "count": len(items)})


class CloseIn(Input):
    reason: str = ""
    move_truck: bool = Field(
        default=False, description="Break off work at the door, and go on with it at another."
    )


def _door_once_planned(site: Site, number: int) -> dict[str, Any]:
    planning.await_plan(site)
    return _describe(site, find_door(site, number), list(DoorOut.model_fields))


@router.post("/doors/{int:id}/close", response=DoorOut)
def close_door(request: Request, site: str, id: int, body: CloseIn = CloseIn()) -> dict[str, Any]:  # noqa: B008
    """Take a door out of service. A truck that was called to it goes back to the queue."""
    doors.close(*caller(request), id, body.reason, body.move_truck)
    return _door_once_planned(request.auth.site, id)


@router.post("/doors/{int:id}/reopen", response=DoorOut)
def reopen_door(request: Request, site: str, id: int) -> dict[str, Any]:
    doors.reopen(*caller(request), id)
    return _door_once_planned(request.auth.site, id)
