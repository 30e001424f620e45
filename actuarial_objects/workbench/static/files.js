// Dropped files: for a new study, or for the next close.
import { call, inTurn, name, say } from "./workbench.js";

const $ = (selector) => document.querySelector(selector);
let upload;

function receive(files) {
  say("");
  inTurn(async () => {
    if (files.reduce((bytes, file) => bytes + file.size, 0) > Number($("#files").dataset.limit)) {
      throw new Error("These files are over the limit. For larger ones, use the command.");
    }
    upload ??= (await call("POST", "/api/uploads")).upload;
    let names = [];
    for (const file of files) names = (await call("PUT", `/api/uploads/${upload}/files`, { name: file.name }, file)).files;
    if (names.length) await ($("#next") ? offerRoles(names) : offerTables(names));
  });
}

$("#files").addEventListener("change", ({ target }) => receive([...target.files]));
// A file may have been chosen before this script arrived.
if ($("#files").files.length) receive([...$("#files").files]);
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  receive([...event.dataTransfer.files]);
});

function offerRoles(names) {
  const guesses = { study: /\.toml$/i, exposure: /expos|(?<!su)prem(?!is|ier)|payroll/i, incurred: /incur/i };
  const labels = names.map((file) => {
    const label = $("#role").content.cloneNode(true);
    label.querySelector("span").textContent = label.querySelector("select").dataset.file = file;
    label.querySelector("select").value = Object.keys(guesses).find((role) => guesses[role].test(file)) ?? "losses";
    return label;
  });
  $("#roles").replaceChildren(...labels);
  $("#next").hidden = false;
}

async function offerTables(names) {
  $("#dropped").textContent = names.join(", ");
  $("#tables").innerHTML = await call("GET", "/part/tables", { upload });
  document.querySelectorAll("[data-kind=table]").forEach(offerHeadings);
  $("#describe").hidden = true;
  if ($("#given")) await tryOut($("#given").value);
}

function offerHeadings(table) {
  const headings = JSON.parse(table.selectedOptions[0].dataset.headings ?? "[]");
  for (const select of table.closest("fieldset").querySelectorAll("[data-kind=heading]")) {
    const chosen = select.value;
    select.replaceChildren(select.options[0], ...headings.map((each) => new Option(each, each, false, each === chosen)));
  }
}

function valueOf(control) {
  const { value, dataset } = control;
  if (dataset.kind === "flag") return control.checked || undefined;
  if (value === "" && dataset.kind !== "changed") return undefined;
  if (dataset.kind === "changed") return control.selectedOptions[0].defaultSelected ? undefined : value || undefined;
  if (dataset.kind === "names") return value.split(",").map((each) => each.trim());
  if (dataset.kind !== "number") return ["table", "json"].includes(dataset.kind) ? JSON.parse(value) : value;
  if (!/^-?(\d+|\d{1,3}(,\d{3})+)?(\.\d+)?$/.test(value.trim())) throw new Error(`"${value}" is not a number.`);
  return Number(value.replaceAll(",", ""));
}

function choices() {
  const body = { data: {} };
  for (const control of $("#choices").querySelectorAll("[data-key]")) {
    const hasNoTable = control.closest("[data-source]")?.querySelector("[data-kind=table]").value === "";
    const [path, value] = [JSON.parse(control.dataset.key), hasNoTable ? undefined : valueOf(control)];
    if (value !== undefined) path.slice(0, -1).reduce((table, key) => (table[key] ??= {}), body)[path.at(-1)] = value;
  }
  return body;
}

const described = () => ({ upload, description: $("#description").value });

async function tryOut(description) {
  $("#description").value = description;
  $("#describe").hidden = false;
  $("#trial").replaceChildren();
  $("#trial").innerHTML = await call("POST", "/part/trial", {}, described());
}

const forms = {
  choices: async () => {
    await tryOut((await call("POST", `/api/uploads/${upload}/description`, {}, choices())).description);
    $("#describe").scrollIntoView();
  },
  open: async (fields) => {
    await call("POST", "/api/study", fields, described());
    location.assign(`/study?${new URLSearchParams(fields)}`);
  },
  next: async (fields) => {
    const files = Object.fromEntries([...$("#roles").querySelectorAll("select")].map((each) => [each.dataset.file, each.value]));
    await call("POST", "/api/close", { name }, { ...fields, version: $("#next").dataset.version, upload, files });
    location.reload();
  },
};
document.addEventListener("submit", (event) => {
  if (!Object.hasOwn(forms, event.target.id)) return;
  event.preventDefault();
  say("");
  inTurn(() => forms[event.target.id](Object.fromEntries(new FormData(event.target))));
});
document.addEventListener("change", ({ target }) => target.dataset.kind === "table" && offerHeadings(target));
$("#try")?.addEventListener("click", () => {
  say("");
  inTurn(() => tryOut($("#description").value));
});
