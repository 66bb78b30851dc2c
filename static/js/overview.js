// The dispatcher's page: zooming and moving the Gantt chart, and dragging trucks on it.

import { post } from "./app.js";
import { Gantt } from "./gantt.js";
import { onSnapshot } from "./live.js";

const USUAL_MINUTES = 300;
const CLICK_PIXELS = 5;

const chart = document.getElementById("gantt");
const gantt = new Gantt(chart, { fontSize: 12, minutes: USUAL_MINUTES, interactive: true });

onSnapshot(({ doors, bars }) => {
  chart.style.height = `${doors.length * (doors.length > 20 ? 24 : 32) + gantt.margin.t + gantt.margin.b}px`;
  gantt.show(doors.map((door) => door.number), bars);
});
setInterval(() => document.hidden || gantt.draw(), 2000);
document.addEventListener("themed", () => gantt.draw());

for (const button of document.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", () => {
    const minutes = Math.min(Math.max(gantt.minutes * button.dataset.zoom, USUAL_MINUTES / 8), USUAL_MINUTES * 8);
    if (gantt.fixedStart !== null) gantt.fixedStart += (gantt.minutes - minutes) / 2;
    gantt.minutes = minutes;
    gantt.draw();
  });
}
document.getElementById("follow").addEventListener("click", () => {
  Object.assign(gantt, { fixedStart: null, minutes: USUAL_MINUTES }).draw();
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.method !== "post" || !form.closest("[data-live]")) return;
  event.preventDefault();
  form.closest("dialog")?.close();
  post(form.action, new FormData(form));
  form.reset();
});

// A press on a truck that can still move drags it; any other press moves the chart; no movement is a click.
chart.addEventListener("pointerdown", (press) => {
  if (press.button !== 0) return;
  const { bar } = gantt.at(press);
  const gesture = bar?.movable && chart.dataset.csrf ? dragTruck(bar) : moveChart(press);
  const listening = new AbortController();
  const options = { signal: listening.signal };
  let moved = false;

  const end = (event) => {
    listening.abort();
    gesture.end(moved && event.type === "pointerup" ? event : null);
    if (!moved && bar && event.type === "pointerup") {
      location.href = bar.visit ? `${chart.dataset.visits}${bar.visit}/` : `${chart.dataset.trailers}${bar.trailer}/`;
    }
  };
  addEventListener("pointermove", (event) => {
    moved ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > CLICK_PIXELS;
    if (moved) gesture.move(event);
  }, options);
  addEventListener("pointerup", end, options);
  addEventListener("pointercancel", end, options);
  addEventListener("keydown", (event) => event.key === "Escape" && end(event), options);
});

chart.addEventListener("pointermove", (event) => {
  const { bar } = gantt.at(event);
  chart.dataset.over = bar?.movable && chart.dataset.csrf ? "movable" : bar ? "truck" : "";
});
// On a touch screen, a finger on a truck drags it instead of scrolling the page.
chart.addEventListener("touchstart", (event) => gantt.at(event.touches[0]).bar?.movable && event.preventDefault(), { passive: false });

function moveChart(press) {
  const start = gantt.start;
  return {
    move(event) {
      gantt.fixedStart = start - ((event.clientX - press.clientX) / gantt.area.width) * gantt.minutes;
      gantt.draw();
    },
    end() {},
  };
}

function dragTruck(bar) {
  const [outline, label] = ["drag-row", "drag-label"].map((className) => Object.assign(document.createElement("div"), { className }));
  gantt.held = true;
  return {
    move(event) {
      const { row, door } = gantt.at(event);
      const { left, top, width, height } = gantt.area;
      const rowHeight = height / gantt.doors.length;
      Object.assign(outline.style, { left: `${left}px`, top: `${top + row * rowHeight}px`, width: `${width}px`, height: `${rowHeight}px` });
      Object.assign(label.style, { left: `${event.clientX}px`, top: `${event.clientY}px` });
      outline.hidden = !door;
      label.textContent = door ? `${bar.label} to door ${door}` : bar.label;
      document.body.append(outline, label);
    },
    end(release) {
      outline.remove();
      label.remove();
      gantt.held = false;
      const door = release && gantt.at(release).door;
      if (door && door !== bar.door) {
        post(`${chart.dataset.visits}${bar.visit}/pin`, new URLSearchParams({ door, csrfmiddlewaretoken: chart.dataset.csrf }));
      }
    },
  };
}
