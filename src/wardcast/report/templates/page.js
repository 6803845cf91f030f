const settings = { displayModeBar: false, showSendToCloud: false, responsive: true };
// The width between an A4 page's margins, in CSS pixels.
const printedWidth = 680;

// A fold that was opened stays open in the next plan that is shown, so that a changed setting can be followed.
const openFolds = new Set();
const knownFolds = new WeakSet();

function drawCharts(forPrint, within = document) {
  for (const fold of within.querySelectorAll(".fold")) {
    if (!knownFolds.has(fold)) fold.open ||= openFolds.has(fold.firstElementChild.textContent);
    knownFolds.add(fold);
  }
  for (const chart of within.querySelectorAll(".chart")) {
    if (!chart.offsetParent || chart.closest(".fold:not([open])")) continue;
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

function foldToggled({ target: fold }) {
  if (!fold.matches(".fold")) return;
  openFolds[fold.open ? "add" : "delete"](fold.firstElementChild.textContent);
  drawCharts(false, fold);
}

const alphabet = new Intl.Collator("en", { numeric: true });

// Numbers start with the highest and names with the first. Empty cells always go last.
function sortLocations({ target }) {
  const heading = target.closest(".sort")?.parentElement;
  if (!heading) return;
  const body = heading.closest("table").tBodies[0];
  const entries = [...body.rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, order: Number(cell.dataset.order), text: cell.textContent.trim() };
  });
  const isNumeric = entries.some(({ order }) => !Number.isNaN(order));
  const descends = heading.ariaSort ? heading.ariaSort === "ascending" : isNumeric;
  const compare = isNumeric ? (a, b) => a.order - b.order : (a, b) => alphabet.compare(a.text, b.text);
  const isEmpty = ({ text }) => text === "–";
  entries.sort((a, b) => isEmpty(a) - isEmpty(b) || (descends ? compare(b, a) : compare(a, b)) || 0);
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = descends ? "descending" : "ascending";
  body.replaceChildren(...entries.map(({ row }) => row));
}

// It looks in the words of a row, such as its name and its group, and not in its numbers.
function searchLocations({ target }) {
  if (!target.matches("#overview .search")) return;
  const wanted = target.value.trim().toLowerCase();
  const rows = [...document.querySelectorAll("#overview tbody tr")];
  for (const row of rows) {
    row.hidden = ![...row.cells].some((cell) => !cell.dataset.order && cell.textContent.toLowerCase().includes(wanted));
  }
  const found = rows.filter((row) => !row.hidden).length;
  document.querySelector("#overview .found").textContent = wanted ? `${found} of ${rows.length}` : "";
}

drawCharts(false);
showLocation();
// This event does not bubble.
document.addEventListener("toggle", foldToggled, true);
document.addEventListener("click", sortLocations);
document.addEventListener("input", searchLocations);
addEventListener("hashchange", showLocation);
addEventListener("beforeprint", () => drawCharts(true));
addEventListener("afterprint", () => drawCharts(false));
