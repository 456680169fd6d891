// The panel that tells what is chosen, with a unit's PSTH or a lead's correlogram.
const CONDITION_COLORS = [INK, "#c1272d", "#2a7fba", "#d98c00", "#3a9b4b", "#8c56a8", "#8c613c", "#8a929c"];
let detailView = null;
let detailsDrawn = Promise.resolve();

function smallPlot(x_axis_label, y_axis_label) {
  const plot = newPlot({ x_axis_label, y_axis_label, height: 190, sizing_mode: "stretch_width", output_backend: "svg" });
  plot.add_layout(new Bokeh.Span({ location: 0, dimension: "height", line_color: MUTED, line_dash: "dotted" }));
  return plot;
}

function unitPlot(row) {
  const { name, times, conditions, lows, highs } = data.psth;
  const plot = smallPlot("Time from the event (s)", name);
  const values = [...shares(data.psth, row)].map((share) => lows[row] + share * (highs[row] - lows[row]));
  conditions.forEach((condition, index) => {
    const color = CONDITION_COLORS[index];
    plot.line(times, values.slice(index * times.length, (index + 1) * times.length), { line_color: color, line_width: 1.5 });
    const key = Object.assign(document.createElement("span"), { textContent: `— ${condition}` });
    key.style.color = color;
    byId("detail-key").append(key);
  });
  return plot;
}

function leadPlot({ pair: [leader, follower], lag: [lag, left, right], curve }) {
  const plot = smallPlot(`Delay of ${follower} after ${leader} (s)`, "Correlation");
  const color = colorOf(follower);
  if (left !== null && right !== null) {
    plot.add_layout(new Bokeh.BoxAnnotation({ left, right, fill_color: color, fill_alpha: 0.25, line_color: null }));
  }
  if (lag !== null) plot.add_layout(new Bokeh.Span({ location: lag, dimension: "height", line_color: color }));
  plot.line(curve[0], curve[1], { line_color: INK, line_width: 1.5 });
  return plot;
}

async function showDetails() {
  detailView?.model.document.clear();
  detailView = null;
  byId("detail-plot").replaceChildren();
  byId("detail-key").replaceChildren();
  byId("details").hidden = !choice;
  byId("detail-text").textContent = choice?.text ?? "";
  let plot = null;
  if (choice?.kind === "unit" && data.psth) plot = unitPlot(choice.rows[0]);
  if (choice?.kind === "lead" && data.leads[choice.number].curve) plot = leadPlot(data.leads[choice.number]);
  byId("detail-save").hidden = !plot;
  if (plot) detailView = await Bokeh.Plotting.show(plot, byId("detail-plot"));
}

// Drawing takes a moment, so quick choices wait their turn.
listeners.push(() => (detailsDrawn = detailsDrawn.then(showDetails)));
byId("detail-clear").addEventListener("click", () => choose(null));
byId("detail-save").addEventListener("click", () => savePlot(detailView, choice.kind));
