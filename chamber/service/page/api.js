// The server's routes, and the token that opens them.

const DEADLINE_MS = 6000, SLOW_DEADLINE_MS = 120_000, DOCUMENT_DEADLINE_MS = 900_000;

/** A refusal by the server, or with status 0, no answer from it. */
export class ApiError extends Error {
  name = "ApiError";

  constructor(status, message, errors = [{ line: null, message }]) {
    super(message);
    Object.assign(this, { status, errors });
  }
}

export const hasToken = () => sessionStorage.getItem("token") !== null;

// What a header cannot carry is dropped, so that a mangled token is refused and not taken for a dead link.
export const setToken = (token) => sessionStorage.setItem("token", token.replace(/[^ -~]/g, "").trim());

/** Move the token out of the address bar, where it would be bookmarked and seen. */
export function takeTokenFromAddress() {
  const token = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  if (token === null) return;
  setToken(token);
  history.replaceState(null, "", location.pathname);
}

async function request(path, read, { signal = AbortSignal.timeout(DEADLINE_MS), type = "application/yaml", ...options } = {}) {
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("token")}` };
  if (options.body !== undefined) headers["Content-Type"] = type;
  try {
    const response = await fetch(`/api/${path}`, { ...options, headers, signal, cache: "no-store" });
    if (response.ok) return await read(response);
    const { detail, errors } = await response.json().catch(() => ({}));
    throw new ApiError(response.status, typeof detail === "string" ? detail : `The server answered ${response.status}.`, errors);
  } catch (error) {
    throw error instanceof ApiError ? error : new ApiError(0, "The server did not answer.");
  }
}

const json = (response) => response.json();
const text = (response) => response.text();
const slowly = (options, milliseconds = SLOW_DEADLINE_MS) => ({ ...options, signal: AbortSignal.timeout(milliseconds) });

export const chamber = () => request("chamber", json);
export const plans = () => request("plans", json);
export const plan = (name) => request(`plans/${encodeURIComponent(name)}`, text);
export const savePlan = (name, body, overwrite) =>
  request(`plans/${encodeURIComponent(name)}?overwrite=${overwrite}`, json, slowly({ method: "PUT", body }));

export const formChoices = () => request("form", json);
export const changePlan = (change) => request("form", json, slowly({ method: "POST", type: "application/json", body: JSON.stringify(change) }));

export const runs = (conditions = {}) => request(`runs?${new URLSearchParams(conditions)}`.replace(/\?$/, ""), json);
export const spec = (id) => request(`runs/${id}/spec`, json, slowly());
export const files = (id) => request(`runs/${id}/files`, json);
export const stop = () => request("stop", json, { method: "POST" });

/** A run's file as "text", "json" or "blob". */
export const file = (id, name, form) =>
  request(`runs/${id}/files/${encodeURIComponent(name)}`, (response) => response[form](), slowly());

export const exported = (id, format) => request(`runs/${id}/export?format=${format}`,
  async (response) => ({ content: await response.blob(), warnings: JSON.parse(response.headers.get("Chamber-Warnings")) }),
  slowly({}, DOCUMENT_DEADLINE_MS));

/** The report of an overlay. `parameters` are [name, value] pairs, and `body` is the uploaded file, if any. */
export const compare = (parameters, body) =>
  request(`compare?${new URLSearchParams(parameters)}`, text, slowly({ method: "POST", type: "application/octet-stream", body }, DOCUMENT_DEADLINE_MS));

export const validate = (body, dry) => request(`validate?dry_run=${dry}`, json, slowly({ method: "POST", body }));

export const submit = (body, dry, pace) =>
  request(`runs?dry_run=${dry}${dry && pace ? `&pace=${pace}` : ""}`, json, slowly({ method: "POST", body }));

export const pause = (id) => request(`runs/${id}/pause`, json, { method: "POST" });
export const abort = (id) => request(`runs/${id}/abort`, json, { method: "POST" });
export const resume = (id, overrides) =>
  request(`runs/${id}/resume?${new URLSearchParams(overrides.map((name) => ["override", name]))}`, json, { method: "POST" });

export const jog = () => request("jog", json);
export const keepJogOpen = () => request("jog/keep-open", json, { method: "POST" });
export const openJog = (body, releaseHold) => request(`jog?release_hold=${releaseHold}`, json, { method: "POST", body });
export const orderJog = (command, parameters = {}) =>
  request(`jog/${command}?${new URLSearchParams(parameters)}`, json, slowly({ method: "POST" }));

/** Hand each server-sent state of a run to `heard`, until it ends. EventSource cannot send the token. */
export const follow = (id, heard, signal) => request(`runs/${id}/events`, async (response) => {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) heard(JSON.parse(line.slice("data:".length)));
  }
}, { signal });
