const settings = { displayModeBar: false, showSendToCloud: false, responsive: true };
// The width between an A4 page's margins, in CSS pixels.
const printedWidth = 680;

// Only charts on show are drawn, so a report of many locations opens quickly.
function drawCharts(forPrint) {
  for (const chart of document.querySelectorAll(".chart")) {
    if (!chart.offsetParent) continue;
    const { data, layout } = JSON.parse(chart.dataset.figure);
    if (forPrint) Object.assign(layout, { width: printedWidth, height: chart.classList.contains("short") ? 170 : 270 });
    Plotly.newPlot(chart, data, layout, { ...settings, responsive: !forPrint });
  }
}

drawCharts(false);
addEventListener("load", () => location.hash && drawCharts(false));
addEventListener("hashchange", () => drawCharts(false));
addEventListener("beforeprint", () => drawCharts(true));
addEventListener("afterprint", () => drawCharts(false));
