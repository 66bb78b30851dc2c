// The gate: keys for printing and checking out, and printing without leaving the page.

import { isNew, printPage } from "./printing.js";

const autoPrint = document.getElementById("auto-print");
autoPrint.checked = localStorage.getItem("auto-print") === "on";
autoPrint.addEventListener("change", () => localStorage.setItem("auto-print", autoPrint.checked ? "on" : "off"));

function printTicket() {
  const link = document.getElementById("print");
  if (link) printPage(link.href, () => document.getElementById("plate").focus());
  else document.querySelector('#outcome form[action$="/reprint"]')?.requestSubmit();
}

document.addEventListener("click", (event) => {
  if (!event.target.closest("#print")) return;
  event.preventDefault();
  printTicket();
});

document.addEventListener("keydown", (event) => {
  const keys = {
    F2: printTicket,
    F4: () => document.getElementById("ticket").focus(),
  };
  if (keys[event.key] && !event.altKey && !event.ctrlKey) {
    event.preventDefault();
    keys[event.key]();
  }
});

const fresh = document.querySelector("#print[data-new]");
if (autoPrint.checked && fresh && isNew(fresh.href)) printTicket();
