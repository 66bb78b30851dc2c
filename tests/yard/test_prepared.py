"""The prepared queries lean on Django's compiler, so each is compared with what the ORM itself answers."""

from datetime import UTC

import pytest
from django.db import IntegrityError, connection, transaction
from django.forms import model_to_dict

from yard import prepared
from yard.control import steps
from yard.demo import history
from yard.models import Carrier, LoadType, Operation, Plan, Site, Visit


def visits_since(site, since):
    found = Visit.objects.filter(site=site, arrived_at__gte=since, closed_at=None).order_by("plate")
    return found.select_related("ticket", "appointment__carrier", "parking__door")


def fields(row):
    return row and {field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields}


def whole(visit):
    booked, place = visit.appointment, visit.parking
    rows = (visit, visit.ticket, booked, booked and booked.carrier, place, place and place.door, visit.site)
    return [fields(row) for row in rows]


def test_a_query_gives_what_the_orm_gives_without_further_queries(yard, django_assert_num_queries):
    yard.arrive("EARLY")
    yard.wait(5)
    yard.book(0, plate="BOOKED", carrier="Nordfracht")
    for plate in ("BOOKED", "WALKIN 1", "WALKIN 2"):
        yard.arrive(plate)
    site, since, query = yard.site, yard.now, prepared.query(visits_since)
    with django_assert_num_queries(1):
        found = query(site, since)
        got = [whole(visit) for visit in found]
    assert got == [whole(visit) for visit in visits_since(site, since)]
    assert [visit.plate for visit in found] == ["BOOKED", "WALKIN 1", "WALKIN 2"]
    assert (found[0].arrived_at.tzinfo, found[0].ticket.visit) == (UTC, found[0])
    assert len(query(site, yard.after(-5))) == 4


def test_tuples_json_and_decimals_are_converted(yard):
    yard.do(steps.start, yard.arrive("A1"))

    def figures(site):
        return Plan.objects.filter(site=site).values_list("rows", "provisional", "site__detention_rate")

    def work(visit):
        return Operation.objects.filter(visit=visit).values_list("visit", "started_at", "door__number")

    assert prepared.query(figures)(yard.site) == list(figures(yard.site))
    visit = Visit.objects.get()
    assert prepared.query(work)(visit) == [(visit.pk, yard.now, 1)]


def test_arguments_are_never_sql(yard):
    named = prepared.query(lambda name: Site.objects.filter(name=name))
    assert named("Main") == [yard.site]
    assert named("' OR '%s' <> '") == []


def test_rows_are_written_as_the_orm_writes_them(yard):
    carriers = [prepared.insert(Carrier(site=yard.site, name=name, key=name)) for name in ("A", "100%s")]
    for carrier in carriers:
        carrier.name += " Ltd"
    prepared.store(carriers, "name")
    prepared.update(carriers[0], key="B")
    assert [model_to_dict(one) for one in Carrier.objects.order_by("pk")] == [*map(model_to_dict, carriers)]
    with pytest.raises(IntegrityError), transaction.atomic():
        prepared.insert(Carrier(site=yard.site, name="Again", key="B"))


@pytest.mark.skipif(connection.vendor != "sqlite", reason="counts the steps of SQLite's virtual machine")
def test_a_trucks_way_reads_none_of_the_sites_history(yard):
    def steps_for(plate):
        counted = []
        connection.connection.set_progress_handler(lambda: counted.append(1), 10)
        try:
            yard.serve(yard.arrive(plate), 10)
        finally:
            connection.connection.set_progress_handler(None, 0)
        return len(counted)

    steps_for("FIRST")  # a statement's first run counts its parsing too
    without = steps_for("A1")
    yard.add(LoadType, name="Pallets", minutes=10)
    history.invent(yard.site, 10, 60)
    Visit.objects.on_site().delete()
    yard.wait(7 * 24 * 60)
    assert Visit.objects.count() > 500
    assert steps_for("A2") < 1.5 * without
