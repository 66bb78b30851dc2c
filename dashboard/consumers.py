"""The live sockets. Each sends a whole snapshot on connecting and on every change.

A client may send ``ping``. The answer carries the site's clock, and a snapshot follows if one was missed.
A silent client is sent what it missed too. So screens stay right, a few seconds late, even without the broker.
"""

import asyncio
import json
import time
from contextlib import suppress
from datetime import timedelta
from functools import lru_cache, partial
from typing import Any
from urllib.parse import parse_qs, urlsplit

import redis
from channels.consumer import get_handler_name
from channels.generic.websocket import AsyncWebsocketConsumer
from django.conf import settings
from django.contrib import auth
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest
from django.utils import timezone

from dashboard import access
from dashboard.batching import Batcher
from yard import displays, tokens
from yard.lib import broker
from yard.models import Site, Ticket, Token
from yard.state import YardState

REVOKED = 4403
RECONNECT = 1012
# A set-up change has sockets check their access at once. Otherwise they do this often, while in use.
_RECHECK_SECONDS = 5.0
# Only set-up revokes a token, and while snapshots come, so does word of that. A session can end without a word.
_TOKEN_RECHECK_SECONDS = 30.0
_LEAST_PING_SECONDS = 1.0
_FRESH_PUSH_SECONDS = 2.0
_SILENCE_SECONDS = 4.0
_PUSH_TAKES = timedelta(seconds=1)

_reads = Batcher()


@lru_cache(maxsize=32)
def _snapshot(site: Site, revision: int, second: int) -> str:
    """Return the site's snapshot, cached for the screens that connect or catch up in the same second."""
    return displays.snapshot_text(YardState.load(site))


class SiteSocket(AsyncWebsocketConsumer):
    """The base of all sockets. It follows one site, and keeps checking that its client may."""

    site: Site | None = None
    is_closed = False
    sent_number = -1
    checked_at = 0.0
    recheck_after = _RECHECK_SECONDS
    pinged_at = 0.0
    pushed_at = 0.0
    revision_at_last_look = -1
    pushed_since_last_look = False
    group_of = staticmethod(displays.group_of)

    def permitted_site(self) -> Site | None:
        """Return the site that this socket may watch. An address that no subclass serves has none."""
        return None

    async def message_from(self, snapshot: str) -> str:
        return snapshot

    async def dispatch(self, message: Any) -> None:
        """Handle a message. Unlike Channels' own method, this makes no trip to the database's thread."""
        if self.is_closed and message["type"] != "websocket.disconnect":
            return
        try:
            await getattr(self, get_handler_name(message))(message)
        except (OperationalError, InterfaceError):
            if self.site is None:
                await self.close()
            # Otherwise the screen turns stale by itself, and its next ping tries again.

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        async def receive_or_silence() -> Any:
            try:
                async with asyncio.timeout(_SILENCE_SECONDS):
                    return await receive()
            except TimeoutError:
                return {"type": "silence"}

        async def send_unless_gone(message: Any) -> None:
            try:
                await send(message)
            except OSError:
                self.is_closed = True

        # The first try may meet a connection from before the broker's restart. Without the broker, go on
        # without a channel layer.
        tries = 2 if await asyncio.to_thread(broker.is_up) else 0
        for alias in (*["default"] * tries, "none"):
            self.channel_layer_alias = alias
            try:
                await super().__call__(scope, receive_or_silence, send_unless_gone)
                return
            except redis.RedisError:
                if hasattr(self, "channel_name"):
                    raise
            finally:
                await self._leave_group()

    async def connect(self) -> None:
        self.site = await self._check()
        if self.site is None:
            await self.close()
            return
        await self.accept()
        if self.channel_layer:
            await self.channel_layer.group_add(self.group_of(self.site.pk), self.channel_name)
        # Read again after subscribing, so that no change falls between the two.
        if site := await self._check():
            await self._catch_up(site)

    async def _leave_group(self) -> None:
        """Unsubscribe, however the socket ends, or the channel layer would keep every later snapshot for it."""
        layer = self.channel_layer
        if not (layer and self.site):
            return
        with suppress(redis.RedisError, OSError):
            await layer.group_discard(self.group_of(self.site.pk), self.channel_name)
        # The layer frees a channel only when a wait on its empty queue is cancelled.
        with suppress(TimeoutError):
            async with asyncio.timeout(0):
                while self.channel_name in layer.channels:
                    await layer.receive(self.channel_name)

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        if text_data != "ping" or time.monotonic() - self.pinged_at < _LEAST_PING_SECONDS:
            return
        self.pinged_at = time.monotonic()
        if self.site and self.pinged_at - self.pushed_at < _FRESH_PUSH_SECONDS:
            # A push has just shown that the planner runs and that nothing is missed, and it checks access too.
            pulse = displays.pulse(self.site) | {"number": self.sent_number, "stalled": False}
            await self.send(json.dumps({"type": "pong", **pulse}))
        else:
            await self._look_again(pinged=True)

    async def silence(self, event: dict[str, Any]) -> None:
        await self._look_again(pinged=False)

    async def _look_again(self, pinged: bool) -> None:
        site = await self._check()
        if site is None:
            await self.close(REVOKED)
            return
        await self._send_what_was_missed(site, pinged)
        if not self.channel_layer and await asyncio.to_thread(broker.is_up):
            await self.close(RECONNECT)

    async def close(self, code: int | None = None, reason: str | None = None) -> None:
        await super().close(code, reason)
        self.is_closed = True

    async def _send_what_was_missed(self, site: Site, pinged: bool) -> None:
        if pinged:
            await self.send(json.dumps({"type": "pong", **displays.pulse(site)}))
        # A push that is still on its way is not a missed one. While pushes come, a late one means a busy
        # yard, which building snapshots here would slow down further.
        recent = timezone.now() - _PUSH_TAKES
        on_its_way = self.pushed_since_last_look or any(
            moment and moment > recent for moment in (site.needs_plan_since, site.worker_planned_at)
        )
        if not on_its_way or self.sent_number < self.revision_at_last_look:
            await self._catch_up(site)
        self.revision_at_last_look, self.pushed_since_last_look = site.revision, False

    async def snapshot(self, event: dict[str, Any]) -> None:
        if time.monotonic() - self.checked_at > self.recheck_after and await self._check() is None:
            await self.close(REVOKED)
        elif event["number"] > self.sent_number:
            self.sent_number, self.pushed_since_last_look = event["number"], True
            self.pushed_at = 0.0 if event.get("stalled", True) else time.monotonic()
            await self.send(await self.message_from(event["text"]))

    async def recheck(self, event: dict[str, Any]) -> None:
        if await self._check() is None:
            await self.close(REVOKED)

    async def _check(self) -> Site | None:
        site = await _reads.run(self.permitted_site)
        if site:
            self.site, self.checked_at = site, time.monotonic()
        return site

    async def _catch_up(self, site: Site) -> None:
        if site.revision > self.sent_number:
            text = await _reads.run(partial(_snapshot, site, site.revision, int(time.monotonic())))
            self.sent_number = site.revision
            await self.send(await self.message_from(text))


