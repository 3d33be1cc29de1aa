// Builds the page's elements. Text only ever enters as a text node, so no file can bring markup.

import { changed } from "./state.js";

export const $ = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...children.filter(Boolean));
  return made;
}

export const paragraphs = (texts, kind) => texts.map((text) => element("p", { class: kind }, text));

export const SIGNS = { pass: "✓", fail: "✗", inconclusive: "?", unread: "!" };

export function table({ title, header, rows }) {
  const cell = (text, column) =>
    header[column] === "Verdict"
      ? element("td", { "data-verdict": text }, `${SIGNS[text]} ${text}`)
      : element("td", {}, text);
  const head = header.length && element("tr", {}, ...header.map((text) => element("th", {}, text)));
  const body = rows.map((row) => element("tr", {}, ...row.map(cell)));
  return element("div", { class: "table" }, element("table", {}, title && element("caption", {}, title), head, ...body));
}

let fieldCount = 0;

// An input for `values[key]`, with a place for the error that the server reports as `path.key`.
export function field({ key, label, hint, choices, offered = [] }, values, path, { isLabelled = true } = {}) {
  const id = `field-${++fieldCount}`;
  const set = (text) => {
    values[key] = text;
    for (const twin of all(`[data-path="${path}.${key}"]`)) if (twin.value !== text) twin.value = text;
    changed();
  };
  const shared = { id, "data-path": `${path}.${key}`, "aria-describedby": `${id}-error`, input: () => set(input.value) };
  // A spec may spell a choice in its own way.
  const options = [...new Set(["", ...choices, values[key] ?? ""])];
  const input = choices.length
    ? element("select", shared, ...options.map((value) => element("option", { value }, value || hint)))
    : element("input", { ...shared, placeholder: hint, autocomplete: "off", spellcheck: "false" });
  input.value = values[key] ?? "";
  if (!isLabelled) input.ariaLabel = input.title = label;
  const buttons = offered.map(([value, title]) => element("button", { click: () => set(value) }, title));
  return element(
    "div",
    { class: "field" },
    isLabelled && element("label", { for: id }, label),
    input,
    buttons.length && element("div", { class: "row" }, ...buttons),
    element("p", { id: `${id}-error`, class: "error", "data-error": `${path}.${key}` }),
  );
}

export function fillForm(selector, fields, values, path) {
  $(selector).replaceChildren(...fields.map((each) => field(each, values, path)));
}

// Radio buttons for `values.kind`.
export function fillKinds(selector, titles, values, onChange) {
  const button = ([kind, title]) => {
    const change = () => {
      values.kind = kind;
      onChange();
      changed();
    };
    const checked = (values.kind ?? "") === kind;
    return element("label", {}, element("input", { type: "radio", name: selector, checked, change }), ` ${title}`);
  };
  $(selector).replaceChildren(...Object.entries(titles).map(button));
}

// Shows `errors` beside their fields, and clears the other errors of these `roots`.
export function showErrors(errors, ...roots) {
  const isOurs = (path) => roots.includes(path.split(".")[0]);
  for (const place of all("[data-error]").filter((each) => isOurs(each.dataset.error))) {
    place.textContent = errors[place.dataset.error] ?? "";
    if (place.textContent) place.closest("details")?.setAttribute("open", "");
  }
  for (const input of all("[data-path]").filter((each) => isOurs(each.dataset.path))) {
    input.ariaInvalid = input.dataset.path in errors;
  }
}

const WORDS = { pass: "PASS", fail: "FAIL", inconclusive: "INCONCLUSIVE", unread: "NOT READ" };

export function showVerdict(place, { verdict = null, reason, basis = "" }, subject = "") {
  const words = verdict ? `${SIGNS[verdict]} ${subject}${WORDS[verdict]}` : "No verdict";
  place.dataset.verdict = verdict ?? "";
  place.replaceChildren(element("strong", {}, words), element("p", {}, [reason, basis].filter(Boolean).join(" ")));
}
