"""The routes for trailers and moves. The worker is not there, so answers wait for the gate's own plan."""

import json

from tests.cast import Api, Yard
from yard.models import Delivery, Webhook


def code_of(answer):
    return answer.status_code, answer.json()["code"]


def test_a_move_is_taken_once_and_done_once_and_work_needs_its_door(yard):
    api = yard.api()
    trailer = api.post("/trailers", {"plate": "tr 1", "spot": "p1", "carrier": "Acme"}).json()
    assert [trailer[name] for name in ("plate", "state", "place", "door")] == ["TR 1", "loaded", "P1", None]
    move = api.post("/moves", {"trailer": trailer["id"], "to": "d2"}).json()
    assert api.get("/moves").json()["items"] == [move]
    assert [move[name] for name in ("trailer", "from", "to", "status")] == [
        *(trailer["id"], "P1", "Door 2", "open")
    ]
    on_move, on_trailer = f"/moves/{move['id']}", f"/trailers/{trailer['id']}"
    assert code_of(api.post(f"{on_move}/done")) == (409, "wrong_status")
    assert api.post(f"{on_move}/take").json()["status"] == "taken"
    assert code_of(api.post(f"{on_move}/take")) == (409, "move_taken")
    assert code_of(api.post(f"{on_trailer}/start")) == (409, "not_at_door")
    assert api.post(f"{on_move}/done").json()["status"] == "done"
    assert code_of(api.post(f"{on_move}/done")) == (409, "wrong_status")
    assert code_of(api.post(f"{on_trailer}/finish")) == (409, "wrong_status")
    assert api.post(f"{on_trailer}/start").json()["state"] == "working"
    assert [api.post(f"{on_trailer}/finish").json()["state"], api.get(on_trailer).json()["door"]] == [
        "empty",
        2,
    ]
    assert api.get(f"/events?trailer={trailer['id']}&kind=move_done").json()["count"] == 1
    assert api.post(f"{on_trailer}/remove").json()["unrecorded"] == ["left_at"]
    assert [api.get(f"/trailers{query}").json()["count"] for query in ("", "?left=true&search=acm")] == [0, 1]


def test_bad_input_names_its_field_and_another_sites_trailer_is_not_found(yard):
    api, trailer = yard.api(), yard.enter("TR 1")
    assert code_of(api.post("/trailers", {"plate": "TR 2", "spot": "Z9"})) == (422, "invalid_spot")
    assert code_of(api.post("/trailers", {"plate": "TR 2", "at": yard.after(60)})) == (422, "invalid_at")
    assert code_of(api.post("/trailers", {"plate": "tr-1"})) == (409, "trailer_on_site")
    assert code_of(api.send("PATCH", f"/trailers/{trailer.pk}", {"plate": ""})) == (422, "invalid_plate")
    other = Api("other", Yard.create("other").api().secret)
    assert other.post(f"/trailers/{trailer.pk}/hold").status_code == 404
    assert other.post("/moves", {"trailer": trailer.pk}).status_code == 404


def test_only_webhooks_that_want_them_hear_of_trailers(yard):
    yard.add(Webhook, name="Old", url="https://old.example/yard", trailer_events=False)
    yard.add(Webhook, name="WMS", url="https://wms.example/yard")
    api, trailer = yard.api(), yard.enter("TR 1", "P1", work="none")
    move = api.post("/moves", {"trailer": trailer.pk, "to": "P2"}).json()["id"]
    api.post(f"/moves/{move}/done", {"force": True})
    api.send("PATCH", f"/trailers/{trailer.pk}", {"plate": "TR 2", "seal": "77"})
    assert {one.webhook.name for one in Delivery.objects.all()} == {"WMS"}
    bodies = [json.loads(one.body) for one in Delivery.objects.order_by("pk")]
    assert [one["type"] for one in bodies] == [
        "trailer.entered",
        "move.opened",
        "move.done",
        "trailer.corrected",
    ]
    assert bodies[2]["data"].items() >= {"id": move, "from": "P1", "to": "P2", "status": "done"}.items()
    assert bodies[3]["data"].items() >= {"plate": "TR 2", "place": "P2", "seal": "77"}.items()
