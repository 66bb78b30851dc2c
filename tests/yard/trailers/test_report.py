"""The report on trailers and moves."""

from datetime import date

from yard.control import trailers
from yard.interpreter import reports, summaries, trailer_reports

MONDAY, FRIDAY = date(2026, 3, 2), date(2026, 3, 6)


def test_dwell_moves_and_door_use_are_as_worked_out_by_hand(yard):
    trailer = yard.enter("TR 1", "P1", carrier="Acme")
    move = yard.state.moves[0]
    yard.wait(4)
    trailers.take_move(yard.site, "sam", move.pk)
    yard.wait(6)
    trailers.finish_move(yard.site, "sam", move.pk)
    yard.handle(trailers.start, trailer)
    yard.wait(72)
    yard.handle(trailers.finish, trailer)
    yard.shunt(shunter="sam")
    unseen = yard.enter("TR 2", carrier="Acme", loaded=False)
    yard.enter("TR 3", loaded=False)
    yard.wait(4 * 24 * 60 - 82)
    yard.handle(trailers.remove, trailer, at=yard.now)
    yard.handle(trailers.remove, unseen)
    summaries.store_missing(yard.site)

    built = yard.api().get(f"/report/trailers?first={MONDAY}&last={FRIDAY}").json()
    assert {row["name"]: list(row["figures"].values()) for row in built["carriers"] + built["shunters"]} == {
        # Two left, but only one stay was recorded: 96 h, a day beyond the three free ones. One job of 72 min.
        "Acme": [2, 96, 1, 1, 1, 72, 0, None],
        "No carrier": [0, None, 0, 0, 0, None, 1, 3.9],
        # Answered in 4 and 0 min, and done in 6 and 0 min.
        "sam": [2, 2, 2, 3],
    }
    # 72 min of two doors' 24 h.
    assert reports.build(yard.site, MONDAY, MONDAY).total.figures["door_use_percent"] == 2.5
    file = yard.browser().get(f"/sites/main/reports/trailers.csv?first={MONDAY}&last={FRIDAY}&by=shunter")
    assert "sam,2,2.0,2.0,3.0" in file.content.decode()


def test_a_stored_day_follows_an_undo_and_a_change_of_the_free_days(yard):
    trailer = yard.enter("TR 1", loaded=False)
    yard.wait(2 * 24 * 60)
    yard.handle(trailers.remove, trailer, at=yard.now)
    yard.wait(2 * 24 * 60)

    def figures():
        summaries.store_missing(yard.site)
        total = trailer_reports.build(yard.site, MONDAY, FRIDAY).total.figures
        return total["left"], total["over_free_days"]

    assert figures() == (1, 0)
    yard.configure(trailer_free_days=1)
    assert figures() == (1, 1)
    yard.handle(trailers.undo, trailer)
    assert figures() == (0, 0)


def test_past_trailers_count_again_once_a_drop_switches_them_back_on(yard):
    yard.arrive("A1")
    yard.handle(trailers.remove, yard.enter("TR 1", loaded=False), at=yard.now)
    yard.configure(drops_trailers=False)
    yard.wait(2 * 24 * 60)
    summaries.store_missing(yard.site)
    yard.enter("TR 2")
    assert trailer_reports.build(yard.site, MONDAY, FRIDAY).total.figures["left"] == 1
