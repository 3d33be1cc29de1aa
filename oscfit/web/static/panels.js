// One panel at a time is open beside the plot.

import { $, all } from "./dom.js";

const buttonOf = (name) => $(`[data-panel="${name}"]`);
let current = null;

export function setUpPanels() {
  for (const button of all("[data-panel]")) {
    const name = button.dataset.panel;
    button.setAttribute("aria-controls", `${name}-panel`);
    button.onclick = () => openPanel(current === name ? null : name);
  }
  $("#close-panel").onclick = () => openPanel(null);
  document.addEventListener("keydown", (event) => event.key === "Escape" && openPanel(null));
  openPanel(null);
}

export function openPanel(name) {
  if ($("#panels").contains(document.activeElement)) buttonOf(current)?.focus();
  current = name;
  $("#panels").hidden = !name;
  for (const button of all("[data-panel]")) {
    button.ariaExpanded = button.dataset.panel === name;
    $(`#${button.dataset.panel}-panel`).hidden = button.dataset.panel !== name;
  }
  if (name) $(`#${name}-panel h2`).focus();
}

// An error in a closed panel shows on its button.
export function markPanels(errors) {
  const roots = Object.keys(errors).map((path) => path.split(".")[0]);
  for (const [name, own] of Object.entries({ file: ["reading"], limits: ["limits", "about"], link: ["link"] })) {
    buttonOf(name).classList.toggle("has-error", own.some((root) => roots.includes(root)));
  }
}
