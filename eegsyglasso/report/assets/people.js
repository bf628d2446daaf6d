// The figures of a cohort that show single people: their power, their measures, and their own graph.

function drawPower(figure) {
  const { labels, power } = currentBand();
  const tests = power.tests[chosen.design];
  const { kind, electrode } = labels.includes(chosen.power?.electrode) ? chosen.power : tests.strongest;
  const node = labels.indexOf(electrode);
  const values = power.decibels.map((own) => {
    const mean = own.reduce((sum, value) => sum + value, 0) / own.length;
    return kind === "relative" ? own[node] - mean : own[node];
  });
  for (const map of figure.closest(".panel").querySelectorAll("[data-chooses='power']")) {
    markElectrodes(map, map.dataset.kind === kind ? [node] : []);
  }
  showDots(figure, values, { title: electrode, unit: power.units[kind], result: tests.captions[kind][node] });
}

function makePowerMapClickable(figure) {
  figure.querySelector(".chart").addEventListener("click", (event) => {
    const disc = event.target.closest("[data-node]");
    if (!disc) return;
    const electrode = data.bands[figure.dataset.inBand].labels[disc.dataset.node];
    choose({ band: figure.dataset.inBand, power: { kind: figure.dataset.kind, electrode } });
    if (!figure.closest("#power")) document.getElementById("power").scrollIntoView();
  });
}

function drawMeasure(figure) {
  const measures = currentBand().measures;
  const buttons = [...figure.closest(".panel").querySelectorAll(".tables [data-choose]")];
  const names = buttons.map((button) => JSON.parse(button.dataset.choose).measure);
  const name = names.includes(chosen.measure) ? chosen.measure : names[0];
  buttons.forEach((button, index) => button.setAttribute("aria-current", names[index] === name));
  const { values, title, unit } = measures[name];
  showDots(figure, values, { title, unit });
}

// The page comes with an empty head, into which the chosen subject's edges are put.
function drawPerson(figure) {
  const { subjects, curves } = currentBand();
  const subject = subjects.find((own) => own.name === chosen.subject) ?? subjects[0];
  const edges = subject.pairs.map((pair, index) => {
    const signedWidth = subject.widths[index];
    const stroke = signedWidth > 0 ? data.colours.positive : data.colours.negative;
    return svg("path", { "data-pair": pair, d: curves[pair], stroke, "stroke-width": Math.abs(signedWidth) });
  });
  figure.querySelector(".edges").replaceChildren(...edges);
  const remarks = subject.remarks.length ? subject.remarks : ["Nothing was left out, and there is no remark."];
  figure.querySelector(".caption").replaceChildren(
    html("h4", {}, subject.title),
    html("ul", {}, ...remarks.map((remark) => html("li", {}, remark))),
  );
  for (const button of figure.closest(".panel").querySelectorAll(".tables [data-choose]")) {
    button.setAttribute("aria-current", JSON.parse(button.dataset.choose).subject === subject.name);
  }
}
