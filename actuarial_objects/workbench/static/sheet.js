// A segment's selections: each click, entry or paste becomes one step of the draft, and the sheet is drawn again.
import { call, change, inTurn, name, page, say } from "./workbench.js";

const sheet = document.querySelector("#sheet");
const segment = sheet.dataset.segment;
let tab = location.hash.slice(1);

function showTab() {
  const tabs = [...sheet.querySelectorAll("[data-tab]")];
  tab = (tabs.find((each) => each.dataset.tab === tab) ?? tabs[0]).dataset.tab;
  for (const each of tabs) {
    each.ariaSelected = String(each.dataset.tab === tab);
    document.getElementById(each.dataset.tab).hidden = each.dataset.tab !== tab;
  }
}

let redrawing = false;
page.redraw = async () => {
  const html = await call("GET", "/part/sheet", { name, segment });
  const active = document.activeElement;
  const typed = active.matches("#sheet input") && active.value !== active.defaultValue ? active.value : null;
  const reason = sheet.querySelector("#save-reason")?.value;
  const scrolled = [...sheet.querySelectorAll(".scroll, aside")].map((box) => [box.scrollLeft, box.scrollTop]);
  redrawing = true; // Removing a cell that is being typed in must not send it.
  sheet.innerHTML = html;
  redrawing = false;
  showTab();
  sheet.querySelectorAll(".scroll, aside").forEach((box, place) => box.scrollTo(...(scrolled[place] ?? [0, 0])));
  if (reason && sheet.querySelector("#save-reason")) sheet.querySelector("#save-reason").value = reason;
  const again = active.id && document.getElementById(active.id);
  if (!again || again === active) return;
  again.focus({ preventScroll: true });
  if (typed !== null) again.value = typed;
  else again.select?.();
};

// In an amount a comma parts thousands. In a factor or a weight it is a decimal mark.
function numberIn(text, kind) {
  const bare = text.replace(/[\s\u00a0]/g, "");
  if (bare === "") return null;
  const grouped = kind === "amount" && /^-?\d{1,3}(,\d{3})+(\.\d+)?$/.test(bare);
  const plain = grouped ? bare.replaceAll(",", "") : kind === "amount" ? bare : bare.replace(",", ".");
  if (!/^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?%?$/i.test(plain)) throw new Error(`"${text}" is not a number.`);
  return plain.endsWith("%") ? Number(`${plain.slice(0, -1)}e-2`) : Number(plain);
}

function editOf(cell) {
  const edit = JSON.parse(cell.dataset.edit);
  if (cell.dataset.value) return { ...edit, value: Number(cell.dataset.value), reason: cell.dataset.reason };
  if (!cell.matches("input")) return edit;
  if (edit.what !== "weights") return { ...edit, value: numberIn(cell.value, cell.dataset.kind) };
  const weights = [...cell.closest("tr").querySelectorAll("[data-weight]")].map((each) => {
    if (each.value !== each.defaultValue) each.dataset.exact = numberIn(each.value) ?? 0;
    return [each.dataset.weight, Number(each.dataset.exact)];
  });
  return { ...edit, value: weights.some(([, weight]) => weight) ? Object.fromEntries(weights) : null };
}

function send(cells) {
  const { version, where } = sheet.querySelector("[data-version]").dataset;
  const reason = document.querySelector("#reason").value.trim();
  try {
    const edits = cells.map((cell) => ({ ...editOf(cell), where: JSON.parse(where), ...(reason && { reason }) }));
    if (edits.length) change("POST", "/api/draft", {}, { version, edits });
    for (const cell of cells) if (cell.matches("input")) cell.defaultValue = cell.value;
  } catch (error) {
    say(error.message);
    for (const cell of cells) if (cell.matches("input")) cell.value = cell.defaultValue;
  }
}

const commit = (cell) => !redrawing && cell.matches("input[data-edit]") && cell.value !== cell.defaultValue && send([cell]);
const controlAt = (table, row, column) => table.rows[row]?.cells[column]?.querySelector("input, button");

function move(from, down, right) {
  const cell = from.closest("td, th");
  const table = cell.closest("table");
  let [row, column] = [cell.parentElement.rowIndex + down, cell.cellIndex + right];
  for (; table.rows[row]?.cells[column]; row += down, column += right) {
    if (controlAt(table, row, column)) return controlAt(table, row, column).focus();
  }
}

sheet.addEventListener("click", ({ target }) => {
  if (target.dataset.tab) {
    history.replaceState(null, "", `#${(tab = target.dataset.tab)}`);
    showTab();
  }
  if (target.matches("button[data-edit]")) send([target]);
  if (target.matches("[data-row]")) send([...target.closest("tr").querySelectorAll("[data-edit]")]);
  if (target.dataset.claims) {
    inTurn(async () => {
      const dialog = document.querySelector("#claims");
      dialog.lastElementChild.innerHTML = await call("GET", "/part/claims", { name, segment, ...JSON.parse(target.dataset.claims) });
      dialog.showModal();
    });
  }
});
sheet.addEventListener("focusin", ({ target }) => target.matches("input[data-edit]") && target.select());
sheet.addEventListener("focusout", ({ target }) => commit(target));
sheet.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (!target.closest(".cells")) return;
  const isTyping = target.matches("input") && target.value !== target.defaultValue;
  const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[key];
  if (step && !(isTyping && step[1])) {
    event.preventDefault();
    move(target, ...step);
  }
  if (key === "Enter" && target.matches("input")) commit(target);
  if (key === "Escape" && isTyping) target.value = target.defaultValue;
});
document.addEventListener("keydown", (event) => {
  const { target } = event;
  const isText = target.matches("input") && (!target.dataset.edit || target.value !== target.defaultValue);
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && !isText) {
    event.preventDefault();
    change("POST", "/api/undo");
  }
});

// Excel copies a block as lines of cells parted by tabs. Either all of it is taken, or none.
sheet.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
  if (!event.target.matches("input[data-edit]") || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const start = event.target.closest("td");
  const pasted = text.split(/\r?\n/).flatMap((line, down) =>
    line.split("\t").map((value, right) => {
      return [controlAt(start.closest("table"), start.parentElement.rowIndex + down, start.cellIndex + right), value];
    }),
  );
  if (pasted.some(([cell]) => !cell?.matches("input"))) return say("What was pasted is larger than the cells that can take it.");
  for (const [cell, value] of pasted) cell.value = value;
  send(pasted.map(([cell]) => cell));
});

document.querySelector("#segment")?.addEventListener("change", ({ target }) => {
  inTurn(() => location.assign(`/segment?${new URLSearchParams({ name, segment: target.value })}#${tab}`));
});
showTab();
