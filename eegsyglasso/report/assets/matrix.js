// The matrix of every pair of electrodes. Clicking a cell chooses its pair.

const MATRIX_LEFT = 44;
const MATRIX_TOP = 18;
const MATRIX_SIDE = 384;
const MATRIX_HEIGHT = 492;
const MOST_MATRIX_LABELS = 64; // More names would overlap.
const BAR_WIDTH = 220;

function drawMatrix(figure) {
  const matrix = matrixOf(figure);
  const { labels, order } = currentBand();
  const cell = MATRIX_SIDE / order.length;
  const scale = colourScale(matrix);
  // Within this group a unit is one cell.
  const cells = svg(
    "g",
    { class: "cells", transform: `translate(${MATRIX_LEFT} ${MATRIX_TOP}) scale(${cell})` },
    svg("rect", { width: order.length, height: order.length, fill: "#fff" }),
    ...matrixCells(matrix, order, scale),
    chosenCells(matrix, order, cell),
  );
  cells.addEventListener("click", (event) => {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(cells.getScreenCTM().inverse());
    const pair = [labels[order[Math.floor(point.y)]], labels[order[Math.floor(point.x)]]];
    if (pair[0] !== pair[1] && !pair.includes(undefined)) choose({ pair });
  });
  const frame = { x: MATRIX_LEFT, y: MATRIX_TOP, width: MATRIX_SIDE, height: MATRIX_SIDE };
  const chart = newChart(MATRIX_HEIGHT, `${matrix.label}, for every pair of electrodes`);
  chart.append(
    cells,
    svg("rect", { ...frame, fill: "none", stroke: "#777", "pointer-events": "none" }),
    matrixLabels(labels, order, cell),
    colourBar(scale, matrix.label),
  );
  figure.querySelector(".chart").replaceChildren(chart);
}

function colourScale(matrix) {
  const sizes = matrix.values.filter(Number.isFinite).map(Math.abs);
  const high = sizes.reduce((largest, size) => Math.max(largest, size), 0) || 1;
  const low = matrix.signed ? -high : 0;
  const every = data.colours.effect;
  const colours = matrix.signed ? every : every.slice(Math.floor(every.length / 2));
  const step = (value) => Math.max(0, Math.round(((value - low) / (high - low)) * (colours.length - 1)));
  return { low, high, colours, colour: (value) => colours[step(value)] };
}

// Return a path for each colour, and one with a dot on every pair that passes.
function matrixCells(matrix, order, scale) {
  const squares = new Map();
  let dots = "";
  order.forEach((i, row) => {
    order.forEach((j, column) => {
      if (i === j) return;
      const pair = pairIndex(i, j, order.length);
      const value = matrix.antisymmetric && i > j ? -matrix.values[pair] : matrix.values[pair];
      if (Number.isNaN(value)) return;
      const colour = scale.colour(value);
      squares.set(colour, `${squares.get(colour) ?? ""}M${column} ${row}h1v1h-1z`);
      if (matrix.passing.has(pair)) dots += `M${column + 0.5} ${row + 0.5}h0.001`;
    });
  });
  const paths = [...squares].map(([fill, d]) => svg("path", { d, fill, "shape-rendering": "crispEdges" }));
  const size = Math.min(0.55, 0.2 + order.length / 150);
  const dot = (stroke, width) => svg("path", { d: dots, stroke, "stroke-width": width, "stroke-linecap": "round" });
  return [...paths, dot("#000", size), dot("#fff", 0.7 * size)];
}

function chosenCells(matrix, order, cell) {
  const [a, b] = pairEnds(currentPair(matrix), order.length).map((node) => order.indexOf(node));
  // The frame lies outside the cell, so that it does not hide the colour of a small one.
  const width = 2.5 / cell;
  const frame = (x, y) => svg("rect", { x: x - width / 2, y: y - width / 2, width: 1 + width, height: 1 + width });
  const look = { class: "on-screen", fill: "none", stroke: HIGHLIGHT, "stroke-width": width };
  return svg("g", look, frame(a, b), frame(b, a));
}

function matrixLabels(labels, order, cell) {
  const every = Math.ceil(order.length / MOST_MATRIX_LABELS);
  const size = Math.min(12, cell * every);
  const group = svg("g", { "font-size": size.toFixed(1) });
  order.forEach((node, place) => {
    if (place % every) return;
    const name = shortened(labels[node], ((MATRIX_LEFT - 4) * 12) / size);
    const middle = (place + 0.5) * cell + 0.35 * size;
    const transform = `translate(${MATRIX_LEFT + middle} ${MATRIX_TOP + MATRIX_SIDE + 4}) rotate(-90)`;
    group.append(text(MATRIX_LEFT - 4, MATRIX_TOP + middle, name, "end"), text(0, 0, name, "end", { transform }));
  });
  return group;
}

function colourBar(scale, label) {
  const width = BAR_WIDTH / scale.colours.length;
  return svg(
    "g",
    { transform: `translate(${(CHART_WIDTH - BAR_WIDTH) / 2} ${MATRIX_HEIGHT - 42})` },
    ...scale.colours.map((fill, step) => svg("rect", { x: step * width, width: width + 0.5, height: 12, fill })),
    text(-6, 10, formatNumber(scale.low), "end"),
    text(BAR_WIDTH + 6, 10, formatNumber(scale.high), "start"),
    text(BAR_WIDTH / 2, 30, shortened(label, CHART_WIDTH)),
  );
}
