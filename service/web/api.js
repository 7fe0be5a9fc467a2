// Addresses are relative, so that the page also works under a proxy's path.

const KEY = "lifemode-api-key";

/** A large job's request and result are many megabytes, and the overview has what is shown. */
export const BARE = "?omit=request,result";

export const events = new EventTarget();
export const hasKey = () => Boolean(sessionStorage.getItem(KEY));
export const setKey = (key) => sessionStorage.setItem(KEY, key);

class Problem extends Error {
  constructor(status, { detail, errors = [] }) {
    const named = ({ pointer, detail }) => {
      const option = pointer.split("/").findLast((part) => /^[a-z]/i.test(part));
      return option && !pointer.startsWith("/table") ? `${option}: ${detail}` : detail;
    };
    super(errors.length ? errors.slice(0, 8).map(named).join("\n") : detail);
    this.status = status;
    this.errors = errors;
  }
}

async function send(path, { json, headers = {}, ...options } = {}) {
  if (hasKey()) headers.Authorization = `Bearer ${sessionStorage.getItem(KEY)}`;
  if (json) {
    headers["Content-Type"] = "application/json";
    options.body = JSON.stringify(json);
  }
  const response = await fetch(path, { headers, ...options }).catch((error) => {
    if (error.name === "AbortError") throw error;
    throw new Problem(0, { detail: "The service cannot be reached." });
  });
  if (response.ok) return response;
  if (response.status === 401) events.dispatchEvent(new Event("unauthorized"));
  const fallback = { detail: `The service answered with status ${response.status}.` };
  throw new Problem(response.status, await response.json().catch(() => fallback));
}

export const get = async (path, options) => (await send(path, options)).json();
export const post = (path, options) => get(path, { method: "POST", ...options });
export const remove = (path) => send(path, { method: "DELETE" });
export const blob = async (path, options) => (await send(path, options)).blob();

export async function getAll(path, query, signal) {
  const items = [];
  const parameters = new URLSearchParams({ ...query, limit: 1000 });
  for (;;) {
    const page = await get(`${path}?${parameters}`, { signal });
    items.push(...page.items);
    if (!page.next) return items;
    parameters.set("cursor", page.next);
  }
}

/** A plain link could not send the key. */
export async function download(path, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await blob(path));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
