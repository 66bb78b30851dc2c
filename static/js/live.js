// The page's one socket. It reconnects by itself, and tells when what is shown may be old.

import { clockText, now, onTick, setClock } from "./clock.js";

const PING_EVERY = 3000;
const STALE_AFTER = 8000; // of silence on a socket that seems open
const STALE_AFTER_CLOSE = 2000;
const REVOKED = 4403;

const snapshotListeners = [];
let socket = null;
let latest = null;
let heardAt = performance.now();
let openedAt = 0;
let closedAt = null;
let freshAt = null; // by the site's clock
let attempts = 0;
let stalled = false;
let revoked = false;
let healthWords = {};

export function onSnapshot(listener) {
  snapshotListeners.push(listener);
  if (latest) listener(latest);
}

function connect() {
  const scheme = location.protocol === "https:" ? "wss" : "ws";
  socket = new WebSocket(`${scheme}://${location.host}${document.body.dataset.socket}`);
  openedAt = performance.now();
  socket.onmessage = (event) => receive(JSON.parse(event.data));
  socket.onclose = (event) => {
    revoked ||= event.code === REVOKED;
    reconnect();
  };
}

function reconnect() {
  socket.onclose = socket.onmessage = null;
  socket.close();
  socket = null;
  closedAt ??= performance.now();
  // Spread out, so that a yard's screens do not all come back in the same instant.
  setTimeout(connect, Math.min(300 * 2 ** attempts++, revoked ? 30_000 : 3000) * (0.5 + Math.random() / 2));
}

function receive(message) {
  heardAt = performance.now();
  [closedAt, attempts, revoked, stalled] = [null, 0, false, message.stalled];
  setClock(message);
  freshAt = now();
  showClock(freshAt);
  if (message.type === "snapshot") {
    latest = message;
    snapshotListeners.forEach((listener) => listener(message));
  }
  reportHealth();
}

function reportHealth() {
  const time = performance.now();
  const stale = time - heardAt > STALE_AFTER || (closedAt !== null && time - closedAt > STALE_AFTER_CLOSE);
  const health = revoked ? "revoked" : stale ? "stale" : stalled ? "stalled" : "live";
  document.body.classList.toggle("stale", revoked || stale);
  document.body.classList.toggle("stalled", health === "stalled");
  document.body.classList.toggle("revoked", revoked);
  const element = document.getElementById("connection");
  const text = (healthWords[health] ?? "").replace("{n}", clockText(freshAt ?? Date.now()));
  element.hidden = !text;
  if (element.textContent !== text) element.textContent = text;
}

function showClock(moment) {
  document.querySelectorAll("[data-clock]").forEach((element) => (element.textContent = clockText(moment)));
}

// The page's words for "stalled", "stale" and "revoked", which its #connection element shows.
export function explainHealth(words) {
  healthWords = words;
}

setInterval(() => {
  // A socket can die without closing, as when a cable is pulled.
  if (socket && performance.now() - Math.max(heardAt, openedAt) > STALE_AFTER) reconnect();
  else if (socket?.readyState === WebSocket.OPEN) socket.send("ping");
}, PING_EVERY);
setInterval(reportHealth, 1000);
onTick(showClock);
connect();
