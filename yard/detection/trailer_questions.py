"""What the guard is asked about a tractor's trailers before its check-in."""

from collections.abc import Container, Iterator

from yard.appointments import matching
from yard.appointments.booking import find_appointment
from yard.control import tractors, trailers
from yard.control.details import Details
from yard.detection import checkin
from yard.detection.likeness import look_alike, nearly, one_slip_apart
from yard.detection.questions import Question, Topic
from yard.lib import clock
from yard.lib.text import match_key
from yard.models import Mode, Site, Trailer, Visit

_MOST_OFFERED = 4
_SHORTEST_ENDING = 3


def before_check_in(site: Site, plate: str, details: Details, answered: Container[str]) -> Question | None:
    """Return the first question whose topic is not ``answered`` yet."""
    if not (details.mode in (Mode.DROP, Mode.PICK_UP) or details.pick_up_trailer):
        is_open = site.drops_trailers and not details.mode and Topic.FOR_TRAILER not in answered
        return _about_walk_in(site, plate, details) if is_open else None
    return next((one for one in _questions(site, plate, details) if one.topic not in answered), None)


def _about_walk_in(site: Site, plate: str, details: Details) -> Question | None:
    """Ask before a truck is sent to a door, if what was typed names a trailer that stands here."""
    text, brings, reference = map(match_key, (plate, details.trailer_plate, details.reference or plate))
    keys = site.trailers.on_site().values_list("pk", "plate_key", "reference")
    fitting = [pk for pk, key, own in keys if key in (text, brings) or (own and match_key(own) == reference)]
    if not fitting or details.appointment:
        return None
    # Another truck of the same order may well come while a trailer is still to be worked.
    named = [
        one
        for one in site.trailers.filter(pk__in=fitting).in_full()
        if one.plate_key in (text, brings) or one.may_leave
    ]
    now = clock.now(site)
    if not named or checkin.visit_at(site, plate, now, dated=False):
        return None
    if matching.search(
        site, plate, details.reference, now, details.trailer_plate, details.carrier
    ).appointment:
        return None
    return Question(Topic.FOR_TRAILER, trailers=named[:_MOST_OFFERED])


def _questions(site: Site, plate: str, details: Details) -> Iterator[Question]:
    known = checkin.visit_at(site, plate, clock.now(site), dated=False)
    if details.mode == Mode.DROP and not _names_trailer(site, plate, details, known):
        yield Question(Topic.NO_TRAILER_PLATE)
    dropped = trailers.find(site, details.trailer_plate) if details.mode == Mode.DROP else None
    if dropped and not (known and dropped.dropped_by_id == known.pk):
        yield Question(Topic.TRAILER_HERE, trailers=[dropped])
    if details.pick_up_trailer:
        wanted = tractors.meant_by(site, details.pick_up_trailer)
        if wanted is None:
            yield Question(
                Topic.WHICH_TRAILER,
                detail=details.pick_up_trailer,
                trailers=near(site, details.pick_up_trailer),
            )
        elif wanted.fetched_by not in (None, known):
            yield Question(Topic.TRAILER_TAKEN, visit=wanted.fetched_by, trailers=[wanted])


def _names_trailer(site: Site, plate: str, details: Details, known: Visit | None) -> bool:
    if details.trailer_plate or details.no_trailer_plate or (known and known.trailer_plate):
        return True
    if details.appointment:
        return bool(find_appointment(site, details.appointment).trailer_plate)
    found = matching.search(
        site, plate, details.reference, clock.now(site), "", details.carrier, details.pick_up_trailer
    )
    return bool(found.appointment and found.appointment.trailer_plate)


def near(site: Site, plate: str, carrier: int | None = None) -> list[Trailer]:
    """Return the trailers on site that the plate may be meant for, the likeliest first.

    Without a plate, these are the carrier's that may leave.
    """
    key, free = match_key(plate), site.trailers.on_site().filter(fetched_by=None)
    if not key:
        return [one for one in free.filter(carrier=carrier).in_full() if carrier and one.may_leave][
            :_MOST_OFFERED
        ]

    def ends_alike(one: str, other: str) -> bool:
        return len(one) >= _SHORTEST_ENDING and other.endswith(one)

    tests = (look_alike, one_slip_apart, ends_alike, nearly)
    keys = dict(free.order_by("arrived_at").values_list("pk", "plate_key"))
    found = list(dict.fromkeys(pk for test in tests for pk in keys if test(key, keys[pk])))[:_MOST_OFFERED]
    return sorted(free.filter(pk__in=found).in_full(), key=lambda one: found.index(one.pk))
