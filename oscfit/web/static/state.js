// What the page's parts share: the user's entries, and the way to the server.

// The fields are those of entries.py.
export const entries = {};
export const forms = {};

export const changed = () => document.dispatchEvent(new Event("entries-changed"));

const GONE = "oscfit does not answer, so there are no results. If it was stopped, start `oscfit app` again.";

// Gives the server's answer. A refusal is an answer with `error`.
export async function call(name, more = {}) {
  return post(`api/${name}`, JSON.stringify({ entries, ...more }));
}

export async function post(address, body) {
  try {
    const response = await fetch(address, { method: "POST", body });
    const name = response.headers.get("Content-Disposition")?.split("''")[1];
    return name ? { name: decodeURIComponent(name), blob: await response.blob() } : await response.json();
  } catch {
    return { error: GONE };
  }
}
