// The downloads, and the commands that give the same results.

import { $, all, element, fillForm } from "./dom.js";
import { list, selectedFile } from "./files.js";
import { save } from "./save.js";
import { entries, forms } from "./state.js";

export function setUpDownloads() {
  fillForm("#details", forms.details, entries.details, "details");
  let isBusy = false;
  for (const button of all("[data-download]")) {
    button.onclick = async () => {
      if (isBusy) return;
      isBusy = true;
      $("#download-status").textContent = `Making the file: ${button.textContent}…`;
      const name = await save(button.dataset.download, "download");
      $("#download-status").textContent = name ? `Downloaded ${name}.` : "";
      isBusy = false;
      if (button.dataset.download === "trace") list();
    };
  }
}

export function showCommands({ commands, spec }) {
  for (const [subject, command] of Object.entries(commands ?? {})) {
    $(`#${subject}-command`).replaceChildren(...(command ? commandOf(command, subject) : []));
  }
  const first = [spec?.is_typed && `save the spec as ${spec.file}`, selectedFile()?.source === "analyzer" && "download the trace"];
  const before = first.some(Boolean) ? ` First ${first.filter(Boolean).join(", and ")}.` : "";
  $("#command-hint").textContent = `A command gives the same report. Run it in the folder that holds the files it names.${before}`;
}

function commandOf({ text, none }, subject) {
  if (none) return [element("p", { class: "hint" }, `There is no command. ${none}`)];
  const box = element("textarea", { readonly: true, rows: 3, "aria-label": `Command for the ${subject}` }, text);
  const click = async () => {
    box.select();
    const isCopied = await navigator.clipboard.writeText(text).then(() => true, () => false);
    $("#download-status").textContent = isCopied ? "The command is copied." : "Press Ctrl-C to copy the command.";
  };
  return [box, element("button", { click, "aria-label": `Copy the command for the ${subject}` }, "Copy")];
}
