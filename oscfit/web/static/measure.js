// The measurement's form, its progress and its Stop button.

import { $, fillForm, fillKinds, showErrors } from "./dom.js";
import { showMeasured } from "./files.js";
import { openPanel } from "./panels.js";
import { call, changed, entries, forms } from "./state.js";

const POLL_MS = 200;

export async function setUpMeasure() {
  const form = entries.measure, showAddress = () => ($("#address").hidden = form.kind === "emulated");
  fillKinds("#analyzer-kind", { "": "An analyzer", emulated: "The emulated analyzer" }, form, showAddress);
  showAddress();
  for (const name of ["address", "sweep", "connection"]) fillForm(`#${name}`, forms[name], form, "measure");
  $("#passive").checked = Boolean(form.passive);
  $("#passive").onchange = ({ target }) => {
    form.passive = target.checked ? "yes" : "";
    changed();
  };
  $("#start").onclick = start;
  $("#stop").onclick = () => call("stop");
  if ((await call("measurement")).is_running) {
    openPanel("measure");
    follow();
  }
}

async function start() {
  $("#measure-status").textContent = "";
  const { error, errors = { measure: error } } = await call("measure");
  showErrors(errors, "measure");
  if (!Object.keys(errors).length) follow();
}

function showRunning(isRunning) {
  const [from, to] = isRunning ? [$("#start"), $("#stop")] : [$("#stop"), $("#start")];
  to.disabled = false;
  if (document.activeElement === from) to.focus();
  from.disabled = true;
  $("#progress").hidden = !isRunning;
  document.body.classList.toggle("is-measuring", isRunning);
  $("#activity").textContent = isRunning ? "Measuring…" : "";
}

async function follow() {
  showRunning(true);
  let status;
  while ((status = await call("measurement")).is_running) {
    $("#measure-status").textContent = status.message;
    if (status.fraction === null) $("#progress").removeAttribute("value");
    else $("#progress").value = status.fraction;
    await new Promise((resume) => setTimeout(resume, POLL_MS));
  }
  showRunning(false);
  const error = status.error ?? (status.is_error && status.message);
  $("#measure-status").textContent = error ? "" : status.message;
  // The screen may still show the unit before, so a failure must be seen.
  if (error) {
    showErrors({ measure: error }, "measure");
    openPanel("measure");
  }
  if (status.file) await showMeasured(status.file);
}
