from tests.cast import kinds, spot_of
from yard.control import trailers


def test_a_trailer_is_brought_to_a_door_worked_pulled_and_removed(yard):
    site, trailer = yard.site, yard.enter("TR 1", plan=False, carrier="Acme")
    assert (trailer.state, spot_of(trailer)[0], yard.site.drops_trailers) == ("loaded", "P", True)
    for spot, steps in (("d2", [trailers.start, trailers.finish]), ("p02", [])):
        move = trailers.add_move(site, "ada", trailer.pk, yard.spot(spot))
        trailers.take_move(site, "sam", move.pk)
        trailers.finish_move(site, "sam", move.pk)
        for step in steps:
            step(site, "crew", trailer.pk)
    trailer = yard.trailer(trailer)
    assert (trailer.state, spot_of(trailer), trailer.may_leave) == ("empty", "P2", True)
    trailers.remove(site, "ada", trailer.pk)
    moved = ["move_opened", "move_taken", "move_done"]
    worked = ["trailer_started", "trailer_finished"]
    assert kinds(trailer) == ["trailer_entered", *moved, *worked, *moved, "trailer_left"]
    assert not site.claims.exists()
