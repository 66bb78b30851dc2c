"""Generated requests, valid and not, for every route of our own OpenAPI document."""

import json
import os
from urllib.parse import urlencode

import schemathesis
from django.test import Client
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from yard.control import trailers
from yard.models import DoorBlock, LoadType

EXAMPLES = int(os.environ.get("YARDLINE_FUZZ_EXAMPLES", 4))


def test_no_request_gives_a_server_error(yard):
    yard.add(LoadType, name="Pallets", minutes=30)
    known = {
        "visits": yard.arrive("A1").pk,
        "appointments": yard.book(60).pk,
        "trailers": (trailer := yard.enter("TR 1")).pk,
        "moves": trailers.add_move(yard.site, "ada", trailer.pk).pk,
        "doors": 2,
        "blocks": yard.add(DoorBlock, door=yard.door(1), start=yard.after(600), end=yard.after(660)).pk,
    }
    api, answered = yard.api("admin"), set()
    schema = schemathesis.openapi.from_dict(Client().get("/api/v1/openapi.json").json())
    operations = [result.ok() for result in schema.get_all_operations() if "{site}" in result.ok().path]
    for operation in sorted(operations, key=lambda one: one.method == "delete"):

        @settings(
            max_examples=EXAMPLES,
            derandomize=True,
            deadline=None,
            database=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(st.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode))
        def send(case):
            path = case.path.removeprefix("/api/v1/sites/{site}")
            values = dict(case.path_parameters) | (
                {"id": known[family]} if (family := path.split("/")[1]) in known else {}
            )
            body = case.body if isinstance(case.body, bytes | dict | list | str | int | float) else None
            query = urlencode(case.query or {}, doseq=True, errors="replace")
            answer = api.send(case.method, f"{path.format_map(values)}?{query}", body)
            answered.add(answer.status_code)
            assert answer.status_code < 500
            assert answer.status_code < 400 or {"code", "detail"} <= set(json.loads(answer.content))

        send()
    assert {200, 201, 404, 409, 422} <= answered
