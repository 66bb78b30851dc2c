// Brings the page's [data-live] parts up to date in place, so that scroll, focus and typing are kept.

const LEAST_PAUSE = 700;

let running = false;
let wanted = false;
let pressed = false;

// Nothing moves between the press and the release of a click.
addEventListener("pointerdown", () => (pressed = true), true);
for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, () => (pressed = false));
document.addEventListener("visibilitychange", () => wanted && refresh());

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export async function refresh() {
  wanted = true;
  if (running || document.hidden || !document.querySelector("[data-live]")) return;
  running = true;
  while (wanted && !document.hidden) {
    wanted = false;
    try {
      const address = location.href;
      const response = await fetch(address, { signal: AbortSignal.timeout?.(10_000) });
      const page = parse(await response.text());
      for (let waited = 0; pressed && waited < 30; waited++) await pause(100);
      if (response.status >= 500 || response.status === 429) throw new Error(response.statusText);
      if (address !== location.href) wanted = true; // the page has moved on meanwhile
      else if (response.ok && !response.redirected) update(page);
    } catch {
      wanted = true; // a driver's page must not miss its call for one lost request
      await pause(3 * LEAST_PAUSE);
    }
    await pause(LEAST_PAUSE);
  }
  running = false;
}

export const parse = (html) => new DOMParser().parseFromString(html, "text/html");

export function update(page) {
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    if (fresh) morph(part, fresh);
  }
  document.dispatchEvent(new Event("morphed"));
}

function morph(node, fresh) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== fresh.nodeValue) node.nodeValue = fresh.nodeValue;
    return;
  }
  if (node.open) return; // a dialog or details that someone is using
  for (const { name } of [...node.attributes]) if (!fresh.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (node.getAttribute(name) !== value) node.setAttribute(name, value);

  // A form is keyed by where it posts, so that a focused button never turns into another one.
  const keyOf = (child) => child.getAttribute?.("id") || child.getAttribute?.("action") || child.nodeName;
  const spare = new Map();
  for (const child of node.childNodes) spare.set(keyOf(child), [...(spare.get(keyOf(child)) ?? []), child]);
  const pairs = [...fresh.childNodes].map((child) => [spare.get(keyOf(child))?.shift(), child]);
  [...spare.values()].flat().forEach((child) => child.remove());

  const focused = document.activeElement;
  pairs.forEach(([kept, child], index) => {
    if (kept) morph(kept, child);
    const placed = kept ?? child;
    if (node.childNodes[index] === placed) return;
    // Moving an element drops its focus, so move what stands before it instead.
    if (kept?.contains(focused)) while (node.childNodes[index] !== kept) node.append(node.childNodes[index]);
    else node.insertBefore(placed, node.childNodes[index] ?? null);
  });
}
