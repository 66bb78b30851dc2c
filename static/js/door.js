// A door's screen: the electronic tickets of its current and next trucks.

import { clockText } from "./clock.js";
import { say } from "./phrases.js";
import { element, fitted, inTurn, keepDrawing, pageOf, show, waitOf } from "./screen.js";

const NEXT_SHOWN = 2;
const number = Number(document.body.dataset.door);

const timeOf = (text) => (text ? clockText(Date.parse(text)) : null);

function details(...pairs) {
  const leftToRight = (value) => Object.assign(element("bdi", "", value), { dir: "ltr" });
  const known = pairs.filter(([, value]) => value);
  return element("div", "details", ...known.map(([label, value]) => element("div", "", element("small", "", label), leftToRight(value))));
}

function newDoor({ door, former_door }, old = former_door) {
  return former_door && fitted(say.door_changed.replace("{n}", door).replace("{old}", old), "changed");
}

keepDrawing(({ trucks, doors, bars }) => {
  const { state, trailer } = doors.find((door) => door.number === number) ?? { state: "closed" };
  const own = trucks.filter((truck) => truck.door === number);
  const current = own.find(({ status }) => status === "called" || status === "unloading");
  const panel = document.getElementById("current");
  panel.className = state;
  if (current) {
    const working = current.direction === "outbound" ? say.loading : say.unloading;
    const last = state === "called" ? [say.parking, current.parking] : [say.expected_finish, timeOf(current.end)];
    show(panel, [
      element("h2", "", state === "called" ? say.drive_in : working, newDoor(current)),
      fitted(current.plate),
      details([say.ticket, current.identifier], [say.entered, timeOf(current.arrived_at)], last),
    ]);
  } else if (trailer && trailer.phase !== "ordered") {
    const working = trailer.direction === "outbound" ? say.loading : say.unloading;
    const heading = { coming: say.trailer_coming, working, done: say.trailer_to_pull }[trailer.phase];
    panel.className = "unloading"; // never the colour of a call, which a driver might take for his
    show(panel, [element("h2", "", fitted(heading ?? say.trailer_docked)), fitted(trailer.plate)]);
  } else {
    show(panel, [element("h2", "", state === "free" ? say.door_free : say.door_closed)]);
  }

  // A truck that has work at another door first is on the list too, with its time here.
  const coming = bars
    .filter((bar) => bar.door === number && bar.kind === "waiting" && !bar.movable)
    .map((bar) => ({ plate: bar.label, identifier: trucks.find(({ id }) => id === bar.visit)?.identifier, start: bar.start }));
  const next = inTurn([...own.filter(({ status }) => status === "waiting"), ...coming]).slice(0, NEXT_SHOWN);
  const rows = next.map((truck) => {
    const facts = newDoor(truck) ?? details([say.ticket, truck.identifier], [say.parking, truck.parking]);
    return element("li", truck.getting_ready ? "get-ready" : "", fitted(truck.plate), facts, fitted(waitOf(truck), "wait"));
  });
  // A driver whose ticket names this door looks here, so it says where that truck has gone.
  const gone = trucks.filter((truck) => truck.former_door && truck.door !== number && [truck.former_door, truck.ticket_door].includes(number));
  const [moved] = pageOf(inTurn(gone), 1).rows;
  if (moved) rows.splice(NEXT_SHOWN - 1, 1, element("li", "moved", fitted(moved.plate), newDoor(moved, number)));
  show(document.getElementById("next"), rows.length ? rows : [element("li", "nothing", say.nobody_waiting)]);
});
