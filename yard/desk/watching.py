"""A thread beside a running job, so that the search never waits for the database or the broker."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import DatabaseError, connection, models
from django.utils import timezone
from numba.core import event

from yard.desk import jobs
from yard.desk.models import Job

logger = logging.getLogger(__name__)

_TICK_SECONDS = 0.25
# Seldom, since the gate waits while this low-priority process holds SQLite's one write lock.
STORE_SECONDS = 4.0


class Watch(event.Listener):
    """Passes progress on, shows that the worker lives, and hears of a cancel. Listens to numba's compiler."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.progress: dict[str, Any] = {}
        self.stop = threading.Event()
        self._over = threading.Event()
        self._compiling = 0

    def on_start(self, event: object) -> None:
        self._compiling += 1

    def on_end(self, event: object) -> None:
        self._compiling -= 1

    @property
    def row(self) -> models.QuerySet[Job]:
        """A worker that was taken for dead, as after a machine's sleep, still owns its job."""
        return Job.objects.filter(pk=self.job.pk, state__in=(Job.State.RUNNING, Job.State.LOST))

    @contextmanager
    def running(self) -> Iterator[None]:
        thread = threading.Thread(target=self._keep_watch, daemon=True)
        thread.start()
        try:
            with event.install_listener("numba:compile", self):
                yield
        finally:
            self._over.set()
            thread.join()

    def _keep_watch(self) -> None:
        stored_at = time.monotonic()
        jobs.announce(self.job)
        while not self._over.wait(_TICK_SECONDS):
            self.job.progress = self.progress | {"compiling": self._compiling > 0}
            jobs.announce(self.job)
            try:
                if not self.row.filter(stop_wanted=False).exists():
                    self.job.stop_wanted = True
                    self.stop.set()
                if time.monotonic() - stored_at >= STORE_SECONDS:
                    stored_at = time.monotonic()
                    self.row.update(
                        state=Job.State.RUNNING, heard_at=timezone.now(), progress=self.job.progress
                    )
            except DatabaseError as error:
                logger.warning("Could not store the desk's progress: %s", error)
                connection.close()
        connection.close()
