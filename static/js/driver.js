// The driver's phone page.

import { ring } from "./bell.js";
import { now, onTick } from "./clock.js";
import { explainHealth, onSnapshot } from "./live.js";
import { refresh } from "./morph.js";
import { say, waitText } from "./phrases.js";

explainHealth(say);

let shown;
let order;

onSnapshot(({ truck }) => {
  const before = order;
  order = truck && { called: truck.status === "called", ready: truck.getting_ready, stoodDown: truck.stood_down, door: truck.door, trailers: JSON.stringify(truck.orders) };
  if (before && order) {
    const moved = truck.former_door && order.door !== before.door;
    if (order.called && (!before.called || moved)) ring(3);
    else if (moved || order.trailers !== before.trailers || (order.ready && !before.ready) || (order.stoodDown && !before.stoodDown)) ring(2);
  }
  // The page is fetched again only for news that it shows, and it shows whole minutes.
  const news = JSON.stringify(truck && { ...truck, start: truck.start?.slice(0, 16), end: truck.end?.slice(0, 16) });
  if (news !== shown) refresh();
  shown = news;
  countDown();
});

function countDown() {
  for (const element of document.querySelectorAll("[data-countdown]")) {
    element.textContent = now() ? waitText(Date.parse(element.dataset.countdown) - now()) : "";
  }
  const line = document.getElementById("starts-in");
  if (line) line.hidden = line.lastElementChild.textContent === say.soon; // "in about soon" is no sentence
}

onTick(countDown);
document.addEventListener("morphed", countDown);
