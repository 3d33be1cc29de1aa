// The list of files: opening them, choosing one, and the row of each.

import { $, SIGNS, all, element, paragraphs } from "./dom.js";
import { dropExampleSpec, loadSpec, refuseSpec, takeSpec } from "./limits.js";
import { openPanel } from "./panels.js";
import { resetZoom } from "./screen.js";
import { call, changed, entries, post } from "./state.js";

let files = [];
const labels = new Map();
// Each file's row, with the entries that it was computed for.
const rows = new Map();

const judgedBy = () => JSON.stringify([entries.spec_file, entries.about, entries.limits, entries.link]);
const readBy = (id) => JSON.stringify(Object.entries(entries.answers[id] ?? {}).filter(([, text]) => text));
export const selectedFile = () => files.find((file) => file.id === entries.selected);

export function setUpFiles(examples) {
  for (const [button, picker] of [["#open-files", "#file-picker"], ["#open-folder", "#folder-picker"]]) {
    $(button).onclick = () => $(picker).click();
    $(picker).onchange = ({ target }) => {
      const picked = [...target.files].map((file) => ({ file, name: file.webkitRelativePath || file.name }));
      target.value = "";
      open(picked);
    };
  }
  document.ondragover = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = async (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = items.map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
    open((await Promise.all(found.map(({ entry, file }) => (entry?.isDirectory ? walk(entry) : { file, name: file.name })))).flat());
  };
  for (const place of all(".examples")) {
    place.append(...examples.map((title) => element("button", { click: () => openExample(title) }, title)));
  }
  $("#remove").onclick = () => remove([selectedFile()]).then(() => $("#file-panel h2").focus());
  $("#remove-all").onclick = () => remove(files).then(() => $("#open-files").focus());
}

// What cannot be read comes without a `file`, and still counts against the lot.
async function walk(entry) {
  const name = entry.fullPath.slice(1);
  try {
    if (entry.isFile) return [{ file: await new Promise((give, fail) => entry.file(give, fail)), name }];
    const reader = entry.createReader(), found = [];
    for (let batch; (batch = await new Promise((give, fail) => reader.readEntries(give, fail))).length; ) {
      found.push(...(await Promise.all(batch.map(walk))).flat());
    }
    return found;
  } catch {
    return [{ name }];
  }
}

// One drop at a time, so that the server knows which files are still to come.
let opening = Promise.resolve();
const open = (given) => (opening = opening.then(() => receive(given)));

async function receive(given) {
  const specs = given.filter(({ name }) => /\.toml$/i.test(name));
  const spec = specs.length === 1 && !specs[0].name.includes("/") && specs[0];
  const traces = given.filter((each) => each !== spec);
  const skipped = spec ? "" : specs.map(({ name }) => name).join(", ");
  let first, done = 0, refusal = skipped && `Not loaded: ${skipped}. The limits are as before. Load the spec that you mean.`;
  document.body.classList.add("is-opening");
  await call("expect", { names: traces.map(({ name }) => name) });
  for (const { file, name } of traces) {
    $("#activity").textContent = `Opening file ${++done} of ${traces.length}`;
    const isReadable = await file?.slice(0, 1).arrayBuffer().catch(() => null);
    const role = !isReadable ? "locked" : traces.length > 1 ? "among-others" : "alone";
    const answer = await post(`api/upload?${new URLSearchParams({ name, role })}`, isReadable && file);
    if (answer.spec) takeSpec(answer.spec);
    if (answer.error) refusal = `${name}: ${answer.error}`;
    first ||= answer.id;
  }
  await call("expect");
  if (first) await dropExample();
  if (spec) await loadSpec(spec.file);
  await list(first);
  $("#activity").textContent = "";
  document.body.classList.remove("is-opening");
  if (refusal) refuseSpec(refusal);
}

// An example must not become part of a real lot, nor its limits judge a real unit.
async function dropExample({ keepsSpec = false } = {}) {
  await call("remove", { ids: files.filter(isExample).map((file) => file.id) });
  entries.files = files.filter((file) => !isExample(file)).map((file) => file.id);
  if (!entries.files.includes(entries.selected)) entries.selected = "";
  if (!keepsSpec) dropExampleSpec();
}

const isExample = (file) => file.source === "example";

async function openExample(title) {
  const own = files.filter((file) => !isExample(file));
  if (own.length && !confirm(`The example replaces your ${own.length === 1 ? "file" : `${own.length} files`} here.${lossOf(own)}`)) return;
  await call("remove", { ids: files.map((file) => file.id) });
  Object.assign(entries, { files: [], selected: "" });
  dropExampleSpec();
  const { id, spec } = await call("example", { what: title });
  if (spec) takeSpec(spec);
  openPanel(null);
  await list(id);
}

