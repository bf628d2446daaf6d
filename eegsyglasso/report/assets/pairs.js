// Choosing a pair of electrodes on the scalp or from two lists, and showing what is known of it.

const pairLists = ["pair-source", "pair-target"].map((id) => document.getElementById(id));
let firstClicked = null; // the label of an electrode that waits for a second to make a pair

// A click on an edge chooses its pair, and so do clicks on two electrodes in turn.
function makeScalpClickable(figure) {
  for (const edge of figure.querySelectorAll("[data-pair]")) {
    // A thin line is hard to hit, so a wide and invisible one lies on it.
    const look = { class: "target on-screen", stroke: "transparent", "stroke-width": 9 };
    edge.after(svg("path", { ...look, d: edge.getAttribute("d"), "data-target": edge.dataset.pair }));
  }
  figure.querySelector(".chart").addEventListener("click", (event) => {
    const { design, band, view, test, labels } = matrixChoices(figure);
    const edge = event.target.closest("[data-target]");
    const electrode = event.target.closest("[data-node]");
    let pair = edge && pairLabels(Number(edge.dataset.target), labels);
    if (electrode) {
      const label = labels[electrode.dataset.node];
      if (firstClicked === null || firstClicked === label) {
        firstClicked = label;
        return markElectrodes(figure, [electrode.dataset.node]);
      }
      pair = [firstClicked, label];
    }
    if (!pair) return;
    choose({ design, band, view, test, pair });
    if (!figure.closest("#where")) document.getElementById("where").scrollIntoView();
  });
}

function matrixChoices(figure) {
  const choices = data.matrices[figure.dataset.matrix].choices;
  return { ...chosen, ...choices, labels: data.bands[choices.band].labels };
}

// Ring these electrodes, and no others.
function markElectrodes(figure, nodes) {
  for (const ring of figure.querySelectorAll(".ring")) ring.remove();
  for (const node of nodes) {
    const electrode = figure.querySelector(`[data-node="${node}"]`);
    const r = Number(electrode.querySelector("circle").getAttribute("r")) + 5.5;
    // Dashes tell this ring from the solid one of an electrode that passes a test.
    const look = { fill: "none", stroke: HIGHLIGHT, "stroke-width": 2, "stroke-dasharray": "5 3" };
    electrode.append(svg("circle", { class: "ring on-screen", r, ...look }));
  }
}

// Show the chosen pair on a scalp, in the two lists, and in the table below them.
function markPair(figure) {
  const labels = currentBand().labels;
  const ends = pairEnds(currentPair(matrixOf(figure)), labels.length);
  firstClicked = null;
  markElectrodes(figure, ends);
  // The lists keep the reader's order, so that changing one of them never changes the other.
  const named = ends.map((node) => labels[node]);
  const pair = chosen.pair?.every((label) => named.includes(label)) ? chosen.pair : named;
  pairLists.forEach((list, end) => {
    list.replaceChildren(...labels.map((label) => new Option(label, label, false, label === pair[end])));
    list.options[labels.indexOf(pair[1 - end])].disabled = true;
  });
  for (const button of figure.closest(".panel").querySelectorAll(".tables [data-choose]")) {
    const own = JSON.parse(button.dataset.choose).pair;
    button.setAttribute("aria-current", own.every((label) => named.includes(label)));
  }
}

function pairTitle(pair, matrix) {
  const [source, target] = pairLabels(pair, currentBand().labels);
  return matrix.antisymmetric ? `${source} ahead of ${target}` : `${source}–${target}`;
}

function testResult(matrix, pair) {
  const passes = matrix.passing.has(pair);
  return `${formatP(matrix.p[pair], passes)}, which ${passes ? "passes" : "does not pass"}`;
}

// In a cohort, every person's value of the chosen pair.
function drawPair(figure) {
  const matrix = matrixOf(figure);
  const pair = currentPair(matrix);
  const title = pairTitle(pair, matrix);
  if (Number.isNaN(matrix.p[pair])) return showChart(figure, null, `${title} was not tested: ${matrix.untested}`);
  const result = `${title}: ${matrix.effect} = ${formatNumber(matrix.values[pair])}, adjusted ${testResult(matrix, pair)}.`;
  const values = subjectValues(matrix.choices.view, pair);
  if (!values) return showChart(figure, null, `${result} To keep this page small, its values are only in couplings.tsv.`);
  showDots(figure, values, { title, result, unit: matrix.unit, note: matrix.dotsNote, dots: matrix.dots });
}

// In one subject, the chosen pair's value in every view.
function listPair(figure) {
  const pair = currentPair(matrixOf(figure));
  const ends = pairLabels(pair, currentBand().labels);
  const list = html("dl");
  for (const own of data.matrices.filter((matrix) => matrix.choices.band === chosen.band).map(unpacked)) {
    const value = own.values[pair];
    const parts = [formatNumber(value)];
    if (own.antisymmetric) parts[0] = `${formatNumber(Math.abs(value))}, with ${ends[value < 0 ? 1 : 0]} ahead`;
    if (own.p) parts.push(testResult(own, pair));
    list.append(html("dt", {}, own.label), html("dd", {}, parts.join("; ")));
  }
  showChart(figure, null, html("h4", {}, ends.join("–")), list);
}
