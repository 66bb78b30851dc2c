"""Finds the visits at which somebody has probably forgotten a tap."""

from datetime import datetime, timedelta

from django.db.models import Q

from yard.lib import clock
from yard.models import Operation, Site, Visit
from yard.models.visits import VisitQuerySet

Status = Visit.Status

_OVERDUE = timedelta(hours=2)
_LONGEST_WAIT = timedelta(hours=12)
UNRECORDED_WITHIN = timedelta(days=7)


def done_since(visit: Visit) -> datetime | None:
    """Return since when a truck that is done has had no reason to stay.

    A tractor that fetches a trailer may have to wait for it, and gets as long for that as any driver does.
    """
    if visit.status != Status.DONE or not visit.is_tractor:
        return visit.operation.finished_at if visit.status == Status.DONE else None
    # A live truck that becomes a drop gets a new ticket.
    since = max(filter(None, (visit.arrived_at, visit.ticket.issued_at, visit.operation.finished_at)))
    return since + (_LONGEST_WAIT - _OVERDUE) * visit.picks_up


def doubt(visit: Visit, now: datetime) -> str:
    """Return why an open visit looks forgotten, or an empty string if it does not."""
    operation = visit.operation

    def ago(moment: datetime) -> str:
        return f"{clock.length_text((now - moment).total_seconds())} ago"

    if visit.closed_at:
        return ""
    if visit.is_tractor and (since := done_since(visit)):
        return f"Checked in {ago(visit.arrived_at)}, and never checked out." if now > since + _OVERDUE else ""
    if visit.status == Status.UNLOADING and operation.started_at:
        overdue = now > operation.started_at + operation.length + _OVERDUE
        return f"Started {ago(operation.started_at)}, and never finished." if overdue else ""
    if operation.finished_at:
        overdue = now > operation.finished_at + _OVERDUE
        return f"Done {ago(operation.finished_at)}, and never checked out." if overdue else ""
    if operation.called_at and now > operation.called_at + _OVERDUE:
        return f"Called {ago(operation.called_at)}, and never started."
    return (
        f"Checked in {ago(visit.arrived_at)}, and never started."
        if now > visit.arrived_at + _LONGEST_WAIT
        else ""
    )


def with_unrecorded_times(site: Site, now: datetime) -> VisitQuerySet:
    """Return the recent visits that have a time which nobody recorded, newest first."""
    since = now - UNRECORDED_WITHIN
    marked = Operation.objects.filter(Q(start_unrecorded=True) | Q(finish_unrecorded=True))
    of_work = marked.filter(site=site, finished_at__gte=since).values("visit")
    recent = site.visits.filter(arrived_at__gte=since)
    return recent.filter(Q(closed_unrecorded=True) | Q(pk__in=of_work)).order_by("-arrived_at")
