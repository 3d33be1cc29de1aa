// The questions about the selected file, and all its options for reading.

import { $, element, field, paragraphs, table } from "./dom.js";
import { changed, entries } from "./state.js";

// A question stays once it has been asked, so that the field does not vanish while it is being answered.
let asked = { id: null, fields: new Map() };

export function setUpReading() {
  $("#answer-for-all").onclick = answerForAll;
}

function answerForAll() {
  const given = Object.entries(entries.answers[entries.selected]).filter(([, text]) => text.trim());
  for (const id of entries.files) Object.assign((entries.answers[id] ??= {}), Object.fromEntries(given));
  changed();
}

export function showQuestion({ question, unit }) {
  if (!question) return;
  const id = entries.selected, answers = (entries.answers[id] ??= {});
  if (asked.id !== id) {
    asked = { id, fields: new Map() };
    $("#reading").replaceChildren(...question.fields.map((each) => field(each, answers, "reading")));
    const forAll = element("button", { class: "with-lot", click: answerForAll }, "Use for all files");
    const close = element("button", { click: () => ($("#question").hidden = true) }, "Hide");
    $("#question").replaceChildren(element("div", { class: "row" }, forAll, close), element("div"), element("div", { class: "form" }));
    $("#question").hidden = true;
  }
  const [buttons, text, form] = $("#question").children;
  for (const each of question.fields.filter(({ is_asked, key }) => is_asked && !asked.fields.has(key))) {
    asked.fields.set(each.key, form.appendChild(field(each, answers, "reading")));
    $("#question").hidden = false;
  }
  if (!unit && asked.fields.size) $("#question").hidden = false;
  buttons.lastChild.hidden = !unit;
  // Why a file was not read stands in place of its verdict.
  text.replaceChildren(...paragraphs(unit ? question.messages : []));
  $("#source").replaceChildren(...(unit?.source ?? []).map(table));
}
