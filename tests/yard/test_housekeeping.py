from datetime import date

from django.apps import apps
from django.core import serializers

from yard import housekeeping
from yard.cameras import CameraRead, Message
from yard.control import interventions
from yard.detection import reads
from yard.interpreter import reports
from yard.models import Scanner


def everything():
    return "".join(
        serializers.serialize("json", model.objects.all())
        for model in apps.get_app_config("yard").get_models()
    )


def test_old_plates_are_erased_everywhere_and_the_figures_stay(yard):
    yard.configure(retention_days=2)
    yard.book(0, plate="ZEBRA1", trailer_plate="ZEBRA2", reference="ZEBRA3", note="ZEBRA4", carrier="Alder")
    reads.receive(
        yard.add(Scanner, name="North"), Message("test", None, (CameraRead("ZEBRA1"),), raw="ZEBRA1")
    )
    yard.plan()
    visit = yard.do(interventions.hold, yard.site.visits.get(), "ZEBRA5")
    link = yard.serve(yard.do(interventions.release, visit), 150).ticket.secret
    yard.wait(24 * 60)
    housekeeping.erase_old_plates(yard.site)
    assert "ZEBRA" in everything()

    yard.wait(24 * 60 + 1)
    staying, day = yard.arrive("HERE"), date(2026, 3, 2)
    before = reports.build(yard.site, day, day)
    housekeeping.erase_old_plates(yard.site)
    assert ("ZEBRA" in everything(), link in everything()) == (False, False)
    assert (reports.build(yard.site, day, day), yard.get(staying).plate) == (before, "HERE")


def test_raw_reads_are_pruned_and_visits_kept(yard):
    yard.serve(yard.arrive("A1"), 30)
    yard.wait(15 * 24 * 60)
    yard.arrive("A2")
    housekeeping.prune(yard.site)
    assert ([one.plate for one in yard.site.detections.all()], yard.site.visits.count()) == (["A2"], 2)
