const settings = { displayModeBar: false, showSendToCloud: false, responsive: true };
// The width between an A4 page's margins, in CSS pixels.
const printedWidth = 680;

function drawCharts(forPrint) {
  for (const chart of document.querySelectorAll(".chart")) {
    if (!chart.offsetParent) continue;
    const { data, layout } = JSON.parse(chart.dataset.figure);
    if (forPrint) Object.assign(layout, { width: printedWidth, height: chart.classList.contains("short") ? 170 : 270 });
    Plotly.newPlot(chart, data, layout, { ...settings, responsive: !forPrint });
  }
}

// A report of many locations shows the one that the address names.
async function showLocation() {
  const chosen = document.getElementById(location.hash.slice(1));
  for (const shown of document.querySelectorAll(".location:not([hidden])")) shown.hidden = true;
  if (!chosen?.dataset.packed) return;
  const bytes = Uint8Array.from(atob(chosen.dataset.packed), (letter) => letter.charCodeAt(0));
  chosen.innerHTML = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  chosen.hidden = location.hash !== `#${chosen.id}`;
  drawCharts(false);
  chosen.focus({ preventScroll: true });
  chosen.scrollIntoView();
}

drawCharts(false);
showLocation();
addEventListener("hashchange", showLocation);
addEventListener("beforeprint", () => drawCharts(true));
addEventListener("afterprint", () => drawCharts(false));
