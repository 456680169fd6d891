// The result's data, and what all the scripts share. Users' text is only ever set as text.
const data = JSON.parse(document.getElementById("data").textContent);
Bokeh.logger.set_level("warn");
const [INK, MUTED] = ["#22272e", "#666e78"];
const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const range = (length) => [...Array(length).keys()];
const colorOf = (label) => data.colors[label + 1];
const communityName = (label) => (label < 0 ? "Unassigned" : `Community ${label}`);

function unpack(text, Type) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
  return new Type(bytes.buffer);
}

// One row of quantised curves, from 0 at its least value to 1 at its greatest.
function shares(curves, row) {
  curves.bytes ??= unpack(curves.codes, Uint8Array);
  const length = curves.bytes.length / curves.lows.length;
  const codes = curves.bytes.subarray(row * length, (row + 1) * length);
  return Float64Array.from(codes, (code) => (code === 255 ? NaN : code / 254));
}

function button(text, action) {
  const element = Object.assign(document.createElement("button"), { type: "button", textContent: text });
  element.addEventListener("click", action);
  return element;
}

function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function newPlot(options) {
  const plot = Bokeh.Plotting.figure({ tools: [], toolbar_location: null, outline_line_color: null, ...options });
  for (const grid of [...plot.xgrid, ...plot.ygrid]) grid.visible = false;
  for (const axis of [...plot.xaxis, ...plot.yaxis]) {
    axis.setv({ axis_label_text_font_style: "normal", axis_line_color: MUTED, minor_tick_line_color: null });
  }
  return plot;
}

// Add a glyph that takes the named properties from columns; return the function that sets those columns.
function layer(plot, glyph, names, style) {
  const source = new Bokeh.ColumnDataSource({ data: Object.fromEntries(names.map((name) => [name, []])) });
  plot[glyph]({ source, ...Object.fromEntries(names.map((name) => [name, { field: name }])), ...style });
  return (items) => (source.data = Object.fromEntries(names.map((name) => [name, items.map((item) => item[name])])));
}
