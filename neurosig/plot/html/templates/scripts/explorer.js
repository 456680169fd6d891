// The explorer's controls: moving in time, choosing, and jumping to events.
const holder = byId("explorer-plot");
const whole = { start: raster.start, end: raster.stop };
const times = new Bokeh.Range1d({ ...whole, bounds: [raster.start, raster.stop], min_interval: 1e-3 });
const pan = new Bokeh.PanTool({ dimensions: "width" });
const wheel = new Bokeh.WheelZoomTool({ dimensions: "width", maintain_focus: false, modifiers: { ctrl: true } });
const explorer = rasterPlot({ x_range: times, sizing_mode: "stretch_width", tools: [pan, wheel] });
explorer.plot.toolbar.setv({ active_drag: pan, active_scroll: wheel });
let [shownRows, eventIndex, isWaiting] = [allRows, -1, false];

function redraw() {
  if (isWaiting) return;
  isWaiting = true;
  requestAnimationFrame(() => {
    isWaiting = false;
    const isFine = explorer.zoom(times.start, times.end, holder.clientWidth || 800);
    const digits = Math.min(Math.max(2 - Math.floor(Math.log10(times.end - times.start)), 0), 5);
    const bin = Number(((raster.stop - raster.start) / raster.nBins).toPrecision(2));
    const what = isFine ? `single ${hasSpikes ? "spikes" : "samples"} under the green marks` : `bins of ${bin} s`;
    byId("view").textContent = `${times.start.toFixed(digits)} to ${times.end.toFixed(digits)} s, ${shownRows.length} rows: ${what}.`;
  });
}

function look(from, to) {
  const length = Math.min(Math.max(to - from, times.min_interval), whole.end - whole.start);
  const start = Math.min(Math.max((from + to - length) / 2, whole.start), whole.end - length);
  times.setv({ start, end: start + length });
}

function move(shift, scale) {
  const [middle, length] = [(times.start + times.end) / 2, times.end - times.start];
  look(middle + length * (shift - scale / 2), middle + length * (shift + scale / 2));
}

// The chosen patterns' strongest events or, if none are kept, the stretches that are.
function stops() {
  const events = data.events.filter((event) => !choice || choice.patterns.includes(event.pattern));
  const named = (event) => data.patterns[event.pattern].name + (event.direction < 0 ? ", backwards" : "");
  return events.length
    ? events.map((event) => [event.view_start, event.view_stop, named(event)])
    : raster.stretches.map((stretch) => [...stretch, choice ? "a kept stretch, not an event of this choice" : "a kept stretch"]);
}

function jump(step) {
  const list = stops();
  if (!list.length) return;
  eventIndex = (Math.max(eventIndex, step < 0 ? 0 : -1) + step + list.length) % list.length;
  const [start, stop, name] = list[eventIndex];
  look(start, stop);
  byId("event").textContent = `${eventIndex + 1} of ${list.length}: ${name}.`;
}

async function saveView() {
  const x_range = new Bokeh.Range1d({ start: times.start, end: times.end });
  const copy = rasterPlot({ x_range, width: 1000, output_backend: "svg" });
  copy.fill(shownRows);
  copy.zoom(times.start, times.end, 1000);
  const place = document.body.appendChild(Object.assign(document.createElement("div"), { className: "offstage" }));
  const view = await Bokeh.Plotting.show(copy.plot, place);
  await view.ready;
  savePlot(view, "explorer");
  copy.plot.document.clear();
  place.remove();
}

function refill() {
  shownRows = byId("only").checked && choice?.rows.length ? choice.rows : allRows;
  explorer.fill(shownRows);
  redraw();
}

const actions = {
  "+": () => move(0, 0.5),
  "-": () => move(0, 2),
  ArrowLeft: () => move(-0.4, 1),
  ArrowRight: () => move(0.4, 1),
  Home: () => look(whole.start, whole.end),
  n: () => jump(1),
  p: () => jump(-1),
  save: saveView,
};
for (const each of all("[data-action]")) each.addEventListener("click", actions[each.dataset.action]);
holder.addEventListener("keydown", (event) => {
  if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  actions[event.key]();
});

const menu = byId("chooser");
data.patterns.forEach((pattern, number) => menu.add(new Option(pattern.name, `pattern ${number}`)));
data.communities.forEach((_, label) => menu.add(new Option(communityName(label), `community ${label}`)));
menu.addEventListener("change", () => choose(menu.value.split(" ")[0], Number(menu.value.split(" ")[1])));
byId("only").addEventListener("change", refill);
listeners.push(() => {
  menu.value = choice ? `${choice.kind} ${choice.number}` : "";
  eventIndex = -1;
  byId("event").textContent = "";
  refill();
});
for (const card of all(".card")) {
  const number = Number(card.dataset.pattern);
  const hasEvents = data.events.some((event) => event.pattern === number);
  const show = button(hasEvents ? "Explore its events" : "Find it in the raster", () => {
    choose("pattern", number);
    actions[hasEvents ? "n" : "Home"]();
    byId("explorer").scrollIntoView();
    holder.focus({ preventScroll: true });
  });
  show.className = "controls";
  card.querySelector("dl").after(show);
}

explorer.plot.on_event("tap", ({ y }) => {
  const row = shownRows[Math.floor(((-MARGIN - y) / RASTER_HEIGHT) * shownRows.length)];
  if (row !== undefined) choose("unit", data.units.positions[row]);
});
times.change.connect(redraw);
addEventListener("resize", redraw);
for (const element of all(".controls, .scripted")) element.hidden = false;
refill();
Bokeh.Plotting.show(explorer.plot, holder).then((view) => view.ready).then(() => (holder.ariaBusy = "false"));
