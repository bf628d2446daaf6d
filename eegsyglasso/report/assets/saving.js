// Saving a figure as SVG or PDF, at the width of one or two columns of a journal.

const ONE_COLUMN_MM = 89;
const TWO_COLUMNS_MM = 183;

function addSaveButtons(figure) {
  const width = journalWidth(figure);
  const asSvg = html("button", { type: "button", title: `Save as SVG, ${width} mm wide` }, "SVG");
  const hint = `Print at ${width} mm wide; choose “Save as PDF”`;
  const asPdf = html("button", { type: "button", title: hint }, "PDF");
  asSvg.addEventListener("click", () => saveSvg(figure));
  asPdf.addEventListener("click", () => savePdf(figure));
  figure.querySelector("figcaption").append(html("span", { class: "save" }, "Save as", asSvg, asPdf));
}

function journalWidth(figure) {
  return figure.classList.contains("wide") ? TWO_COLUMNS_MM : ONE_COLUMN_MM;
}

// Return a copy of the chart at its printed size, without the marks of what is chosen.
function forJournal(figure) {
  const chart = figure.querySelector("svg").cloneNode(true);
  for (const mark of chart.querySelectorAll(".on-screen")) mark.remove();
  const box = chart.viewBox.baseVal;
  const width = journalWidth(figure);
  chart.setAttribute("width", `${width}mm`);
  chart.setAttribute("height", `${Math.ceil((width * box.height) / box.width)}mm`);
  return chart;
}

function saveSvg(figure) {
  const markup = new XMLSerializer().serializeToString(forJournal(figure));
  const address = URL.createObjectURL(new Blob([markup], { type: "image/svg+xml" }));
  html("a", { href: address, download: `${figure.dataset.name}.svg` }).click();
}

// A browser writes vector PDF when it prints, so the figure is printed alone, on a page of its size.
function savePdf(figure) {
  const chart = forJournal(figure);
  const size = `${chart.getAttribute("width")} ${chart.getAttribute("height")}`;
  const pageStyle = html("style", {}, `@page { size: ${size}; margin: 0; }`);
  const sheet = html("div", { id: "print-sheet" }, pageStyle, chart);
  document.getElementById("print-sheet")?.remove();
  document.body.append(sheet);
  window.addEventListener("afterprint", () => sheet.remove(), { once: true });
  window.print();
}

// A printed report shows what is folded away on the screen.
function unfoldForPrinting() {
  const folded = document.querySelectorAll("details:not([open], .on-screen)");
  for (const details of folded) details.open = true;
  const foldAgain = () => folded.forEach((details) => (details.open = false));
  window.addEventListener("afterprint", foldAgain, { once: true });
}
