// The driver's phone page.

import { now, onTick } from "./clock.js";
import { explainHealth, onSnapshot } from "./live.js";
import { refresh } from "./morph.js";
import { say, waitText } from "./phrases.js";

explainHealth(say);

let shown;
let status;

onSnapshot(({ truck }) => {
  if (truck?.status === "called" && status && status !== "called") navigator.vibrate?.([400, 150, 400, 150, 400]);
  status = truck?.status;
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
}

onTick(countDown);
document.addEventListener("morphed", countDown);
