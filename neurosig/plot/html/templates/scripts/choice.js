// The chosen pattern, community, unit or lead, and its highlight throughout the page.
const KINDS = ["pattern", "community", "unit", "lead"];
const allRows = range(data.units.ids.length);
const listeners = [];
let choice = null;

const rowsOf = (labels) => allRows.filter((row) => labels.includes(data.units.communities[row]));
const sourceOf = (label) => data.communities[label]?.pattern ?? -1;

// What goes with a choice: its rows of the raster, its communities and patterns, and a sentence.
const describe = {
  pattern(number) {
    const { rows, text } = data.patterns[number];
    const communities = range(data.communities.length).filter((label) => sourceOf(label) === number);
    return { rows, text, communities, patterns: [number] };
  },
  community(label) {
    const source = data.patterns[sourceOf(label)];
    const size = label < 0 ? "" : `, of size ${data.communities[label].size}`;
    const text = `${communityName(label)}${size}${source ? `, from ${source.name}` : ""}.`;
    return { rows: rowsOf([label]), text, communities: [label], patterns: source ? [sourceOf(label)] : [] };
  },
  unit(position) {
    const row = data.units.positions.indexOf(position);
    const label = data.units.communities[row];
    const patterns = range(data.patterns.length).filter((number) => data.patterns[number].rows.includes(row));
    const names = patterns.map((number) => data.patterns[number].name).join(", ") || "no pattern";
    const text = `Unit ${data.units.ids[row]}. ${communityName(label)}.${data.patterns.length ? ` In ${names}.` : ""}`;
    return { rows: [row], text, communities: [label], patterns };
  },
  lead(number) {
    const { pair, text } = data.leads[number];
    return { rows: rowsOf(pair), text, communities: pair, patterns: pair.map(sourceOf).filter((each) => each >= 0) };
  },
};

function choose(kind, number) {
  choice = kind ? { kind, number, ...describe[kind](number) } : null;
  const chosen = {
    pattern: choice?.patterns,
    community: choice?.communities,
    unit: choice?.rows.map((row) => data.units.positions[row]),
    lead: kind === "lead" ? [number] : [],
  };
  for (const name of KINDS) {
    const numbers = new Set(chosen[name]);
    for (const element of all(`[data-${name}]`)) {
      const isChosen = numbers.has(Number(element.dataset[name]));
      element.classList.toggle("chosen", isChosen);
      element.classList.toggle("faded", numbers.size > 0 && !isChosen);
    }
  }
  listeners.forEach((listener) => listener());
}

function toggle(element) {
  const kind = KINDS.find((name) => name in element.dataset);
  const number = Number(element.dataset[kind]);
  if (choice?.kind === kind && choice.number === number) choose(null);
  else choose(kind, number);
}

// A table takes one press of Tab, and the arrows move within it.
function enterAtFirstRow(rows) {
  const first = rows.find((row) => !row.hidden);
  rows.forEach((row) => (row.tabIndex = row === first ? 0 : -1));
}

const CHOOSABLE = "tr[data-community], tr[data-unit], tr[data-lead]";
for (const table of all("table")) enterAtFirstRow([...table.querySelectorAll(CHOOSABLE)]);
for (const card of all(".card")) {
  const heading = card.querySelector("h3");
  heading.replaceChildren(button(heading.textContent, () => toggle(card)));
}
document.addEventListener("click", (event) => {
  const element = event.target.closest(`${CHOOSABLE}, g[data-community]`);
  if (element) toggle(element);
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") choose(null);
  if (!event.target.matches(CHOOSABLE)) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const rows = [...event.target.parentNode.rows].filter((row) => !row.hidden);
  if (step) rows[rows.indexOf(event.target) + step]?.focus();
  else if (event.key === "Enter" || event.key === " ") toggle(event.target);
  else return;
  event.preventDefault();
});
