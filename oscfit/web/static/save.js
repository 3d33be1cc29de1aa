// Hands a file from the server to the browser.

import { element, showErrors } from "./dom.js";
import { call } from "./state.js";

const BLOB_LIFE_MS = 600_000; // long enough to answer the browser's "Save as"

// Gives the file's name, or else shows why there is none at `errorPath`.
export async function save(what, errorPath) {
  const { name, blob, error } = await call("download", { what });
  showErrors({ [errorPath]: error }, errorPath);
  if (error) return "";
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), BLOB_LIFE_MS);
  return name;
}
