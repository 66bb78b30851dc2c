import pytest

from tests.cast import Yard
from yard.control import trailers, yard_check
from yard.interpreter import walk
from yard.lib.errors import Refusal
from yard.models.trailers import spot_name


@pytest.fixture
def yard(db):
    """Trailer A1 on P1 and B2 on P2, and a check under way."""
    yard = Yard.create(overflow=4)
    for plate, code in (("A1", "P1"), ("B2", "P2")):
        trailers.enter(yard.site, "ada", plate, trailers.TrailerDetails(work="none"), spot(yard, code))
    yard_check.begin(yard.site, "sam")
    return yard


def spot(yard, name):
    return trailers.find_spot(yard.site, name)


def see(yard, name, plate, shown=None):
    """Answer for a spot, from a page that is up to date unless ``shown`` says otherwise."""
    recorded = yard_check.trailer_at(yard.state, spot(yard, name))
    shown = str(recorded.pk if recorded else "") if shown is None else shown
    return yard_check.record(yard.site, "sam", yard.site.yard_checks.get().pk, name, shown, plate).finding


def stock(yard):
    return {one.plate: "missing" if one.missing_since else spot_name(one.spot) for one in yard.state.trailers}


def findings(yard):
    summary = walk.summary(yard.site.yard_checks.get())
    groups = {name: getattr(summary, name) for name in ("missing", "unknown", "found")}
    return {
        name: [(one.trailer.plate, one.spot, one.origin) for one in lines]
        for name, lines in groups.items()
        if lines
    }


def take(yard, plate, target):
    move = trailers.add_move(yard.site, "ada", trailers.find(yard.site, plate).pk, spot(yard, target))
    return trailers.take_move(yard.site, "kim", move.pk)


def test_two_swapped_trailers_are_found_and_neither_stays_missing(yard):
    see(yard, "P1", "b2")
    see(yard, "P2", "A1")
    assert stock(yard) == {"A1": "P2", "B2": "P1"}
    assert findings(yard) == {"found": [("B2", "P1", "P2"), ("A1", "P2", "P1")]}


def test_a_check_that_ends_half_done_marks_only_what_was_seen(yard):
    see(yard, "P1", "")
    see(yard, "P3", "X9")
    yard_check.finish(yard.site, "sam", yard_check.begin(yard.site, "kim").pk)
    assert stock(yard) == {"A1": "missing", "B2": "P2", "X9": "P3"}
    assert trailers.find(yard.site, "X9").unknown
    assert findings(yard) == {"missing": [("A1", "P1", "")], "unknown": [("X9", "P3", "")]}
    with pytest.raises(Refusal, match="P2 is not saved"):
        see(yard, "P2", "")


def test_a_new_answer_takes_a_wrong_one_back(yard):
    for name, wrong, right in (
        ("P1", "", "A1"),
        ("P3", "X9", ""),
        ("P4", "B2", ""),
        ("P3", "UNKNOWN", ""),
    ):
        see(yard, name, wrong)
        assert see(yard, name, right) == "right"
    assert (stock(yard), findings(yard)) == ({"A1": "P1", "B2": "P2"}, {})


def test_a_trailer_on_a_shunter_is_neither_missing_nor_misplaced(yard):
    move = take(yard, "A1", "P4")
    assert (see(yard, "P1", ""), see(yard, "P4", "A1")) == ("moving", "moving")
    see(yard, "P1", "B2")
    trailers.finish_move(yard.site, "kim", move.pk, strict=True)
    assert (stock(yard), findings(yard)) == ({"A1": "P4", "B2": "P1"}, {"found": [("B2", "P1", "P2")]})


def test_an_answer_that_a_move_has_overtaken_counts_only_if_it_agrees(yard):
    shown = str(trailers.find(yard.site, "A1").pk)
    trailers.finish_move(yard.site, "kim", take(yard, "A1", "P4").pk)
    for name, plate, was in (("P1", "A1", shown), ("P4", "", "")):
        with pytest.raises(Refusal, match="has just changed"):
            see(yard, name, plate, was)
    assert see(yard, "P1", "", shown) == "right"
    assert (stock(yard), findings(yard)) == ({"A1": "P4", "B2": "P2"}, {})


def test_a_tractor_excuses_its_trailer_for_an_hour(yard):
    yard.arrive("FETCH 1", mode="pick_up", pick_up_trailer="A1")
    yard.arrive("DROP 1", mode="drop", trailer_plate="C3", work="none")
    dropped_at = stock(yard)["C3"]
    assert (see(yard, "P1", ""), see(yard, dropped_at, "")) == ("moving", "moving")
    assert findings(yard) == {}
    yard.wait(60)
    assert see(yard, "P1", "") == "missing"


def test_a_truck_with_its_driver_is_no_unknown_trailer(yard):
    yard.arrive("LIVE 1", trailer_plate="TR 55")
    assert (see(yard, "P3", "live1"), see(yard, "P4", "TR 55")) == ("right", "right")


def test_a_plate_that_is_close_or_has_just_left_is_asked_about(yard):
    trailers.enter(yard.site, "ada", "HH 4471 X", trailers.TrailerDetails())
    trailers.remove(yard.site, "ada", trailers.find(yard.site, "A1").pk)
    for typed in ("4471", "HH 4417 X", "HH 447I X"):
        assert [one.plate for one in walk.doubt(yard.state, typed).alike] == ["HH 4471 X"]
    assert walk.doubt(yard.state, "a1").just_left
    assert walk.doubt(yard.state, "hh4471x") is walk.doubt(yard.state, "ZZ 900") is None


def test_two_walkers_from_both_ends_see_each_spot_once(yard):
    clients = [yard.browser("gate"), yard.browser("shunter")]
    pages = [clients[0].get("/sites/main/yard-check/"), clients[1].get("/sites/main/yard-check/?backwards=1")]
    check, seen = yard_check.current(yard.site), [[], []]
    for turn in (0, 1) * 4:
        name, trailer = pages[turn].context["name"], pages[turn].context["trailer"]
        fields = {"spot": name} | ({"shown": trailer.pk, "plate": trailer.plate} if trailer else {})
        path = f"/sites/main/yard-check/{check.pk}/answer" + "?backwards=1" * turn
        pages[turn] = clients[turn].post(path, fields, follow=True)
        seen[turn].append(name)
    assert seen[0] + seen[1][::-1] == [spot_name(one) for one in walk.route(yard.state)]
    assert seen[0][:2] == ["Door 1", "Door 2"]
    assert "Every spot has been seen" in pages[1].text
    assert "8 spots seen, 8 right" in clients[0].post(f"/sites/main/yard-check/{check.pk}/", follow=True).text
