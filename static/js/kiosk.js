// The kiosk prints each ticket once, and goes back to its first page for the next driver.

import { isNew, printPage } from "./printing.js";

const { address, copy } = document.getElementById("print")?.dataset ?? {};
if (address && isNew(`${address} ${copy}`)) printPage(address);

const { idleSeconds } = document.body.dataset;
let timer;

function startAgainLater() {
  clearTimeout(timer);
  timer = setTimeout(() => location.replace(location.pathname), idleSeconds * 1000);
}

if (idleSeconds) {
  startAgainLater();
  addEventListener("input", startAgainLater);
}
