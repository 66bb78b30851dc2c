// Zooms a plan's Gantt chart, and picks out the trucks that one truck trades goods with.

const gantt = document.querySelector(".plan-gantt");
const partners = new Map();

for (const feed of document.querySelectorAll("#feeds [data-source]")) {
  const pair = [feed.dataset.source, feed.closest("tr").dataset.target];
  pair.forEach((truck, index) => partners.set(truck, (partners.get(truck) ?? new Set([truck])).add(pair[1 - index])));
}

function pickOut(trucks) {
  for (const bar of gantt.querySelectorAll("[data-truck]")) bar.classList.toggle("faded", !!trucks && !trucks.has(bar.dataset.truck));
}

gantt?.addEventListener("pointerover", (event) => pickOut(partners.get(event.target.closest("[data-truck]")?.dataset.truck)));
gantt?.addEventListener("pointerleave", () => pickOut(null));
document.querySelector("[data-zoom]")?.addEventListener("input", (event) => (gantt.style.width = `${100 * 2 ** event.target.value}%`));
