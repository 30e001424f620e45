// The page reads without this. It adds a filter, and sorting by a click on a long table's heading.
const box = document.querySelector("nav input");
const items = [...document.querySelectorAll("details, .long tbody tr")];
const label = (item) =>
  [...item.querySelectorAll(item.matches("details") ? "summary b" : ".text")].map((part) => part.textContent).join(" ");
const labels = items.map((item) => label(item).toLowerCase());
box.hidden = items.length < 8;
box.addEventListener("input", () => {
  const words = box.value.toLowerCase().split(/\s+/);
  items.forEach((item, place) => (item.hidden = !words.every((word) => labels[place].includes(word))));
  // A total of all the rows would mislead beneath some of them.
  document.querySelectorAll(".long tfoot").forEach((total) => (total.hidden = box.value.trim() !== ""));
});
document.querySelectorAll(".long th").forEach((heading) =>
  heading.addEventListener("click", () => {
    const body = heading.closest("table").tBodies[0];
    const sign = (heading.dataset.sign = -(heading.dataset.sign || 1));
    const text = (row) => row.cells[heading.cellIndex].textContent;
    const amount = (row) => parseFloat(text(row).replaceAll(",", "")) || 0;
    const compare = heading.matches(".text")
      ? (a, b) => text(b).localeCompare(text(a), undefined, { numeric: true })
      : (a, b) => amount(a) - amount(b);
    body.append(...[...body.rows].sort((a, b) => sign * compare(a, b)));
  }),
);
// A folded segment is printed too, also in a browser whose style sheets cannot reach inside it.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((item) => (item.open = true));
});
addEventListener("afterprint", () => folded.forEach((item) => (item.open = false)));
