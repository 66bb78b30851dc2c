"""Tells and formats a site's time, which is stored in UTC and shown in the site's zone."""

from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Protocol
from zoneinfo import ZoneInfo

from django.utils import timezone


class Site(Protocol):
    """What this module needs of ``yard.models.Site``, which is built on it."""

    @property
    def zone(self) -> ZoneInfo: ...
    @property
    def clock_rate(self) -> float: ...
    @property
    def clock_set_at(self) -> datetime | None: ...
    @property
    def clock_set_to(self) -> datetime | None: ...


def now(site: Site) -> datetime:
    """Return the real time, unless the site has a clock of its own, as the demo does."""
    real = timezone.now()
    if site.clock_set_at is None or site.clock_set_to is None:
        return real
    return site.clock_set_to + (real - site.clock_set_at) * site.clock_rate


def from_seconds(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def local_date(site: Site, moment: datetime) -> date:
    return moment.astimezone(site.zone).date()


def today(site: Site) -> date:
    return local_date(site, now(site))


def at_wall_time(site: Site, day: date, minutes: int = 0) -> datetime:
    """Return when the site's clocks show ``minutes`` after that day's midnight.

    The result is in UTC, so that arithmetic holds across a change of the clocks.
    """
    return (datetime.combine(day, time(), site.zone) + timedelta(minutes=minutes)).astimezone(UTC)


def day_span(site: Site, day: date) -> tuple[datetime, datetime]:
    """Return the start and end of a local day, which lasts 23 or 25 hours when the clocks change."""
    return at_wall_time(site, day), at_wall_time(site, day + timedelta(days=1))


def moments_of(site: Site, wall: datetime) -> list[datetime]:
    """Return the moments at which the site's clocks show a naive time: none if it is skipped, two if repeated."""
    readings = {wall.replace(tzinfo=site.zone, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return sorted(moment for moment in readings if moment.astimezone(site.zone).replace(tzinfo=None) == wall)


def clock_text(site: Site, moment: datetime) -> str:
    """Return ``14:05`` or, in the hour that happens twice, ``02:30 (UTC+2)``, as static/js/clock.js does."""
    local = moment.astimezone(site.zone)
    if local.replace(fold=1 - local.fold).utcoffset() == local.utcoffset():
        return f"{local:%H:%M}"
    offset = f"{local:%z}"
    minutes = "" if offset[3:5] == "00" else f":{offset[3:5]}"
    return f"{local:%H:%M} (UTC{offset[0]}{int(offset[1:3])}{minutes})"


def date_and_clock_text(site: Site, moment: datetime) -> str:
    return f"{local_date(site, moment).isoformat()} {clock_text(site, moment)}"


def near_text(site: Site, moment: datetime, now: datetime) -> str:
    """Return the time of day, with the date unless that is the date of ``now``."""
    same_day = local_date(site, moment) == local_date(site, now)
    return clock_text(site, moment) if same_day else date_and_clock_text(site, moment)


def window_text(
    site: Site, earliest: datetime, latest: datetime, now: datetime, words: str = "between {from} and {to}"
) -> str:
    """Return ``between 09:40 and 10:10``, in the given words. A window of another day has its date."""
    # Nobody needs a date to read "between 23:50 and 00:20".
    last = (
        clock_text(site, latest)
        if latest - earliest < timedelta(hours=12)
        else near_text(site, latest, earliest)
    )
    return words.replace("{from}", near_text(site, earliest, now)).replace("{to}", last)


def iso(site: Site, moment: datetime | None) -> str | None:
    return _iso(site.zone, int(moment.timestamp())) if moment else None


# Each snapshot has hundreds of times, and most of them were in the last one.
@lru_cache(maxsize=8192)
def _iso(zone: ZoneInfo, seconds: int) -> str:
    return datetime.fromtimestamp(seconds, zone).isoformat()


def length_text(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def to_seconds(moment: datetime) -> int:
    return int(moment.timestamp())
