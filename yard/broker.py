"""Redis carries nudges and heartbeats only, so nothing here fails when it is away."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

import redis
from django.conf import settings
from kombu.exceptions import OperationalError
from redis.backoff import NoBackoff
from redis.retry import Retry

from yard.celery import app

logger = logging.getLogger(__name__)

_HEARTBEAT = "yardline:worker"
_HEARTBEAT_SECONDS = 8
# A worker that is killed mid-plan keeps others from that site for this long.
_LEASE_SECONDS = 5


@cache
def _client() -> redis.Redis:
    return redis.Redis.from_url(
        settings.REDIS_URL, socket_timeout=0.5, socket_connect_timeout=0.5, retry=Retry(NoBackoff(), 0)
    )


def is_up() -> bool:
    try:
        return bool(_client().ping())
    except redis.RedisError:
        return False


def request_plan(site_id: int) -> bool:
    """Nudge the worker. If this is lost, the sweep finds the site by its ``needs_plan_since``."""
    # Celery is slow to give up on a broker that is away, and the gate must not wait for that.
    if not is_up():
        return False
    try:
        app.send_task("yard.plan", (site_id,), retry=False, expires=60, ignore_result=True)
    except (OperationalError, redis.RedisError) as error:
        logger.warning("Could not reach the broker: %s", error)
        return False
    return True


def beat() -> None:
    with suppress(redis.RedisError):
        _client().set(_HEARTBEAT, 1, ex=_HEARTBEAT_SECONDS)


def worker_is_up() -> bool:
    try:
        return bool(_client().exists(_HEARTBEAT))
    except redis.RedisError:
        return False


@contextmanager
def lease(name: str) -> Iterator[bool]:
    """Whether this process is the one to do a job now. It saves work; the database keeps the rules."""
    lock = _client().lock(f"yardline:lease:{name}", timeout=_LEASE_SECONDS, blocking=False)
    try:
        granted = lock.acquire()
    except redis.RedisError:
        granted = True
    try:
        yield granted
    finally:
        if granted:
            with suppress(redis.RedisError):
                lock.release()
