const body = document.querySelector("tbody");
const rows = [...body.rows];
const search = document.querySelector("#search");

function filter() {
  const hidden = [...document.querySelectorAll("[name=status]:not(:checked)")].map(box => box.value);
  const text = search.value.toLowerCase();
  for (const row of rows) {
    row.hidden = hidden.includes(row.className) || !row.dataset.text.toLowerCase().includes(text);
  }
}

function sortBy(heading) {
  const rising = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  // A limit has no value to sort by, and goes last either way.
  const key = row => parseFloat(row.cells[heading.cellIndex]?.dataset.key);
  const order = (a, b) => isNaN(a) - isNaN(b) || (rising ? a - b : b - a) || 0;
  body.append(...[...rows].sort((a, b) => order(key(a), key(b))));
}

document.querySelector("nav").addEventListener("input", filter);
for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button.parentNode));
}
filter();
