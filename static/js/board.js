// The yard board.

import { say } from "./phrases.js";
import { element, fitted, inTurn, keepDrawing, pageOf, show, waitOf } from "./screen.js";

const CALLS_A_PAGE = 4;
const WAITING_A_PAGE = 7;
const NEW_FOR = 7000; // a new call blinks this long, and its page stays up

let firstSeen = null;

keepDrawing(({ trucks, doors }) => {
  const called = trucks.filter((truck) => truck.status === "called");
  called.sort((one, other) => Date.parse(other.called_at) - Date.parse(one.called_at) || one.door - other.door);
  const keyOf = (truck) => `${truck.id} ${truck.door}`;
  const seenAt = (truck) => (firstSeen ? (firstSeen.get(keyOf(truck)) ?? performance.now()) : -Infinity);
  firstSeen = new Map(called.map((truck) => [keyOf(truck), seenAt(truck)]));
  const isNew = (truck) => performance.now() - seenAt(truck) < NEW_FOR;

  // New calls show at once, whichever page has its turn; the others take turns in the rows that are left.
  const fresh = called.filter(isNew).slice(0, called.length > CALLS_A_PAGE ? CALLS_A_PAGE / 2 : CALLS_A_PAGE);
  const others = pageOf(called.filter((truck) => !fresh.includes(truck)), Math.max(CALLS_A_PAGE - fresh.length, 1));
  const directions = new Map(doors.map((door) => [door.number, door.directions]));
  const calls = [...fresh, ...others.rows].map((truck) => {
    const target = element("div", "target", element("b", "", String(truck.door)), element("small", "", directions.get(truck.door) ?? ""));
    return element("li", isNew(truck) ? "call new" : "call", fitted(truck.plate), target);
  });
  fill("calls", "call-pages", calls, others.label, say.nobody_called);

  const waiting = pageOf(inTurn(trucks.filter(({ status }) => status === "waiting" || status === "on_hold")), WAITING_A_PAGE);
  const rows = waiting.rows.map((truck) =>
    element("li", "", fitted(truck.plate), fitted(truck.parking, "place"), fitted(truck.door, "number"), fitted(waitOf(truck), "wait")),
  );
  fill("next", "next-pages", rows, waiting.label, say.nobody_waiting);
});

function fill(list, pages, rows, label, otherwise) {
  show(document.getElementById(list), rows.length ? rows : [element("li", "nothing", otherwise)]);
  document.getElementById(pages).textContent = label;
}
