// What every page shares: calls to the API, made one at a time; messages; and the draft's buttons.
export const name = document.body.dataset.name;
const message = document.querySelector("#message");
let queue = Promise.resolve();
let waiting = 0;

// The cookie holds the token from here on, so it need not stay in the address or the history.
const address = new URL(location);
if (address.searchParams.has("token")) {
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

export async function call(method, path, query = {}, body = undefined) {
  const isJson = body !== undefined && !(body instanceof Blob);
  const response = await fetch(`${path}?${new URLSearchParams(query)}`, {
    method,
    headers: isJson ? { "Content-Type": "application/json" } : {},
    body: isJson ? JSON.stringify(body) : body,
  }).catch(() => {
    throw new Error("The workbench has stopped. Start it again and open its new address; your draft is kept.");
  });
  const answer = response.headers.get("Content-Type")?.includes("json") ? await response.json() : await response.text();
  if (!response.ok) throw Object.assign(new Error(answer.error ?? answer), { status: response.status });
  return answer;
}

export function say(text) {
  message.textContent = text;
  message.hidden = !text;
}

// Runs a job after those before it, and shows what goes wrong.
export function inTurn(job) {
  document.body.ariaBusy = String(++waiting > 0);
  queue = queue
    .then(job)
    .catch((error) => say(error.message))
    .finally(() => (document.body.ariaBusy = String(--waiting > 0)));
}

// A page that can redraw itself in place replaces this.
export const page = { redraw: () => location.reload() };

export function change(method, path, query = {}, body = undefined) {
  say("");
  inTurn(async () => {
    try {
      await call(method, path, { name, ...query }, body);
    } finally {
      await page.redraw();
    }
  });
}

message.addEventListener("click", () => say(""));
document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-undo]")) change("POST", "/api/undo");
  if (!target.matches("[data-discard]")) return;
  const place = target.dataset.discard;
  if (place || confirm("Discard every edit that is not saved?")) change("DELETE", "/api/draft", place ? { place } : {});
});
document.addEventListener("submit", (event) => {
  const path = event.target.dataset.send;
  if (!path) return;
  event.preventDefault();
  const body = Object.fromEntries(new FormData(event.target));
  inTurn(async () => {
    try {
      await call("POST", path, { name }, body);
    } catch (error) {
      if (error.status !== 409) throw error;
      await page.redraw(); // which shows what the other person saved
      throw new Error("Someone else saved first. Nothing of yours is lost: look at both sets of changes, and save again.");
    }
    location.reload();
  });
});
