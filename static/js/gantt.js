// The live Gantt chart. Its x axis is plain minutes, since Plotly's dates know no time zones.

import { clockText, dayText, minuteOfDay, now } from "./clock.js";
import { CONFIG, asText, colour, themed } from "./plots.js";

const MINUTE = 60_000;
const TICK_STEPS = [5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];
const PAST_SHARE = 0.2; // of the width, left of the now line
const NAMES = {
  closed: "Closed", done: "Done", expected: "Appointment", waiting: "Planned", called: "Called", working: "At the door",
  trailer: "Trailer, planned", trailer_working: "Trailer, being worked", move: "Shunter’s move",
};
const SYMBOLS = { done: "✓ ", working: "■ ", trailer_working: "■ ", called: "▶ " };

function styles() {
  const pattern = (shape, ink, ground) => ({ shape, fgcolor: ink, bgcolor: ground, size: 7, solidity: 0.08 });
  return {
    closed: { fill: colour("red-soft"), edge: colour("red-soft"), ink: colour("red"), pattern: pattern("/", colour("red"), colour("red-soft")) },
    done: { fill: colour("sunken"), edge: colour("line"), ink: colour("muted") },
    expected: { fill: colour("surface"), edge: colour("edge"), ink: colour("muted"), pattern: pattern(".", colour("edge"), colour("surface")) },
    move: { fill: colour("violet"), edge: colour("surface"), ink: colour("on-accent"), height: 0.3 },
    trailer: { fill: colour("violet-soft"), edge: colour("violet"), ink: colour("text") },
    trailer_working: { fill: colour("violet"), edge: colour("surface"), ink: colour("on-accent") },
    waiting: { fill: colour("blue-soft"), edge: colour("blue"), ink: colour("text") },
    called: { fill: colour("amber"), edge: colour("surface"), ink: "#131c2b" },
    working: { fill: colour("blue"), edge: colour("surface"), ink: colour("on-accent") },
  };
}

export class Gantt {
  constructor(element, { fontSize, minutes, interactive }) {
    Object.assign(this, { element, fontSize, minutes, interactive });
    this.fixedStart = null; // set once someone has moved the chart; until then it follows the clock
    this.held = false;
    this.doors = [];
    this.bars = [];
    this.margin = { l: fontSize * 4.6, r: 4, t: fontSize * 2, b: fontSize * 2 };
  }

  show(doors, bars) {
    this.doors = doors;
    const minutesOf = (text) => Date.parse(text) / MINUTE;
    this.bars = bars.map((bar) => ({ ...bar, from: minutesOf(bar.start), to: minutesOf(bar.end), row: doors.indexOf(bar.door) }));
    this.draw();
  }

  get start() {
    return this.fixedStart ?? now() / MINUTE - this.minutes * PAST_SHARE;
  }

  // The plotting area, in the window's pixels.
  get area() {
    const box = this.element.getBoundingClientRect();
    const { l, r, t, b } = this.margin;
    return { left: box.left + l, top: box.top + t, width: box.width - l - r, height: box.height - t - b };
  }

  at(event) {
    const { left, top, width, height } = this.area;
    const row = Math.floor(((event.clientY - top) / height) * this.doors.length);
    const minute = this.start + ((event.clientX - left) / width) * this.minutes;
    const bar = this.bars.find((one) => (one.visit || one.trailer) && one.row === row && one.from <= minute && minute < one.to);
    return { row, door: this.doors[row], bar: event.clientX >= left ? bar : undefined };
  }

  draw() {
    if (this.held || !now()) return;
    const range = [this.start, this.start + this.minutes];
    const traces = Object.entries(styles()).map(([kind, style]) => this.trace(kind, style, range));
    Plotly.react(this.element, traces, this.layout(range), { ...CONFIG, staticPlot: !this.interactive });
  }

  trace(kind, { fill, edge, ink, pattern, height = 0.8 }, [first, last]) {
    const bars = this.bars.filter((bar) => bar.kind === kind && bar.row >= 0 && bar.to > first && bar.from < last);
    // Cut to the window, so that each label stands in the part of its bar that shows.
    const lengths = bars.map((bar) => Math.min(bar.to, last) - Math.max(bar.from, first));
    const lettersAMinute = this.area.width / this.minutes / (this.fontSize * 0.5);
    const labelOf = (bar, index) => {
      const room = Math.floor(lengths[index] * lettersAMinute) - 1;
      const symbol = bar.pinned && kind === "waiting" ? "◆ " : (SYMBOLS[kind] ?? "");
      const text = symbol + bar.label;
      return asText(text.length <= room ? text : room > 3 ? `${text.slice(0, room - 1)}…` : "");
    };
    const times = (bar) => `${clockText(bar.from * MINUTE)} to ${clockText(bar.to * MINUTE)}`;
    return {
      type: "bar",
      orientation: "h",
      name: NAMES[kind],
      base: bars.map((bar) => Math.max(bar.from, first)),
      x: lengths,
      y: bars.map((bar) => bar.row),
      width: height,
      text: kind === "move" ? [] : bars.map(labelOf),
      textposition: "inside",
      insidetextanchor: "middle",
      textangle: 0,
      textfont: { color: ink, size: this.fontSize, weight: kind === "done" || kind === "expected" ? 400 : 600 },
      hovertext: bars.map((bar) => `<b>${asText(bar.label)}</b><br>${NAMES[kind]}${bar.pinned ? ", pinned" : ""}<br>${times(bar)}`),
      hoverinfo: "text",
      marker: { color: fill, line: { color: edge, width: 1 }, pattern, cornerradius: 4 },
    };
  }

  layout(range) {
    const present = now() / MINUTE;
    const rows = this.doors.map((_, row) => row);
    const marker = colour("red");
    return {
      ...themed(this.fontSize),
      height: this.element.clientHeight,
      margin: this.margin,
      barmode: "overlay",
      showlegend: false,
      dragmode: false,
      hovermode: "closest",
      xaxis: { range, fixedrange: true, gridcolor: colour("line"), showgrid: true, zeroline: false, ...this.ticks(range) },
      yaxis: {
        range: [this.doors.length - 0.5, -0.5],
        fixedrange: true,
        tickvals: rows,
        ticktext: this.doors.map((number) => `Door ${number} `),
        tickfont: { color: colour("text"), weight: 600 },
        showgrid: false,
        zeroline: false,
      },
      shapes: [{ type: "line", x0: present, x1: present, yref: "paper", y0: 0, y1: 1, opacity: 0.7, line: { color: marker, width: this.fontSize / 7 } }],
      annotations: [
        { x: present, yref: "paper", y: 1, yanchor: "bottom", showarrow: false, text: `Now ${clockText(now())}`, font: { color: marker, weight: 700 } },
      ],
    };
  }

  ticks([first, last]) {
    const most = this.area.width / (this.fontSize * 6);
    const step = TICK_STEPS.find((minutes) => this.minutes / minutes <= most) ?? 1440;
    const grid = Math.min(step, 15); // every zone's hours begin on a quarter of UTC's
    const tickvals = [];
    for (let minute = Math.ceil(first / grid) * grid; minute <= last; minute += grid) {
      if (minuteOfDay(minute * MINUTE) % step === 0) tickvals.push(minute);
    }
    const textOf = (moment) => (minuteOfDay(moment) === 0 ? dayText(moment) : clockText(moment));
    return { tickvals, ticktext: tickvals.map((minute) => textOf(minute * MINUTE)), tickangle: 0 };
  }
}