class BoardSocket(SiteSocket):
    """The socket of a site's board, open to a display or operator token and to the site's signed-in users."""

    def permitted_site(self) -> Site | None:
        slug = self.scope["url_route"]["kwargs"]["slug"]
        if secrets := parse_qs(self.scope["query_string"].decode(errors="replace")).get("token"):
            token, self.recheck_after = tokens.find(secrets[0]), _TOKEN_RECHECK_SECONDS
            return (
                token.site if token and token.site.slug == slug and token.role in Token.FOR_PROGRAMS else None
            )
        site = Site.objects.filter(slug=slug).first()
        return site if site and self._from_our_own_page() and access.role_at(self._user(), site) else None

    def _user(self) -> Any:
        """Read the user from the stored session, so that signing out or a new password ends the socket too."""
        session, request = self.scope["session"], HttpRequest()
        request.session = type(session._wrapped)(session.session_key)
        return auth.get_user(request)

    def _from_our_own_page(self) -> bool:
        """Say whether the origin is ours. It must be, since browsers send cookies with any site's socket."""
        headers = {name: value.decode("latin-1") for name, value in self.scope["headers"]}
        origin = headers.get(b"origin", "")
        with suppress(ValueError):
            return origin == settings.YARDLINE_URL or urlsplit(origin).netloc == headers.get(b"host")
        return False


class TicketSocket(SiteSocket):
    """The socket of a driver's phone, which tells only of that driver's truck."""

    ticket: Ticket | None = None

    def permitted_site(self) -> Site | None:
        secret = self.scope["url_route"]["kwargs"]["secret"]
        self.ticket = Ticket.objects.select_related("site").filter(secret=secret).first()
        return self.ticket.site if self.ticket else None

    async def message_from(self, snapshot: str) -> str:
        data, key = _parsed(snapshot), str(self.ticket.visit_id) if self.ticket else None
        truck = next((truck for truck in data["trucks"] if truck["id"] == key), None)
        pulse = {name: data[name] for name in ("type", "number", "now", "clock_rate", "stalled")}
        return json.dumps(pulse | {"truck": truck})


@lru_cache(maxsize=8)
def _parsed(snapshot: str) -> dict[str, Any]:
    data: dict[str, Any] = json.loads(snapshot)
    return data
