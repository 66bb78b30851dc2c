"""A dropped trailer's whole stay, on the phones of a guard, a shunter and a door crew."""

from playwright.sync_api import expect

PHONE = (390, 800)


def tap(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def check_in(gate, plate, mode, field):
    gate.locator("#plate").fill(plate)
    gate.get_by_label("Live or drop").select_option(mode)
    gate.locator(f"[name={field}]").fill("TR 4471")
    tap(gate, "Check in")
    expect(gate.locator("#outcome")).to_contain_text(plate)


def check_out(gate):
    gate.locator("#outcome").get_by_role("button", name="Check out").click()
    expect(gate.locator("#outcome")).to_contain_text("Checked out")


def test_a_trailer_is_dropped_shunted_unloaded_pulled_and_picked_up(site, open_page):
    site.patch("/settings", json={"drops_trailers": True}).raise_for_status()
    site.call("/users", username="sam", role="shunter", password="river-stone-4")
    cab = open_page("/login", signed_in=False, size=PHONE)
    cab.get_by_label("User name").fill("sam")
    cab.get_by_label("Password").fill("river-stone-4")
    cab.keyboard.press("Enter")
    expect(cab.locator("#move")).to_contain_text("No move is open")

    gate = open_page(f"/sites/{site.slug}/gate/", size=PHONE)
    check_in(gate, "HH 1", "drop", "trailer_plate")
    [trailer] = site.read("/trailers")["items"]
    expect(gate.locator("#outcome")).to_contain_text(trailer["place"])
    check_out(gate)

    # The second half of a slow double tap finds "Done" where "Take" was, and must not finish the move.
    take = cab.get_by_role("button", name="Take TR 4471")
    expect(take).to_be_in_viewport(ratio=1)
    cab.evaluate("""() => new MutationObserver((_, observer) => {
      const done = document.querySelector("button.yes");
      if (done) observer.disconnect(), done.click();
    }).observe(document.body, { childList: true, subtree: true })""")
    take.click()
    done = cab.get_by_role("button", name="Done with TR 4471")
    expect(done).to_be_enabled()
    [move] = site.read("/moves")["items"]
    assert (move["status"], move["from"]) == ("taken", trailer["place"])
    door = move["to"].removeprefix("Door ")
    station = open_page(f"/sites/{site.slug}/doors/{door}/", size=PHONE)
    sign = open_page(f"/sites/{site.slug}/screens/door/{door}")
    expect(station.locator("#current")).to_contain_text("sam is bringing it")
    expect(sign.locator("#current")).to_have_text("Trailer coming: keep clearTR 4471")

    cab.context.set_offline(True)
    done.click()
    expect(cab.locator("#unsent")).to_contain_text("Not sent yet: “Done with TR 4471”")
    cab.context.set_offline(False)
    expect(cab.locator("#unsent")).to_be_hidden()

    tap(station, "Start")
    tap(station, "Finish")
    expect(station.locator("#current")).to_contain_text("It waits to be pulled")
    expect(sign.locator("#current")).to_contain_text("Trailer waits to be pulled")
    take.click()
    done.click()
    expect(station.locator("#current")).to_contain_text("The door is free")
    [trailer] = site.read("/trailers")["items"]
    assert (trailer["state"], trailer["door"]) == ("empty", None)

    check_in(gate, "HH 2", "pick_up", "pick_up_trailer")
    expect(gate.locator("#outcome")).to_contain_text(trailer["place"])
    check_out(gate)
    assert site.read("/trailers")["items"] == []
