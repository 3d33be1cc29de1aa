// The table of limits, and the spec that it is loaded from or saved as.

import { $, all, element, field, fillForm, showErrors } from "./dom.js";
import { fillLink } from "./link.js";
import { openPanel } from "./panels.js";
import { save } from "./save.js";
import { call, changed, entries, forms, post } from "./state.js";

const NO_SPEC = () => ({ spec_file: "", about: {}, limits: [], link: {} });
const snapshot = () => JSON.stringify([entries.about, entries.limits]);
// The limits as they were last loaded or saved.
let kept = "", isExample = false;

export function setUpLimits() {
  fillLimits();
  fillForm("#golden", forms.golden, entries.golden, "golden");
  $("#load-spec").onclick = () => $("#spec-picker").click();
  $("#spec-picker").onchange = ({ target }) => loadSpec(target.files[0]).then(() => (target.value = ""));
  $("#save-spec").onclick = async () => {
    if (await save("spec", "spec")) kept = snapshot();
  };
  $("#clear-limits").onclick = () => takeSpec(NO_SPEC());
  $("#make-spec").onclick = async () => {
    const { spec, notes, error } = await call("golden");
    showErrors({ spec: error }, "spec");
    if (spec) takeSpec(spec, notes);
  };
  $("#add-limit").onclick = () => {
    entries.limits.push({ kind: entries.limits.at(-1)?.kind ?? "mask" });
    fillLimits();
    $("#limits tbody tr:last-child select").focus();
    changed();
  };
}

export async function loadSpec(file) {
  const { spec, error } = await post(`api/upload?${new URLSearchParams({ name: file.name, role: "spec" })}`, file);
  if (spec) return takeSpec(spec);
  refuseSpec(`${file.name} was not loaded, and the limits are as before. ${error}`);
}

export function refuseSpec(message) {
  showErrors({ spec: message }, "spec");
  openPanel("limits");
}

export function takeSpec(spec, notes = []) {
  const hasTyped = entries.limits.some((row) => Object.keys(row).length > 1) && snapshot() !== kept;
  if (hasTyped && !confirm("This replaces limits that you have not saved.")) return;
  // A spec's link leaves with that spec. A link that the user entered stays, unless the new spec has its own.
  const link = spec.link.kind ? { ...spec.link, from_spec: "yes" } : entries.link.from_spec ? {} : entries.link;
  Object.assign(entries, spec, { link });
  kept = notes.length ? "" : snapshot(); // a spec with notes was made here, and is in no file yet
  isExample = false;
  $("#spec-notes").textContent = notes.join(" ");
  showErrors({}, "spec");
  fillLimits();
  fillLink();
  changed();
}

export function dropExampleSpec() {
  if (isExample) takeSpec(NO_SPEC());
}

function fillLimits() {
  $("#limits tbody").replaceChildren(...entries.limits.map(rowOf));
  $("#limits").hidden = !entries.limits.length;
  fillForm("#about", forms.about, entries.about, "about");
}

function rowOf(row, place) {
  const path = `limits.${place}`;
  const refill = (focused) => {
    fillLimits();
    (all(`#limits tbody tr ${focused}`)[place] ?? $("#add-limit")).focus();
    changed();
  };
  const change = ({ target }) => {
    row.kind = target.value;
    refill("> td > select");
  };
  const click = () => {
    entries.limits.splice(place, 1);
    refill("> td > button");
  };
  const options = Object.entries(forms.limits).map(([value, { title }]) =>
    element("option", { value, selected: value === row.kind }, title),
  );
  const fields = forms.limits[row.kind].fields.map((each) => field(each, row, path, { isLabelled: false }));
  return element(
    "tr",
    {},
    element("td", {}, element("select", { "aria-label": "Kind of limit", change }, ...options)),
    element("td", {}, element("div", { class: "form" }, ...fields), element("p", { class: "error", "data-error": path })),
    element("td", {}, element("button", { "aria-label": "Remove this limit", click }, "✕")),
  );
}

export function showSpec(spec) {
  isExample = spec?.is_example ?? isExample;
  if (spec?.warnings.length) $("#spec-notes").textContent = spec.warnings.join(" ");
  if (spec && !spec.is_typed) kept = snapshot();
  const typed = `Made here, to be saved as ${spec?.file}.`;
  // The line stays while a limit is half typed, or the table would jump under the user's hands.
  if (spec) $("#spec-state").textContent = spec.is_typed ? typed : `These are the limits of ${spec.file}.`;
  $("#spec-state").style.visibility = spec ? "" : "hidden";
}
