"""Redis carries nudges and heartbeats only, so nothing here fails when it is away."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial

import redis
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError
from redis.backoff import NoBackoff
from redis.retry import Retry

from yard.celery import app

logger = logging.getLogger(__name__)

QUEUES = ("live", "desk", "errands")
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


def request(task: str, key: int) -> bool:
    """Nudge a worker. If this is lost, the sweep finds the work in the database."""
    # Celery is slow to give up on a broker that is away, and the gate must not wait for that.
    if not is_up():
        return False
    try:
        app.send_task(task, (key,), retry=False, expires=60, ignore_result=True)
    except (OperationalError, redis.RedisError) as error:
        logger.warning("Could not reach the broker: %s", error)
        return False
    return True


def request_after_commit(task: str, key: int) -> None:
    transaction.on_commit(partial(request, task, key))


def beat(part: str) -> None:
    with suppress(redis.RedisError):
        _client().set(f"yardline:heartbeat:{part}", 1, ex=_HEARTBEAT_SECONDS)


def is_beating(part: str) -> bool:
    """``part`` is a queue's worker, or "sweep"."""
    try:
        return bool(_client().exists(f"yardline:heartbeat:{part}"))
    except redis.RedisError:
        return False


def backlog(queue: str) -> int:
    try:
        return _client().llen(queue)
    except redis.RedisError:
        return 0


@contextmanager
def lease(name: str, seconds: int = _LEASE_SECONDS) -> Iterator[bool]:
    """Whether this process is the one to do a job now. It saves work; the database keeps the rules."""
    lock = _client().lock(f"yardline:lease:{name}", timeout=seconds, blocking=False)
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
