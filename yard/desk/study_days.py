"""A site's booked or recorded day, as the trucks of a what-if. Times are minutes after the day's midnight."""

from collections import Counter
from datetime import date, datetime, timedelta

from scheduler.live.days import Truck
from yard import timetable
from yard.desk import days
from yard.lib import clock
from yard.lib.errors import BadInput
from yard.models import Door, Operation, Site, Visit
from yard.models.sites import tags
from yard.planning import habits


def _minutes(start: datetime, end: datetime) -> float:
    return (end - start).total_seconds() / 60


def _own_doors(doors: list[Door], direction: str, equipment: str) -> tuple[int, ...] | None:
    """Return the doors that take a truck, counted from 1 among those in service; None for all, or for none."""
    own = tuple(place for place, door in enumerate(doors, 1) if door.takes(direction, equipment))
    return own if 0 < len(own) < len(doors) else None


def usual_door(doors: list[Door]) -> int:
    """Return a door of the most common kind, counted as in ``_own_doors``."""
    kinds = [(door.direction, tags(door.equipment)) for door in doors]
    return kinds.index(Counter(kinds).most_common(1)[0][0]) + 1


def booked_trucks(site: Site, day: date) -> list[Truck]:
    midnight, doors = clock.at_wall_time(site, day), days.doors_in_service(site)
    trucks = []
    for number, one in enumerate(days.booked_on(site, day)):
        due, own = _minutes(midnight, one.start), _own_doors(doors, one.first_direction, one.equipment)
        trucks.append(Truck(str(number), due, one.minutes, one.minutes, due, own))
    return trucks


def recorded_trucks(site: Site, day: date) -> list[Truck]:
    """Return the trucks that came that day and were not sent away. Work without true times counts as estimated."""
    midnight, until = clock.day_span(site, day)
    visits = (
        site.visits.live()
        .filter(arrived_at__gte=midnight, arrived_at__lt=until)
        .exclude(status__in=(Visit.Status.TURNED_AWAY, Visit.Status.CANCELLED))
    )
    visits = visits.select_related("appointment", "load_type").prefetch_related("operations")
    usual, doors = timetable.of_hours(site, midnight, until + timedelta(days=1)), days.doors_in_service(site)

    def worked(one: Operation) -> float:
        if not (one.started_at and one.finished_at) or one.start_unrecorded or one.finish_unrecorded:
            return one.minutes
        return usual.worked(one.started_at, one.finished_at).total_seconds() / 60

    trucks = [
        Truck(
            str(number),
            _minutes(midnight, visit.arrived_at),
            estimate=sum(one.minutes for one in visit.all_operations),
            actual=max(sum(map(worked, visit.all_operations)), 1),
            booked=_minutes(midnight, visit.appointment.start) if visit.appointment else None,
            doors=_own_doors(doors, visit.all_operations[0].direction, visit.equipment),
            response=_response(visit.all_operations[0]),
        )
        for number, visit in enumerate(visits.order_by("arrived_at", "id"))
    ]
    if not trucks:
        raise BadInput("day", f"No truck came on {day.isoformat()}.")
    return trucks


def _response(one: Operation) -> float | None:
    """Return the driver's time from call to start. It is hidden for one who got ready, or stood at the door."""
    if not (one.called_at and one.started_at) or one.get_ready_at or one.start_unrecorded:
        return None
    response = one.started_at - one.called_at
    return (
        response.total_seconds() / 60 if habits.SHORTEST_RESPONSE <= response <= timedelta(hours=1) else None
    )
