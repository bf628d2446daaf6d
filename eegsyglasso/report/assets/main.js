// The page is complete without this script, with every band and view in turn. The script hides all
// but what is chosen, and draws what depends on the choice.

const SWITCHES = ["design", "band", "view", "test"];
const DRAWERS = { matrix: drawMatrix, pair: drawPair, pairList: listPair, power: drawPower, measure: drawMeasure, person: drawPerson };

function choose(changes) {
  Object.assign(chosen, changes);
  for (const part of document.querySelectorAll(".panel, .lead")) {
    part.hidden = SWITCHES.some((name) => name in part.dataset && part.dataset[name] !== chosen[name]);
  }
  for (const name of SWITCHES) {
    for (const list of document.querySelectorAll(`select[name="${name}"]`)) list.value = chosen[name];
    for (const radio of document.querySelectorAll(`input[name="${name}"]`)) radio.checked = radio.value === chosen[name];
  }
  for (const figure of document.querySelectorAll(".panel:not([hidden]) figure")) {
    if (figure.dataset.chooses === "pair" && figure.closest("#where")) markPair(figure);
    DRAWERS[figure.dataset.draw]?.(figure);
  }
}

function onChange(event) {
  if (SWITCHES.includes(event.target.name)) choose({ [event.target.name]: event.target.value });
  if (pairLists.includes(event.target)) choose({ pair: pairLists.map((list) => list.value) });
}

// Links, buttons and dots say in data-choose what they choose.
function onClick(event) {
  const source = event.target.closest("[data-choose]");
  if (!source) return;
  const changes = JSON.parse(source.dataset.choose);
  choose(changes);
  if (source.dataset.goTo) document.getElementById(source.dataset.goTo).scrollIntoView();
  if ("subject" in changes) revealChosenSubject();
}

function revealChosenSubject() {
  const button = document.querySelector("#people .panel:not([hidden]) [aria-current='true']");
  button.focus();
  // On a narrow screen the graph stands below the table, and may be out of sight.
  button.closest(".panel").querySelector("figure").scrollIntoView({ block: "nearest" });
}

document.documentElement.classList.add("scripted");
document.querySelectorAll("figure").forEach(addSaveButtons);
document.querySelectorAll("table.sortable").forEach(makeSortable);
document.querySelectorAll("figure[data-chooses='pair']").forEach(makeScalpClickable);
document.querySelectorAll("figure[data-chooses='power']").forEach(makePowerMapClickable);
document.addEventListener("change", onChange);
document.addEventListener("click", onClick);
window.addEventListener("beforeprint", unfoldForPrinting);
choose({});
