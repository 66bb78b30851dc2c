"""The channel for webhooks, signed as the Standard Webhooks specification says. Each is delivered at least once."""

import asyncio
import json
import os
import ssl
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache

import httpx
import standardwebhooks
from django.conf import settings
from django.db.models import Max
from django.utils import timezone

from yard import addresses
from yard.lib import clock
from yard.lib.errors import NotFound
from yard.lib.rows import where
from yard.models import Delivery, Event, Site, Visit, Webhook
from yard.outbox import trailer_news
from yard.outbox.channel import Channel, Outcome

KINDS = (
    Event.Kind.ARRIVED,
    Event.Kind.DOOR_CHANGED,
    Event.Kind.GET_READY,
    Event.Kind.STOOD_DOWN,
    Event.Kind.CALLED,
    Event.Kind.STARTED,
    Event.Kind.FINISHED,
    Event.Kind.STOPPED,
    Event.Kind.DEPARTED,
)
# Each of these is told as ``visit.corrected``, once a change, with the visit as it then is.
_CORRECTIONS = (
    Event.Kind.COMPLETED,
    Event.Kind.EDITED,
    Event.Kind.PLATE_CORRECTED,
    Event.Kind.TIMES_CORRECTED,
    Event.Kind.UNDONE,
)
PAUSES = [timedelta(seconds=seconds) for seconds in (5, 30, 120, 600, 1800, 7200, 18000, 36000, 86400)]
TIMEOUT_SECONDS = 10.0


def enqueue(site: Site, events: Sequence[Event]) -> None:
    """Queue a delivery of each event for each of the site's webhooks, in the caller's transaction."""
    told = [(event, event.visit) for event in events if event.kind in KINDS and event.visit]
    told += {
        event.visit: (event, event.visit) for event in events if event.kind in _CORRECTIONS and event.visit
    }.values()
    of_trailers = trailer_news.told(events)
    targets = where(Webhook, "site_id", site.pk) if told or of_trailers else []
    for webhook in targets:
        Delivery.objects.bulk_create(
            Delivery(
                site=site,
                webhook=webhook,
                visit=visit,
                type=_type(event),
                body=_body(site, event, visit),
            )
            for event, visit in told
        )
        Delivery.objects.bulk_create(
            Delivery(
                site=site,
                webhook=webhook,
                trailer=event.trailer,
                type=kind,
                body=trailer_news.body(site, kind, event),
            )
            for kind, event in of_trailers
            if webhook.trailer_events
        )
        CHANNEL.wake(webhook.pk)


def _type(event: Event) -> str:
    return "visit.corrected" if event.kind in _CORRECTIONS else f"visit.{event.kind}"


def _as_it_stands(site: Site, visit: Visit) -> dict[str, object]:
    begun = [one for one in visit.all_operations if one.started_at]
    return {
        "status": visit.status,
        "load_type": visit.load_type.name if visit.load_type else None,
        "pallets": visit.pallets,
        "arrived_at": clock.iso(site, visit.arrived_at),
        "started_at": clock.iso(site, begun[0].started_at if begun else None),
        "finished_at": clock.iso(site, begun[-1].finished_at if begun else None),
        "closed_at": clock.iso(site, visit.closed_at),
        "unrecorded": visit.unrecorded,
    }


def _body(site: Site, event: Event, visit: Visit) -> str:
    moments = {Event.Kind.ARRIVED: visit.arrived_at, Event.Kind.DEPARTED: visit.closed_at}
    data: dict[str, object] = {
        "site": site.slug,
        "id": str(visit.pk),
        "identifier": visit.identifier,
        "plate": visit.plate,
        "trailer_plate": visit.trailer_plate,
        "mode": visit.mode,
        "pick_up_trailer": visit.pick_up_trailer,
        "reference": visit.reference,
        "carrier": visit.carrier.name if visit.carrier else None,
        "door": event.door_number,
    }
    if event.kind in _CORRECTIONS or visit.closed_unrecorded or event.kind == Event.Kind.FINISHED:
        data |= _as_it_stands(site, visit)
    at = moments.get(Event.Kind(event.kind)) or event.at
    return json.dumps({"type": _type(event), "timestamp": clock.iso(site, at), "data": data})


