"""Works out a visit's detention and its cost. Pages, exports and the daily summaries all get them here."""

from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal

from yard.models import Mode, Site, Visit
from yard.models.visits import detention_start


@dataclass(frozen=True)
class Detention:
    # The later of appointment and arrival, and the end of the free time that begins then.
    counts_from: datetime
    starts_at: datetime
    seconds: int
    cost: Decimal


def cost_of(site: Site, seconds: int) -> Decimal:
    return (site.detention_rate * seconds / 3600).quantize(Decimal("0.01"), ROUND_HALF_UP)


def work_out(site: Site, arrived: datetime, due: datetime | None, until: datetime | None) -> Detention:
    """Return the detention of a stay that lasts ``until`` then. Without an end, there is none."""
    starts_at = detention_start(site, arrived, due)
    seconds = max(round((until - starts_at).total_seconds()), 0) if until else 0
    return Detention(max(arrived, due or arrived), starts_at, seconds, cost_of(site, seconds))


def counted_until(status: str, closed_at: datetime | None, mode: str) -> datetime | None:
    """Return the end of a stay that counts. One that is open, cancelled or turned away does not, nor a tractor’s.

    Where nobody recorded the leaving, ``closed_at`` is the visit's last recorded time, and so adds nothing.
    """
    return closed_at if status == Visit.Status.DEPARTED and mode == Mode.LIVE else None


def of_visit(site: Site, visit: Visit, now: datetime | None = None) -> Detention:
    """Return the detention that reports count. Given ``now``, a truck on site has what has built up so far."""
    is_counting = not (visit.closed_at or visit.is_tractor)
    until = now if is_counting else counted_until(visit.status, visit.closed_at, visit.mode)
    return work_out(site, visit.arrived_at, visit.appointment.start if visit.appointment else None, until)
