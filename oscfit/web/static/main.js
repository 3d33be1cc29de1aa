// Starts the page, and brings the results up to date after each change.

import { $, element, paragraphs, showErrors, showVerdict, table } from "./dom.js";
import { setUpDownloads, showCommands } from "./downloads.js";
import { forgetRows, outdatedRows, outlines, selectedFile, setUpFiles, showListing, takeRows } from "./files.js";
import { setUpLimits, showSpec } from "./limits.js";
import { setUpLink, showLink } from "./link.js";
import { setUpMeasure } from "./measure.js";
import { markPanels, openPanel, setUpPanels } from "./panels.js";
import { setUpReading, showQuestion } from "./reading.js";
import { setUpScreen, showOthers, showUnit } from "./screen.js";
import { call, entries, forms } from "./state.js";

const REDRAW_MS = 2000;
const MOST_ROWS_ASKED = 100;

let changes = 0, isUpdating = false;

// One request runs at a time. An answer to entries that have changed since is dropped, and never shown.
async function update() {
  changes += 1;
  sessionStorage.setItem(document.baseURI, JSON.stringify(entries));
  $("main").ariaBusy = true;
  showLotProgress(outdatedRows().length);
  if (isUpdating) return;
  isUpdating = true;
  try {
    for (let done; done !== changes; ) {
      const started = (done = changes);
      const current = async (name, more) => {
        const answer = await call(name, more);
        if (started !== changes) return null;
        if (answer.error) throw new Error(answer.error);
        return answer;
      };
      await updateView(current);
      if (started === changes) await updateLot(current);
    }
  } catch (error) {
    $("#trouble").textContent = error.message;
    for (const place of [$("#verdict"), $("#lot-verdict")]) showVerdict(place, { reason: "" });
    for (const show of [forgetRows, showResults, showLink, showUnit]) show();
  } finally {
    isUpdating = false;
  }
}

async function updateView(current) {
  const view = await current("view");
  if (!view) return;
  const { row, unit, spec, errors } = view, started = changes;
  $("#trouble").textContent = "";
  if (row) {
    takeRows({ [entries.selected]: row });
    const reason = unit ? row.reason : `${selectedFile().name}: ${row.reason}`;
    showVerdict($("#verdict"), { ...row, reason });
    if (row.verdict && unit) $("#verdict p").append(element("span", { class: "hint" }, spec.words));
  }
  showQuestion(view);
  showErrors(errors, "reading", "about", "limits", "link", "band", "parts");
  markPanels(errors);
  showSpec(spec);
  showResults(unit);
  showCommands(view);
  showLink(unit?.link);
  await showUnit(unit, outlines());
  $("main").ariaBusy = started !== changes;
}

function showResults(unit) {
  $("#remark").hidden = !unit;
  if (!unit) return $("#results").replaceChildren();
  const ofBand = unit.jitter?.warnings ?? [], warnings = [...ofBand, ...unit.warnings];
  $("#results").replaceChildren(
    ...unit.checks.map(table),
    ...paragraphs(unit.advice),
    ...paragraphs(warnings, "warning"),
    ...unit.tables.map(table),
  );
  const [first] = [...unit.advice, ...ofBand, ...unit.gravest], count = unit.advice.length + warnings.length;
  $("#remark").hidden = !first;
  $("#remark p").textContent = first;
  $("#all-remarks").textContent = `${count - 1} more`;
  $("#all-remarks").hidden = count < 2;
}

function showLotProgress(left) {
  const count = entries.files.length;
  $("#lot-verdict").hidden = count < 2;
  showVerdict($("#lot-verdict"), { reason: `Checked ${count - left} of ${count}…` });
  $("#lot-results").replaceChildren();
}

async function updateLot(current) {
  if (entries.files.length < 2) return;
  let drawnAt = performance.now(), isDrawn = true;
  for (let ids; (ids = outdatedRows()).length; ) {
    showLotProgress(ids.length);
    const answer = await current("rows", { ids: ids.slice(0, MOST_ROWS_ASKED) });
    if (!answer) return;
    takeRows(answer.rows);
    isDrawn = performance.now() - drawnAt > REDRAW_MS;
    if (isDrawn) [drawnAt] = [performance.now(), await showOthers(outlines())];
  }
  if (!isDrawn) await showOthers(outlines());
  const lot = await current("lot");
  if (!lot) return;
  showVerdict($("#lot-verdict"), lot, "Lot: ");
  $("#lot-results").replaceChildren(element("h3", {}, "The lot"), element("p", {}, lot.reason), ...lot.tables.map(table));
}

const opening = await call("opening");
if (opening.error) {
  $("#trouble").textContent = opening.error;
} else {
  Object.assign(forms, opening.forms);
  // Each tab keeps its own entries. A new tab starts with those that the server saw last.
  Object.assign(entries, opening.entries, JSON.parse(sessionStorage.getItem(document.baseURI)));
  setUpPanels();
  setUpScreen();
  setUpFiles(opening.examples);
  setUpReading();
  setUpLimits();
  setUpLink();
  setUpDownloads();
  // A measurement may have ended while the page was away.
  showListing(opening, opening.files.find((file) => file.unsaved && !entries.files.includes(file.id))?.id);
  $("#all-remarks").onclick = () => openPanel("results");
  document.addEventListener("entries-changed", update);
  update();
  setUpMeasure();
}
