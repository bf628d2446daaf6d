// A dot for every person: by group, with lines between a person's conditions, or against a predictor.

const PLOT = { left: 66, right: 428, top: 30, bottom: 400 };
const DOTS_HEIGHT = 446;
const MOST_TICKS = 7;
const GOLDEN_RATIO = 0.618034;

// Show one value of every subject as the chosen design compares it. The caption is the test's result,
// and then a note on the marks, which by default is the design's.
function showDots(figure, values, { title, unit, result = "", note, dots: which = "dots" }) {
  const design = currentBand().designs[chosen.design];
  const dots = design[which]
    .map((dot) => ({ ...dot, y: meanOf(values, dot.rows) - (dot.baseline ? meanOf(values, dot.baseline) : 0) }))
    .filter((dot) => Number.isFinite(dot.y));
  if (!dots.length) return showChart(figure, null, `Nobody has a value of ${title}.`);

  const y = axisFor(dots.map((dot) => dot.y), PLOT.bottom, PLOT.top);
  const chart = newChart(DOTS_HEIGHT, `${title}, with a dot for each person`);
  chart.append(
    text((PLOT.left + PLOT.right) / 2, 16, shortened(title, 260), "middle", { "font-weight": "bold" }),
    verticalAxis(y, design.change ? `${unit}, ${design.change}` : unit),
    design.predictor ? againstPredictor(dots, y, design) : byLevel(dots, y, design),
  );
  showChart(figure, chart, `${result} ${note ?? design.note}`.trim());
  figure.querySelector("figcaption").append(valueTable(dots, design, unit));
}

function meanOf(values, rows) {
  const known = rows.map((row) => values[row]).filter(Number.isFinite);
  return known.reduce((sum, value) => sum + value, 0) / known.length;
}

function byLevel(dots, y, design) {
  const width = (PLOT.right - PLOT.left) / design.levels.length;
  const group = svg("g");
  const means = [];
  design.levels.forEach((name, level) => {
    const centre = PLOT.left + (level + 0.5) * width;
    const members = dots.filter((dot) => dot.level === level).sort((a, b) => a.y - b.y);
    // Neighbours in value are moved sideways by very different amounts, so that none hides another.
    const spread = Math.min(design.paired ? 30 : 90, 0.6 * width);
    members.forEach((dot, rank) => (dot.place = centre + spread * (((rank * GOLDEN_RATIO + 0.5) % 1) - 0.5)));
    group.append(
      text(centre, PLOT.bottom + 17, shortened(name, width)),
      text(centre, PLOT.bottom + 33, `n = ${members.length}`, "middle", { fill: "#555" }),
    );
    if (!members.length) return;
    const mean = y.place(members.reduce((sum, dot) => sum + dot.y, 0) / members.length);
    const d = `M${centre - spread / 2 - 10} ${mean}h${spread + 20}`;
    means.push(svg("path", { class: "mean", d, stroke: "#000", "stroke-width": 2, "pointer-events": "none" }));
  });
  if (design.paired) group.append(...personLines(dots, y));
  group.append(...dots.map((dot) => dotMark(dot, y, design)), ...means);
  return group;
}

function personLines(dots, y) {
  return [...new Set(dots.map((dot) => dot.person))].map((person) => {
    const own = dots.filter((dot) => dot.person === person).sort((a, b) => a.level - b.level);
    const points = own.map((dot) => `${dot.place},${y.place(dot.y)}`).join(" ");
    return svg("polyline", { class: "person-line", points, fill: "none", stroke: "#b5b5b5" });
  });
}

function againstPredictor(dots, y, design) {
  const x = axisFor(dots.map((dot) => dot.x), PLOT.left, PLOT.right);
  const ticks = x.ticks.map((tick) => `M${x.place(tick)} ${PLOT.bottom}v4`).join("");
  for (const dot of dots) dot.place = x.place(dot.x);
  return svg(
    "g",
    {},
    svg("path", { d: ticks, stroke: "#555" }),
    ...x.ticks.map((tick) => text(x.place(tick), PLOT.bottom + 17, tickLabel(tick))),
    text((PLOT.left + PLOT.right) / 2, PLOT.bottom + 35, shortened(design.predictor, PLOT.right - PLOT.left)),
    ...dots.map((dot) => dotMark(dot, y, design)),
  );
}

function dotMark(dot, y, design) {
  const look = { r: 4.5, fill: design.colours[dot.level], "fill-opacity": 0.85, stroke: "#fff" };
  const title = svg("title", {}, `${dot.person}: ${formatNumber(dot.y)}`);
  return svg("circle", { class: "dot", cx: dot.place, cy: y.place(dot.y), ...look, ...leadsToPerson(dot) }, title);
}

function leadsToPerson(dot) {
  const subject = currentBand().subjects[dot.rows[0]].name;
  return { "data-choose": JSON.stringify({ subject }), "data-go-to": "people" };
}

// The same values as a table, for the keyboard and for readers who cannot see the dots.
function valueTable(dots, design, unit) {
  const rows = dots.map((dot) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, html("button", { type: "button", ...leadsToPerson(dot) }, dot.person)),
      design.predictor
        ? html("td", { "data-value": dot.x }, formatNumber(dot.x))
        : html("td", {}, design.levels[dot.level]),
      html("td", { class: "number", "data-value": dot.y }, formatNumber(dot.y)),
    ),
  );
  const headings = ["Person", design.predictor ?? design.levelHeading, unit];
  const head = html("tr", {}, ...headings.map((heading) => html("th", { scope: "col" }, heading)));
  const table = html("table", { class: "sortable" }, html("thead", {}, head), html("tbody", {}, ...rows));
  makeSortable(table);
  const summary = html("summary", {}, "Every person's value");
  return html("details", { class: "values on-screen" }, summary, html("div", { class: "table" }, table));
}

// Return where values lie between two places in pixels, and a few round values for the ticks.
function axisFor(values, start, stop) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = 0.06 * (most - least || Math.abs(most) || 1);
  const [low, high] = [least - margin, most + margin];
  const magnitude = 10 ** Math.floor(Math.log10((high - low) / MOST_TICKS));
  const step = [1, 2, 5, 10].map((m) => m * magnitude).find((size) => (high - low) / size <= MOST_TICKS);
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k += 1) ticks.push(k * step);
  return { ticks, place: (value) => start + ((value - low) / (high - low)) * (stop - start) };
}

function tickLabel(tick) {
  return String(Number(tick.toPrecision(10))).replace("-", "−");
}

function verticalAxis(y, label) {
  const ticks = y.ticks.map((tick) => `M${PLOT.left} ${y.place(tick)}h-4`).join("");
  const transform = `translate(13 ${(PLOT.top + PLOT.bottom) / 2}) rotate(-90)`;
  const group = svg(
    "g",
    {},
    svg("path", { d: `M${PLOT.left} ${PLOT.top}V${PLOT.bottom}H${PLOT.right}${ticks}`, stroke: "#555", fill: "none" }),
    ...y.ticks.map((tick) => text(PLOT.left - 7, y.place(tick) + 4, tickLabel(tick), "end")),
    text(0, 0, shortened(label, DOTS_HEIGHT - 30), "middle", { transform }),
  );
  if (y.ticks.includes(0)) group.prepend(svg("path", { d: `M${PLOT.left} ${y.place(0)}H${PLOT.right}`, stroke: "#ddd" }));
  return group;
}
