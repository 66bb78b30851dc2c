"""The channel for text messages to drivers.

A change queues a message only if the driver has something new to learn, and the message is worded as it goes out.
So events that fall together make one message, and one that is no longer true is dropped. Each costs money, so it is
tried again only while it is certain that it did not go out.
"""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from yard import languages, phones
from yard.lib.rows import write
from yard.models import Event, Site, TextMessage, Visit
from yard.models.trailers import spot_name
from yard.outbox import text_gateway
from yard.outbox.channel import Channel, Outcome, database
from yard.tickets import orders
from yard.tickets.content import instruction

Kind, Status = TextMessage.Kind, TextMessage.Status

DAY = timedelta(hours=24)
# A line from staff cannot be checked against the yard, so its age decides.
STAFF_LINE_LASTS = timedelta(minutes=15)
_PAUSES = [timedelta(seconds=seconds) for seconds in (5, 15, 30, *[60] * 9)]
_TOLD = (
    Event.Kind.TICKETED,
    Event.Kind.GET_READY,
    Event.Kind.STOOD_DOWN,
    Event.Kind.RECALLED,
    Event.Kind.SKIPPED,
    Event.Kind.HELD,
    Event.Kind.CALLED,
    Event.Kind.DOOR_CHANGED,
)
_PAID_FOR = (Status.SENDING, Status.SENT, Status.UNSURE)


class News(NamedTuple):
    """What a driver should know now. The same news has the same key."""

    kind: TextMessage.Kind
    door: int | None
    key: str


def is_set_up() -> bool:
    return bool(settings.SMS_URL)


def miss_driver(visit: Visit) -> bool:
    """Say whether the driver of a waiting truck has given a number, and would wait in vain for its call by text."""
    waits = visit.status in (Visit.Status.WAITING, Visit.Status.ON_HOLD)
    return bool(is_set_up() and waits and visit.phone and phones.why_not_texted(visit.phone))


def _news_for(visit: Visit) -> News | None:
    operation = visit.operation
    if told := orders.of_visit(visit) if visit.is_tractor and visit.ticket.issued_at else None:
        facts = " ".join(f"{one.do} {spot_name(one.spot)}" for one in told)
        return News(Kind.TICKET, None, facts)
    if visit.stays_at_door:
        return None
    if visit.status == Visit.Status.CALLED and operation.door and operation.called_at:
        door = operation.door.number
        return News(Kind.CALL, door, f"call {operation.pk} {door} {operation.called_at.timestamp():.0f}")
    if visit.status in (Visit.Status.WAITING, Visit.Status.ON_HOLD) and visit.ticket.issued_at:
        kind = Kind.GET_READY if visit.getting_ready else Kind.TICKET
        return News(kind, operation.told_door, f"{kind} {operation.pk} {operation.told_door}")
    return None


def _automatic(visit: Visit) -> QuerySet[TextMessage]:
    return visit.texts.filter(phone=visit.phone).exclude(news="").order_by("pk")


def enqueue(site: Site, events: Sequence[Event]) -> None:
    """Queue one message for each driver whom the events concern, in the caller's transaction."""
    if not is_set_up():
        return
    told = {event.visit_id for event in events if event.kind in _TOLD}
    visits = {event.visit_id: event.visit for event in events if event.visit and event.visit.phone}
    visits |= {visit.pk: visit for visit in _tractors_concerned(events)}
    told |= {visit.pk for visit in visits.values() if visit.is_tractor}
    for visit in visits.values():
        if news := _news_for(visit):
            last = _automatic(visit).last()
            # A number that is new to the visit gets the ticket's link, whichever event brought it.
            if last is None or (
                visit.pk in told and (last.news != news.key or last.status == Status.DROPPED)
            ):
                queue(site, visit.phone, news.kind, visit=visit, news=news.key, door_number=news.door)


def _tractors_concerned(events: Sequence[Event]) -> list[Visit]:
    """Return the tractors on site that fetch a trailer of the events, or whose own has been given another spot."""
    keys = {event.trailer.fetched_by_id for event in events if event.trailer}
    keys |= {
        one.trailer.dropped_by_id for one in events if one.trailer and one.kind == Event.Kind.TRAILER_PLACED
    }
    if not (keys := keys - {None}):
        return []
    return list(Visit.objects.on_site().filter(pk__in=keys).exclude(phone="").in_full())