function lossOf(some) {
  const names = some.filter((file) => file.unsaved).map((file) => file.name);
  return names.length ? ` This was measured but not downloaded, and would be lost: ${names.join(", ")}.` : "";
}

async function remove(some) {
  if (lossOf(some) && !confirm(`Remove?${lossOf(some)}`)) return;
  const next = files.slice(files.indexOf(selectedFile())).find((file) => !some.includes(file));
  await call("remove", { ids: some.map((file) => file.id) });
  await list(next?.id);
  if (some.some(isExample) && !files.length) dropExampleSpec();
}

export async function showMeasured(id) {
  await dropExample({ keepsSpec: entries.measure.kind === "emulated" });
  await list(id);
}

// Fetches the list, and selects the file `id`.
export async function list(id) {
  const listing = await call("listing");
  if (!listing.error) showListing(listing, id);
  changed();
}

export function showListing(listing, id) {
  files = listing.files;
  entries.files = files.map((file) => file.id);
  entries.selected = [id, entries.selected, entries.files[0]].find((each) => entries.files.includes(each)) ?? "";
  if (id) resetZoom();
  document.body.classList.toggle("has-file", files.length > 0);
  document.body.classList.toggle("has-lot", files.length > 1);
  $("#welcome").hidden = !($("#screen").hidden = !files.length);
  const passedOver = listing.passed_over.map(({ file, reason }) => `${file}: ${reason}`);
  $("#lot").hidden = files.length < 2 && !passedOver.length && !files[0]?.unsaved;
  $("#passed-over").hidden = !passedOver.length;
  $("#passed-over summary").textContent = `Passed over: ${passedOver.length}`;
  $("#passed-over div").replaceChildren(...paragraphs(passedOver));
  labels.clear();
  $("#files").replaceChildren(...files.map(labelOf));
  for (const each of entries.files) showRow(each);
  labels.get(entries.selected)?.scrollIntoView({ block: "nearest" });
}

function labelOf({ id, name }) {
  const change = () => {
    entries.selected = id;
    changed();
  };
  const input = element("input", { type: "radio", name: "file", checked: id === entries.selected, change });
  const label = element("label", { title: name }, input, element("span", {}, name.split("/").pop()), element("b"), element("small"));
  return labels.set(id, label).get(id);
}

function showRow(id) {
  const label = labels.get(id), { row, isCurrent } = rows.get(id) ?? {};
  if (!label) return;
  const verdict = isCurrent ? row.verdict : null;
  label.dataset.verdict = verdict ?? "";
  label.querySelector("b").textContent = !isCurrent ? "…" : verdict ? `${SIGNS[verdict]} ${verdict.replace("unread", "not read")}` : "";
  const notes = [
    files.find((file) => file.id === id).unsaved && "Not downloaded yet.",
    row?.is_emulated && "Emulated.",
    row?.verdict === "unread" ? row.reason : row?.has_question && "It has a question.",
  ];
  label.querySelector("small").textContent = notes.filter(Boolean).join(" ");
}

// Takes the verdicts off the rows that the entries have outdated, and gives the ids that need a new row.
export function outdatedRows() {
  const judged = judgedBy();
  for (const [id, kept] of rows) {
    if (kept.isCurrent && (kept.judged !== judged || kept.read !== readBy(id))) {
      kept.isCurrent = false;
      showRow(id);
    }
  }
  return entries.files.filter((id) => !rows.get(id)?.isCurrent);
}

export function forgetRows() {
  rows.clear();
  for (const id of entries.files) showRow(id);
}

export function takeRows(found) {
  for (const [id, row] of Object.entries(found)) {
    rows.set(id, { row, judged: judgedBy(), read: readBy(id), isCurrent: true });
    showRow(id);
  }
}

// The other units' curves, joined into one series for those that fail and one for the rest.
export function outlines() {
  const joined = { lot: { label: "", x: [], y: [] }, "lot-fail": { label: "Others that fail", x: [], y: [] } };
  for (const id of entries.files.filter((each) => each !== entries.selected)) {
    const { row, read, isCurrent } = rows.get(id) ?? {};
    if (!row?.outline || read !== readBy(id)) continue;
    const series = joined[isCurrent && row.verdict === "fail" ? "lot-fail" : "lot"];
    series.x.push(...row.outline.x);
    series.y.push(...row.outline.y);
  }
  return Object.entries(joined).map(([style, series]) => ({ style, ...series })).filter((series) => series.x.length);
}
