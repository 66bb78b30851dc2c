"""A yard with a frozen clock, driven the way that gate, crews and worker drive a real one."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from django.utils import timezone

from dashboard.models import Membership
from yard import configuration, detection, planning, tokens
from yard.appointments import booking
from yard.control import steps, trailers
from yard.lib import clock
from yard.lib.errors import Refusal
from yard.models import Site
from yard.models.trailers import spot_name
from yard.state import YardState
from yard.transaction import find_visit

MONDAY_EIGHT = "2026-03-02T08:00+01:00"
# Drivers who are at their door the moment that they are called, so that planned times add up by hand.
NO_NOTICE = {"lead": 0, "response": 0}


class Yard:
    def __init__(self, site_id):
        self.site_id = site_id

    @classmethod
    def create(cls, slug="main", doors=2, lane=1, overflow=2, at=MONDAY_EIGHT, **settings):
        frozen = {"clock_rate": 0, "clock_set_at": timezone.now(), "clock_set_to": datetime.fromisoformat(at)}
        usual = {"time_zone": "Europe/Berlin", "habits": NO_NOTICE}
        site = Site(slug=slug, name=slug.title(), **usual | frozen | settings)
        return cls(configuration.create_site(site, "test", doors, lane, overflow).pk)

    @property
    def site(self):
        return Site.objects.get(pk=self.site_id)

    @property
    def now(self):
        return clock.now(self.site)

    @property
    def state(self):
        return YardState.load(self.site)

    def after(self, minutes):
        return self.now + timedelta(minutes=minutes)

    def plan(self):
        planning.make_plan(self.site)

    def wait(self, minutes):
        Site.objects.filter(pk=self.site_id).update(clock_set_to=self.after(minutes))
        self.plan()

    def arrive(self, plate, minutes=None, **details):
        visit, _ = detection.check_in(
            self.site, "guard", detection.Read(plate), steps.Details(minutes, **details)
        )
        self.plan()
        return self.get(visit)

    def fill_doors(self, *minutes):
        """A started truck at each door, in the doors' order."""
        visits = [self.arrive(f"BUSY {number}", length) for number, length in enumerate(minutes, start=1)]
        return [self.do(steps.start, visit) for visit in visits]

    def get(self, visit):
        return find_visit(self.site, visit.pk)

    def do(self, step, visit, *arguments, **options):
        step(self.site, "ada", visit.pk, *arguments, **options)
        self.plan()
        return self.get(visit)

    def serve(self, visit, minutes):
        self.do(steps.start, visit)
        self.wait(minutes)
        self.do(steps.finish, visit)
        return self.do(steps.depart, visit)

    def spot(self, name):
        return trailers.find_spot(self.site, name)

    def enter(self, plate, spot=None, minutes=None, plan=True, **details):
        """A trailer without a tractor's visit, as in ``enter("TR 1", "Door 2", 30, work="load")``."""
        details = trailers.TrailerDetails(duration_minutes=minutes, **details)
        trailer = trailers.enter(self.site, "ada", plate, details, spot and self.spot(spot))
        if plan:
            self.plan()
        return self.trailer(trailer)

    def trailer(self, trailer):
        return trailers.find_trailer(self.site, trailer.pk)

    def handle(self, command, trailer, *arguments, **options):
        """Like ``do``, for a trailer."""
        command(self.site, "ada", trailer.pk, *arguments, **options)
        self.plan()
        return self.trailer(trailer)

    def shunt(self, move=None, shunter="sam"):
        """Take and do this move, or else the first open one. Returns its trailer."""
        move = move or next(move for move in self.state.moves if move.status == "open")
        trailers.take_move(self.site, shunter, move.pk)
        trailers.finish_move(self.site, shunter, move.pk)
        self.plan()
        return self.trailer(move.trailer)

    def book(self, in_minutes, **fields):
        appointment = booking.book(self.site, "ada", booking.Booking(self.after(in_minutes), **fields))
        self.plan()
        return appointment

    def configure(self, **values):
        configuration.change_settings(self.site, "ada", **values)
        self.plan()

    def add(self, model, **values):
        part, _ = configuration.add(self.site, "ada", model, **values)
        self.plan()
        return part

    def door(self, number, **changes):
        door = self.site.doors.get(number=number, retired=False)
        return configuration.amend(self.site, "ada", type(door), door.pk, **changes)

    def api(self, role="operator"):
        return Api(self.site.slug, tokens.issue(self.site, role, role.title())[1])

    def browser(self, role="administrator"):
        user = User.objects.create_user(f"{role}-at-{self.site.slug}")
        Membership.objects.create(site=self.site, user=user, role=role)
        client = Client()
        client.force_login(user)
        return client


class Api:
    def __init__(self, slug, secret):
        self.prefix, self.secret = f"/api/v1/sites/{slug}", secret
        self.client = Client(headers={"Authorization": f"Bearer {secret}"})

    def send(self, method, path, body=None):
        data = body if isinstance(body, bytes) else b"" if body is None else json.dumps(body, default=str)
        return self.client.generic(method, self.prefix + path, data, content_type="application/json")

    def get(self, path):
        return self.send("GET", path)

    def post(self, path, body=None):
        return self.send("POST", path, body)


def race(*actions):
    """Runs the actions at once, each on a connection of its own, and returns how many were not refused."""
    start = threading.Barrier(len(actions))

    def run(action):
        start.wait()
        try:
            return bool(action())
        except Refusal:
            return False
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return sum(pool.map(run, actions))


def door_of(visit):
    return visit.operation.door.number if visit.operation.door else None


def spot_of(trailer):
    return spot_name(trailer.spot)


def kinds(visit):
    return list(visit.events.values_list("kind", flat=True))
