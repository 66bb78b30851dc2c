// Sends the taps of the shunter's page and the yard check: each one once, in sight, and again until it arrives.

import { ring } from "./bell.js";
import { parse, refresh } from "./morph.js";

// After the page has changed, its buttons rest for this long. So neither the second half of a double tap nor a
// thumb that was already on its way lands on something that nobody has read.
const REST = 1000;
const ANSWER_WITHIN = 8000;
const SLOW_AFTER = 1500;
const RETRY_AFTER = 2000;
// A tap that has no answer yet is kept under this name, so that it outlives a reload.
const KEPT = `tap:${document.body.dataset.socket}`;

const cab = () => document.getElementById("cab");
const unsent = document.getElementById("unsent");
let shown = { ...cab().dataset };
let sending = false;
let restTimer = null;

const isLocked = () => sending || restTimer !== null;

function showLock() {
  for (const button of cab().querySelectorAll("form button")) button.disabled = isLocked();
  for (const link of cab().querySelectorAll("a")) link.setAttribute("aria-disabled", isLocked());
}

function rest() {
  clearTimeout(restTimer);
  restTimer = setTimeout(() => {
    restTimer = null;
    showLock();
  }, REST);
  showLock();
}

// The address names what is shown, so that the server keeps showing that, and can say what became of it.
function keepAddress() {
  shown = { ...cab().dataset };
  history.replaceState(null, "", shown.address);
}

function warn(text) {
  unsent.textContent = text;
  unsent.hidden = !text;
}

// Returns the server's answer, or null if it is worth another try.
async function attempt({ url, fields }) {
  try {
    const signal = AbortSignal.timeout?.(ANSWER_WITHIN);
    const response = await fetch(url, { method: "POST", body: new URLSearchParams(fields), signal });
    return response.status >= 502 || response.status === 429 ? null : parse(await response.text());
  } catch {
    return null;
  }
}

async function send(tap) {
  sending = true;
  showLock();
  sessionStorage.setItem(KEPT, JSON.stringify(tap));
  const waiting = `Not sent yet: “${tap.label}”. Keep this page open. It is sent as soon as there is a connection.`;
  const slow = setTimeout(warn, SLOW_AFTER, waiting);
  let page;
  while (!(page = await attempt(tap))) {
    warn(waiting);
    await new Promise((resolve) => setTimeout(resolve, RETRY_AFTER));
  }
  clearTimeout(slow);
  sessionStorage.removeItem(KEPT);
  if (page.getElementById("cab")) {
    warn("");
    for (const id of ["cab", "messages"]) document.getElementById(id).replaceWith(page.getElementById(id));
    document.title = page.title;
    keepAddress();
    scrollTo(0, 0);
  } else {
    warn(`“${tap.label}” was not saved (${page.querySelector("h1")?.textContent}). Reload the page, and tap it again.`);
  }
  sending = false;
  rest();
  refresh();
}

document.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  if (event.defaultPrevented || !cab().contains(form)) return;
  event.preventDefault();
  if (isLocked()) return;
  const fields = [...new FormData(form), ...(submitter?.name ? [[submitter.name, submitter.value]] : [])];
  send({ url: form.getAttribute("action"), fields, label: (submitter ?? form).textContent.trim() });
});

document.addEventListener("click", (event) => {
  if (isLocked() && event.target.closest("#cab a")) event.preventDefault();
});

document.addEventListener("morphed", () => {
  const { subject, rings } = cab().dataset;
  if (subject !== shown.subject) {
    rest();
    document.querySelectorAll("#messages .good").forEach((message) => message.remove()); // a refusal stays until the next tap
    if (!sending && rings !== undefined) ring(2);
  }
  keepAddress();
  showLock();
});

addEventListener("beforeunload", (event) => sending && event.preventDefault());

keepAddress();
rest();
const kept = sessionStorage.getItem(KEPT);
if (kept) send(JSON.parse(kept));
