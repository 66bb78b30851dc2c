// The yard board.

import { say } from "./phrases.js";
import { changeOf, element, fitted, inTurn, keepDrawing, pageOf, show, waitOf } from "./screen.js";

const CALLS_A_PAGE = 4;
const WAITING_A_PAGE = 7;
const LEAST_OTHERS = 2; // rows that get-readies leave to the other waiting trucks
const NEW_FOR = 7000; // a new call blinks this long, and its page stays up

const WORD_OF_ORDER = {
  leave_trailer: say.board_drop,
  fetch_trailer: say.board_fetch,
  trailer_not_ready: say.board_not_ready,
  trailer_moving: say.board_not_ready,
};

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
    const note = changeOf(truck) ?? element("small", "", directions.get(truck.door) ?? "");
    const target = element("div", "target", element("b", "", String(truck.door)), note);
    return element("li", isNew(truck) ? "call new" : "call", fitted(truck.plate), target);
  });
  fill("calls", "call-pages", calls, others.label, say.nobody_called);

  // Trucks that are to get ready stay up, in their own pages if need be, while the others take turns below.
  const queue = inTurn(trucks.filter(({ status }) => status === "waiting" || status === "on_hold"));
  // A tractor has a row for each trailer that it leaves or fetches.
  const tractors = trucks.flatMap((truck) => (truck.orders ?? []).map((order) => ({ plate: truck.plate, order })));
  const rest = [...queue.filter((truck) => !truck.getting_ready), ...tractors];
  const readyRows = Math.min(queue.filter((truck) => truck.getting_ready).length, WAITING_A_PAGE - Math.min(rest.length, LEAST_OTHERS));
  const ready = pageOf(queue.filter((truck) => truck.getting_ready), Math.max(readyRows, 1));
  const waiting = pageOf(rest, Math.max(WAITING_A_PAGE - readyRows, 1));
  const rows = [...ready.rows, ...waiting.rows].map((truck) => {
    if (truck.order) return tractorRow(truck);
    const door = element("div", "target", fitted(truck.door, "number"), changeOf(truck));
    return element("li", truck.getting_ready ? "get-ready" : "", fitted(truck.plate), fitted(truck.parking, "place"), door, fitted(waitOf(truck), "wait"));
  });
  fill("next", "next-pages", rows, waiting.label || ready.label, say.nobody_waiting);
});

function tractorRow({ plate, order }) {
  const door = element("div", "target", fitted(order.door, "number"));
  return element("li", "tractor", fitted(plate), fitted(order.place, "place"), door, fitted(WORD_OF_ORDER[order.do] ?? say.board_ask, "wait"));
}

function fill(list, pages, rows, label, otherwise) {
  show(document.getElementById(list), rows.length ? rows : [element("li", "nothing", otherwise)]);
  document.getElementById(pages).textContent = label;
}
