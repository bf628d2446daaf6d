// Making elements and writing numbers. Text enters the page only as text nodes, never as markup,
// so the name of a subject or a group cannot run as code.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
const CHART_WIDTH = 440; // as in the charts that the page comes with
const LETTER_WIDTH = 6.2;
const HIGHLIGHT = "#0b5394";

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

function text(x, y, content, anchor = "middle", attributes = {}) {
  return svg("text", { x, y, "text-anchor": anchor, ...attributes }, content);
}

function newChart(height, description) {
  const chart = svg("svg", {
    viewBox: `0 0 ${CHART_WIDTH} ${height}`,
    role: "img",
    "aria-label": description,
    "font-family": "Helvetica, Arial, sans-serif",
    "font-size": 12,
    fill: "#1a1a1a",
  });
  if (data.simulated) {
    chart.append(text(CHART_WIDTH - 4, 12, "simulated", "end", { "font-style": "italic", fill: "#555" }));
  }
  return chart;
}

// Put a chart, or nothing, into a figure, with its caption.
function showChart(figure, chart, ...caption) {
  figure.querySelector(".chart").replaceChildren(...(chart ? [chart] : []));
  figure.querySelector(".caption").replaceChildren(...caption);
  figure.querySelector(".save").hidden = !chart;
  figure.querySelector(".values")?.remove();
}

// Cut the middle from words that are too wide, since names often differ only at their end.
function shortened(words, width) {
  const most = Math.floor(width / LETTER_WIDTH);
  const letters = [...words];
  if (letters.length <= most) return words;
  const half = Math.max(1, Math.floor((most - 1) / 2));
  return [...letters.slice(0, half), "…", ...letters.slice(-half)].join("");
}

// The next two follow number() and p_equals() of wording/_text.py, which write the tables.

function formatNumber(value) {
  if (!Number.isFinite(value)) return "–";
  const digits = Math.abs(value) >= 100 ? value.toFixed(0) : String(Number(value.toPrecision(3)));
  return digits.replace("-", "−");
}

function formatP(p, passes) {
  if (p < 0.001) return "p < 0.001";
  const rounded = Number(p.toPrecision(2));
  const misleading = rounded <= data.level !== passes;
  return `p = ${misleading ? Number(p.toPrecision(4)) : rounded}`;
}