def announce(site: Site, kind: str, at: datetime, data: dict[str, str]) -> None:
    """Queue news that concerns no single visit, in the caller's transaction."""
    body = json.dumps({"type": kind, "timestamp": clock.iso(site, at), "data": {"site": site.slug, **data}})
    for webhook in site.webhooks.all():
        Delivery.objects.create(site=site, webhook=webhook, type=kind, body=body)
        CHANNEL.wake(webhook.pk)


def _deliver(delivery: Delivery) -> Outcome:
    try:
        status = _post(delivery, timezone.now())
    except httpx.ConnectError as failure:
        host = httpx.URL(delivery.webhook.url).netloc.decode()
        raise OSError(f"No connection to {host}: {_cause(failure).rstrip('.')}.") from None
    except (httpx.HTTPError, httpx.InvalidURL) as failure:
        raise OSError(str(failure) or type(failure).__name__) from None
    if not 200 <= status < 300:
        note = ", and redirects are not followed" if 300 <= status < 400 else ""
        raise OSError(f"It answered {status}{note}.")
    return Outcome(Delivery.Status.SENT)


def _cause(failure: BaseException) -> str:
    """Return the system's reason for a failed connection, which httpx wraps in vaguer words."""
    inner: BaseException | None = failure
    while inner and not isinstance(inner, ssl.SSLError):
        if isinstance(inner, OSError) and inner.errno:
            return os.strerror(inner.errno)
        inner = inner.__cause__ or inner.__context__
    return str(failure) or type(failure).__name__


CHANNEL = Channel("errands.deliver", Delivery, "webhook", _deliver, PAUSES, enqueue)
deliver_due = CHANNEL.send_due


@cache
def _trust() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _post(delivery: Delivery, now: datetime) -> int:
    url, message_id = httpx.URL(delivery.webhook.url), f"msg_{delivery.message_id.hex}"
    name = url.raw_host.decode()
    address = addresses.resolve(
        name, url.port or (443 if url.scheme == "https" else 80), settings.WEBHOOKS_PRIVATE
    )
    headers = {
        "Host": url.netloc.decode(),
        "Content-Type": "application/json",
        "User-Agent": "Yardline",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": standardwebhooks.Webhook(delivery.webhook.secret).sign(
            message_id, now, delivery.body
        ),
    }
    # To the address that was checked, since DNS could give another the second time.
    request = httpx.Request(
        "POST",
        url.copy_with(host=address),
        content=delivery.body,
        headers=headers,
        extensions={"sni_hostname": name},
    )
    return asyncio.run(_status_of(request))


async def _status_of(request: httpx.Request) -> int:
    """Send the request, and return its status.

    It is asynchronous for the sake of one overall time limit: httpx's own starts again with each byte that
    trickles in.
    """
    client = httpx.AsyncClient(verify=_trust(), timeout=None, follow_redirects=False, trust_env=False)
    try:
        async with client, asyncio.timeout(TIMEOUT_SECONDS):
            response = await client.send(request, stream=True)
            await response.aclose()  # its body is not read
            return response.status_code
    except TimeoutError:
        raise TimeoutError(f"It did not answer within {TIMEOUT_SECONDS:g} s.") from None


def troubled(site: Site) -> list[Delivery]:
    """Return the newest delivery of each webhook that still waits after failing twice. Once may be a hiccup."""
    waiting = site.deliveries.filter(due_at__isnull=False, attempts__gte=2).exclude(error="")
    newest = waiting.order_by().values("webhook").annotate(newest=Max("pk")).values("newest")
    return list(Delivery.objects.filter(pk__in=newest).select_related("webhook").order_by("webhook"))


def retry(site: Site, key: int) -> None:
    delivery = site.deliveries.filter(pk=key).first()
    if delivery is None:
        raise NotFound("This site has no such delivery.")
    site.deliveries.filter(pk=key).update(status=Delivery.Status.QUEUED, due_at=timezone.now())
    CHANNEL.wake(delivery.webhook_id)
