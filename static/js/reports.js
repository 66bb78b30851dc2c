// Draws a report's charts in the page's theme.

import { CONFIG, colour, themed } from "./plots.js";

const charts = JSON.parse(document.getElementById("charts").textContent);

function draw() {
  const axis = { gridcolor: colour("line"), zerolinecolor: colour("edge"), automargin: true, fixedrange: true, ticklabelstandoff: 4 };
  document.querySelectorAll(".chart").forEach((element, index) => {
    const { data, layout } = charts[index];
    const own = {
      xaxis: { ...axis, ...layout.xaxis },
      yaxis: { ...axis, ...layout.yaxis },
      colorway: colour("series").split(", "),
      margin: { l: 8, r: 8, t: 8, b: 8 },
      showlegend: data.length > 1,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    };
    Plotly.react(element, data, { ...themed(12), ...layout, ...own }, CONFIG);
  });
}

draw();
document.addEventListener("themed", draw);
