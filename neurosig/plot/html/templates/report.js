// Searching and sorting the unit table. Without scripts, the page still shows everything.
const table = document.getElementById("unit-table");
const rows = [...table.tBodies[0].rows];
const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent.trim()));
const headings = [...table.tHead.rows[0].cells];
const collator = new Intl.Collator("en", { numeric: true });

function search(query) {
  const words = query.toLowerCase().split(/\s+/);
  rows.forEach((row, index) => {
    const text = texts[index].join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  });
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").textContent = `${shown} of ${rows.length} units. Click a heading to sort.`;
}

function compare(first, second, sign) {
  const [a, b] = [Number(first), Number(second)];
  if (isNaN(a) !== isNaN(b)) return isNaN(a) ? 1 : -1;
  return sign * (isNaN(a) ? collator.compare(first, second) : a - b);
}

function sort(column) {
  const sign = headings[column].ariaSort === "ascending" ? -1 : 1;
  headings.forEach((heading) => (heading.ariaSort = null));
  headings[column].ariaSort = sign > 0 ? "ascending" : "descending";
  const order = [...rows.keys()].sort((a, b) => compare(texts[a][column], texts[b][column], sign));
  table.tBodies[0].replaceChildren(...order.map((index) => rows[index]));
}

headings.forEach((heading, column) => {
  const button = document.createElement("button");
  button.textContent = heading.textContent;
  button.addEventListener("click", () => sort(column));
  heading.replaceChildren(button);
});
document.getElementById("search").addEventListener("input", (event) => search(event.target.value));
document.querySelector(".controls").hidden = false;
search("");
