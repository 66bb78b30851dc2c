// The Gantt chart as a wall screen.

import { Gantt } from "./gantt.js";
import { keepDrawing, pageOf } from "./screen.js";

const DOORS_A_PAGE = 14;

const fontSize = parseFloat(getComputedStyle(document.documentElement).fontSize) * 2.8;
const gantt = new Gantt(document.getElementById("gantt"), { fontSize, minutes: 240, interactive: false });

keepDrawing(({ doors, bars }) => {
  const evenShare = Math.ceil(doors.length / Math.ceil(doors.length / DOORS_A_PAGE)) || 1;
  const page = pageOf(doors.map((door) => door.number), evenShare);
  document.getElementById("pages").textContent = page.label;
  gantt.show(page.rows, bars);
});
