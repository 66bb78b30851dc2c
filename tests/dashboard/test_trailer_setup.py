"""The set-up of a site with dropped trailers."""

import pytest


def test_a_site_that_drops_no_trailers_sees_only_the_one_setting(yard):
    client, pages = yard.browser(), ("", "places/", "doors/")
    before = "".join(client.get(f"/sites/main/setup/{page}").text for page in pages)
    yard.configure(drops_trailers=True)
    after = "".join(client.get(f"/sites/main/setup/{page}").text for page in pages)
    assert 'name="drops_trailers"' in before
    for name in ("shunters", "move_minutes", "trailer_free_days", "for_trailers", "x", "row-count"):
        assert (f'name="{name}"' in before, f'name="{name}"' in after) == (False, True)


def test_a_row_of_places_takes_the_free_codes_and_runs_along_the_building(yard):
    admin = yard.api("admin")
    assert admin.post("/places", {"code": "t2", "for_trailers": True, "x": 1.5, "y": 9}).json()["x"] == 1.5
    added = admin.post("/places/for-trailers", {"count": 3, "x": 10, "y": 60, "spacing": -4}).json()["items"]
    assert [(one["code"], one["x"], one["y"]) for one in added] == [
        ("T1", 10, 60),
        ("T3", 6, 60),
        ("T4", 2, 60),
    ]
    assert yard.site.places.filter(for_trailers=True).count() == 4


@pytest.mark.parametrize(
    ("typed", "says"),
    [({"row-x": "5"}, "Give both distances"), ({"row-x": "9990", "row-y": "0"}, "or equal to 9999")],
)
def test_a_row_that_is_refused_comes_back_as_it_was_typed(yard, typed, says):
    form = {"row-count": "17", "row-letters": "N", "row-spacing": "4"} | typed
    page = yard.browser().post("/sites/main/setup/places/for-trailers", form).text
    assert says in page
    assert 'value="17"' in page
    assert not yard.site.places.filter(for_trailers=True).exists()
