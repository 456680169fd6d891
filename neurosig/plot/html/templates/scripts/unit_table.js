// Searching, sorting and downloading the unit table. Without scripts, the page still shows everything.
const table = byId("unit-table");
const rows = [...table.tBodies[0].rows];
const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent.trim()));
const headings = [...table.tHead.rows[0].cells];
const collator = new Intl.Collator("en", { numeric: true });

function search() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  rows.forEach((row, index) => {
    const text = texts[index].join(" ").toLowerCase();
    const isLeftOut = choice && byId("only-rows").checked && !row.classList.contains("chosen");
    row.hidden = isLeftOut || !words.every((word) => text.includes(word));
  });
  const shown = rows.filter((row) => !row.hidden).length;
  byId("shown").textContent = `${shown} of ${rows.length} units. Click a heading to sort, and a row to choose it.`;
  enterAtFirstRow([...table.tBodies[0].rows]);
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
  search();
}

function downloadRows() {
  const [heading, ...cells] = data.download;
  const shown = [...table.tBodies[0].rows].filter((row) => !row.hidden).map((row) => cells[rows.indexOf(row)]);
  const quoted = (cell) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  download("units.csv", "text/csv", [heading, ...shown].map((line) => `${line.map(quoted).join(",")}\r\n`).join(""));
}

headings.forEach((heading, column) => heading.replaceChildren(button(heading.textContent, () => sort(column))));
for (const id of ["search", "only-rows"]) byId(id).addEventListener("input", search);
byId("download").addEventListener("click", downloadRows);
listeners.push(search);
search();
