"""Builds the demo's sites, and starts and stops their clocks."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from yard import configuration, estimates, tokens
from yard.demo import crossdock, drop_yard, history
from yard.lib import clock
from yard.models import BookingRules, Door, DoorBlock, LoadType, Site, Token
from yard.planning import habits
from yard.transaction import locked

CLOCK_RATE = 20
ACTOR = "Demo"
_SIMULATOR = "Simulator"


def ensure() -> list[Site]:
    """Return the demo's yard, cross-dock and drop yard, which are made on first use. None takes a real site's name."""
    builders = {"demo": _build_yard, "demo-cross-dock": crossdock.build, "demo-drop-yard": drop_yard.build}
    # The demo of an earlier release has only the first two.
    for slug in list(builders)[Site.objects.filter(is_demo=True).count() :]:
        with transaction.atomic():
            builders[slug](_blank(slug))
    return list(Site.objects.filter(is_demo=True).order_by("pk"))


def _blank(wish: str) -> Site:
    taken = set(Site.objects.values_list("slug", flat=True))
    slugs = (wish, *(f"{wish}-{number}" for number in range(2, len(taken) + 3)))
    site = Site(
        slug=next(slug for slug in slugs if slug not in taken),
        name="Demo yard",
        time_zone="Europe/Berlin",
        directions="One way, clockwise. 10 km/h. Engine off at the door.",
        is_demo=True,
        clock_rate=0,
        clock_set_at=timezone.now(),
    )
    # Mid-morning, when the queue is longest.
    site.clock_set_to = clock.at_wall_time(site, clock.today(site), 9 * 60 + 30)
    return site


def _build_yard(site: Site) -> None:
    configuration.create_site(site, ACTOR, door_count=10, overflow=24)
    for door in site.doors.all():
        door.directions = "North side" if door.number <= 5 else "South side"
        door.equipment = "cold chain" if door.number >= 7 else ""
        door.direction = Door.Use.INBOUND if door.number <= 2 else Door.Use.BOTH
        door.save()
    LoadType.objects.bulk_create(
        [
            LoadType(site=site, name="Pallets", minutes=15, minutes_per_pallet=1.5),
            LoadType(site=site, name="Roll cages", minutes=12, minutes_per_pallet=1),
            LoadType(site=site, name="Loose cartons", minutes=45, minutes_per_pallet=2),
            LoadType(site=site, name="Chilled", minutes=20, minutes_per_pallet=1.4, equipment="cold chain"),
        ]
    )
    start = clock.now(site) + timedelta(hours=3)
    DoorBlock.objects.create(
        site=site,
        door=site.doors.get(number=4),
        start=start,
        end=start + timedelta(hours=1),
        reason="Leveller service",
    )
    BookingRules.objects.create(site=site, show_waits=True)
    history.invent(site)
    estimates.learn(site)
    habits.learn(site)


def set_running(running: bool) -> None:
    """Start or stop the demo's clock, which runs only with its simulator. It goes on from the last event."""
    for site in Site.objects.filter(is_demo=True):
        with locked(site) as current:
            last = current.events.order_by("-at").values_list("at", flat=True).first()
            current.clock_set_to = max(filter(None, (last, current.clock_set_to)))
            current.clock_set_at, current.clock_rate = timezone.now(), CLOCK_RATE if running else 0
            current.needs_plan_since = timezone.now()
            current.save()


def simulator_secret(site: Site) -> str:
    token = site.tokens.filter(name=_SIMULATOR, role=Token.Role.OPERATOR).first()
    return tokens.renew(token) if token else tokens.issue(site, Token.Role.OPERATOR, _SIMULATOR)[1]