def queue(site: Site, phone: str, kind: TextMessage.Kind, **fields: Any) -> TextMessage:
    message = TextMessage.objects.create(site=site, phone=phone, kind=kind, **fields)
    CHANNEL.wake(site.pk)
    return message


def _paid_for_today() -> QuerySet[TextMessage]:
    return TextMessage.objects.filter(status__in=_PAID_FOR, created_at__gt=timezone.now() - DAY)


def sent_today(site: Site) -> int:
    return _paid_for_today().filter(site=site).count()


def why_withheld(site: Site, phone: str, visit: Visit | None, is_call: bool = False) -> str:
    """Return which limit keeps another message from this number, or an empty string if none does."""
    if reason := phones.why_not_texted(phone):
        return reason
    # A visit's last message is kept for its call, which matters most.
    if visit and visit.texts.filter(status__in=_PAID_FOR).count() + (not is_call) >= settings.SMS_PER_VISIT:
        return (
            f"A visit gets at most {settings.SMS_PER_VISIT} messages, of which the last is kept for a call."
        )
    if _paid_for_today().filter(phone=phone).count() >= settings.SMS_PER_NUMBER:
        return f"A number gets at most {settings.SMS_PER_NUMBER} messages in 24 hours."
    if sent_today(site) >= settings.SMS_PER_DAY:
        return f"A site sends at most {settings.SMS_PER_DAY} messages in 24 hours."
    return ""


def _word(message: TextMessage, visit: Visit) -> bool:
    """Word an automatic message, unless the driver need no longer hear it. Says whether it did."""
    news, earlier = _news_for(visit), _automatic(visit)
    last = earlier.filter(status__in=_PAID_FOR).last()
    if news is None or news.key != message.news or (last and last.news == news.key):
        return False
    say, door = languages.phrases(visit.language), str(news.door)
    sentences = [instruction(visit, visit.language).removesuffix(".") + "."]
    if last and news.door and last.door_number not in (None, news.door):
        sentences.insert(0, say["text_new_door"].replace("{n}", door))
        message.kind = Kind.DOOR_CHANGED if news.kind == Kind.TICKET else news.kind
    elif news.kind == Kind.TICKET and news.door:
        sentences.append(say["text_door"].replace("{n}", door))
    if last and last.kind in (Kind.GET_READY, Kind.CALL) and news.kind == Kind.TICKET:
        sentences.insert(0, say["not_yet"])
    if not earlier.filter(status=Status.SENT).exists():
        sentences.append(visit.ticket.url)  # last, so that no full stop joins the link
    message.body = f"{message.site.name}: {' '.join(sentences)}"
    return True


def _prepare(message: TextMessage) -> Outcome | None:
    """Make the message ready to go, or return why it does not go."""
    visit = message.site.visits.in_full().filter(pk=message.visit_id).first() if message.visit_id else None
    if not is_set_up() or (visit and visit.phone != message.phone):
        return Outcome(Status.DROPPED, tried=False)
    if message.news:
        if not (visit and _word(message, visit)):
            return Outcome(Status.DROPPED, tried=False)
    elif visit and visit.closed_at:
        return Outcome(Status.DROPPED, tried=False)
    elif timezone.now() - message.created_at > STAFF_LINE_LASTS:
        return Outcome(Status.FAILED, message.error or "No worker took it in time.")
    if reason := why_withheld(message.site, message.phone, visit, message.kind == Kind.CALL):
        return Outcome(Status.WITHHELD, reason, tried=False)
    # Stored before the first byte, so that a second worker, or this one after a crash, sends nothing.
    queued = TextMessage.objects.filter(pk=message.pk, status=Status.QUEUED)
    if not queued.update(status=Status.SENDING, kind=message.kind, body=message.body):
        return Outcome(Status.UNSURE, "Another worker took it.")
    return None


def _send(message: TextMessage) -> Outcome:
    if message.status == Status.SENDING:
        return Outcome(Status.UNSURE, "The worker stopped while it was sending.")
    with database():
        if outcome := _prepare(message):
            return outcome
    try:
        text_gateway.send(message.phone, message.body)
    except text_gateway.NoAnswer as silence:
        return Outcome(Status.UNSURE, str(silence))
    except OSError:
        with database():
            write(message, status=Status.QUEUED)
        raise
    return Outcome(Status.SENT)


CHANNEL = Channel("errands.text", TextMessage, "site", _send, _PAUSES, enqueue)
