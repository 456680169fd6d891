// The explorer's plot. Its y axis is in pixels below the top, so that all lanes share one axis of time.
const { raster } = data;
const [MARGIN, RASTER_HEIGHT, LANE_HEIGHT, TRIALS_HEIGHT, AXIS_HEIGHT] = [10, 340, 44, 18, 48];
const LABEL_HEIGHT = 15;
const [MOST_STRENGTHS, MOST_IMAGE_ROWS, MOST_SPIKES, LEAST_PIXELS] = [5, 500, 60000, 40];
const hasSpikes = data.kind === "spikes";
const coarse = unpack(raster.shades, Int8Array);
const fine = hasSpikes ? new Float64Array(unpack(raster.values, Uint32Array)) : unpack(raster.values, Int8Array);
if (hasSpikes) for (let spike = 0; spike < fine.length; spike++) fine[spike] = raster.start + fine[spike] * raster.tick;
const offsets = [0];
raster.counts.forEach((count, index) => offsets.push(offsets[index] + count));
const laneSets = [data.strengths, data.covariates].filter(Boolean);
laneSets.forEach((lanes) => (lanes.times = unpack(lanes.times, Float64Array)));
const nStrengths = Math.min(data.strengths?.names.length ?? 0, MOST_STRENGTHS);
const hasTrials = data.trials.start_time?.length > 1;
const rasterBottom = -MARGIN - RASTER_HEIGHT;
const lanesTop = rasterBottom - (hasTrials ? TRIALS_HEIGHT : 0);
const plotBottom = lanesTop - LANE_HEIGHT * (nStrengths + (data.covariates?.names.length ?? 0)) - 3;

// The pixel of each shade: greys from white, and a tint where there are no data.
const PIXELS = Uint32Array.from(range(256), (byte) => {
  const [low, high] = data.kind === "phase" ? [-2, 2] : [-0.5, 3];
  const share = ((byte - 128) / raster.shadesPerSd - low) / (high - low);
  const grey = Math.round(255 - 235 * Math.min(Math.max(share, 0), 1));
  return byte - 128 === raster.noData ? 0xfffaefe6 : 0xff000000 + grey * 0x010101;
});

function image(rows, nColumns, shade, start, stop) {
  const nRows = Math.min(rows.length, MOST_IMAGE_ROWS);
  const pixels = new Uint32Array(nRows * nColumns);
  for (let line = 0; line < nRows; line++) {
    const pooled = rows.slice(...[1, 0].map((edge) => Math.floor(((nRows - edge - line) * rows.length) / nRows)));
    for (let column = 0; column < nColumns; column++) {
      let sum = 0;
      for (const row of pooled) sum += shade(row, column);
      pixels[line * nColumns + column] = PIXELS[Math.round(sum / pooled.length) + 128];
    }
  }
  const { ndarray } = Bokeh.require("core/util/ndarray");
  return { image: ndarray(pixels, { dtype: "uint32", shape: [nRows, nColumns] }), x: start, dw: stop - start };
}

function firstFrom(time, low, high) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (fine[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

// Stretches of neighbouring rows for which `key` is the same.
function runs(rows, key) {
  const found = [];
  const top = (index) => -MARGIN - (RASTER_HEIGHT * index) / rows.length;
  rows.forEach((row, index) => {
    if (found.at(-1)?.key !== key(row)) found.push({ key: key(row), top: top(index) });
    found.at(-1).bottom = top(index + 1);
  });
  return found;
}

// One broken line of ticks for each colour, or nothing if the spikes are too many to tell apart.
function spikeLines(rows, start, stop) {
  const bounds = rows.map((row) => [start, stop].map((time) => firstFrom(time, offsets[row], offsets[row + 1])));
  if (bounds.reduce((sum, [first, last]) => sum + last - first, 0) > MOST_SPIKES) return null;
  const [lines, chosen, pitch] = [new Map(), new Set(choice?.rows), RASTER_HEIGHT / rows.length];
  const half = Math.min(Math.max(0.4 * pitch, 1), 12);
  rows.forEach((row, index) => {
    const label = data.units.communities[row];
    const line_color = choice && !chosen.has(row) ? "#d3d6da" : label < 0 ? MUTED : colorOf(label);
    if (!lines.has(line_color)) lines.set(line_color, { line_color, xs: [], ys: [] });
    const [{ xs, ys }, y] = [lines.get(line_color), -MARGIN - pitch * (index + 0.5)];
    for (let spike = bounds[index][0]; spike < bounds[index][1]; spike++) {
      xs.push(fine[spike], fine[spike], NaN);
      ys.push(y - half, y + half, NaN);
    }
  });
  return [...lines.values()].filter((line) => line.xs.length);
}

function sampleImage(rows, stretch, start, stop) {
  const [from, to] = raster.stretches[stretch];
  const step = (to - from) / raster.counts[stretch];
  const first = Math.max(Math.floor((start - from) / step), 0);
  const last = Math.min(Math.ceil((stop - from) / step), raster.counts[stretch]);
  if (last - first > 4000) return [];
  const shade = (row, column) => fine[(offsets[stretch] + first + column) * allRows.length + row];
  return [image(rows, last - first, shade, from + first * step, from + last * step)];
}

// The strengths of the chosen patterns and of the foremost others, then the covariates.
function lanes() {
  const numbers = data.ranked.filter((number) => number < data.strengths?.names.length);
  const chosen = numbers.filter((number) => choice?.patterns.includes(number));
  const shown = [...new Set([...chosen, ...numbers])].slice(0, nStrengths).sort((a, b) => a - b);
  const lane = (curves, index, name, line_color) => {
    const [low, high] = [curves.lows[index], curves.highs[index]].map((value) => Number(value.toPrecision(2)));
    return { times: curves.times, values: shares(curves, index), text: `${name} (${low} to ${high})`, line_color };
  };
  const color = (number) => (choice && !chosen.includes(number) ? "#b0b0b0" : INK);
  return [
    ...shown.map((number) => lane(data.strengths, number, data.patterns[number].name, color(number))),
    ...(data.covariates?.names ?? []).map((name, index) => lane(data.covariates, index, name, "#8c613c")),
  ].map((each, index) => ({ ...each, top: lanesTop - LANE_HEIGHT * index }));
}

function laneLine({ times, values, top, line_color }, start, stop) {
  const first = Math.max(times.findIndex((time) => time >= start) - 2, 0);
  const last = times.findLastIndex((time) => time <= stop) + 3;
  const ys = values.slice(first, last).map((share) => top - LANE_HEIGHT + (LANE_HEIGHT - LABEL_HEIGHT) * share);
  return { xs: times.slice(first, last), ys, line_color };
}

// Return a plot, with `fill` to draw a list of rows and `zoom` to draw what depends on the times in view.
function rasterPlot(options) {
  const y_range = new Bokeh.Range1d({ start: plotBottom, end: 0 });
  const plot = newPlot({ y_range, y_axis_type: null, x_axis_label: "Time (s)", height: AXIS_HEIGHT - plotBottom, ...options });
  for (const axis of plot.xaxis) axis.formatter.use_scientific = false;
  const [box, inRaster] = [["left", "right", "top", "bottom"], { y: rasterBottom, dh: RASTER_HEIGHT }];
  const boxes = (style, more = []) => layer(plot, "quad", [...box, ...more], { line_color: null, ...style });
  const lines = (line_width) => layer(plot, "multi_line", ["xs", "ys", "line_color"], { line_width });
  const setCoarse = layer(plot, "image_rgba", ["image", "x", "dw"], inRaster);
  const setBlank = boxes({ fill_color: "white" });
  const setSamples = layer(plot, "image_rgba", ["image", "x", "dw"], inRaster);
  const setHighlights = boxes({ fill_color: "#ffc400", fill_alpha: 0.2 });
  const [setSpikes, setLanes, setEvents] = [lines(1.3), lines(1), lines(1)];
  const setMarks = boxes({ line_color: "#1a7f37", fill_color: "#1a7f37" });
  const setTrials = boxes({ fill_color: "#d5dae0" });
  const setStrip = boxes({}, ["fill_color"]);
  const setNames = layer(plot, "text", ["x", "y", "text"], {
    text_font_size: "11px", text_color: INK, text_baseline: "top", background_fill_color: "white", background_fill_alpha: 0.8,
  });
  setMarks(raster.stretches.map(([left, right]) => ({ left, right, top: -2, bottom: -6 })));
  const trials = range(hasTrials ? data.trials.start_time.length : 0).map((index) => ({
    left: data.trials.start_time[index], right: data.trials.stop_time[index] ?? data.trials.start_time[index], top: rasterBottom - 3, bottom: lanesTop,
    event: data.trials.event_time[index], text: data.trials.condition[index],
  })).filter(({ left }) => left !== null);
  setTrials(trials);
  let [rows, curves] = [[], []];

  function fill(shown) {
    [rows, curves] = [shown, lanes()];
    const shade = (row, bin) => coarse[data.units.coarseRows[row] * raster.nBins + bin];
    setCoarse([image(rows, raster.nBins, shade, raster.start, raster.stop)]);
    const chosen = new Set(choice?.rows.length < rows.length ? choice.rows : []);
    const bands = runs(rows, (row) => chosen.has(row)).filter((run) => run.key);
    const spare = bands.length === 1 ? 1 : 0;
    setHighlights(bands.map(({ top, bottom }) => ({ left: raster.start, right: raster.stop, top: top + spare, bottom: bottom - spare })));
  }

  // Returns whether single spikes or samples are shown.
  function zoom(start, stop, width) {
    const pixel = (stop - start) / width;
    const near = range(raster.stretches.length).filter((index) => raster.stretches[index][0] < stop && raster.stretches[index][1] > start);
    const isClose = near.some((index) => raster.stretches[index][1] - raster.stretches[index][0] >= LEAST_PIXELS * pixel);
    const spikes = isClose && hasSpikes ? spikeLines(rows, start, stop) : null;
    const samples = isClose && !hasSpikes ? near.flatMap((index) => sampleImage(rows, index, start, stop)) : [];
    setBlank((spikes ? near : []).map((index) => raster.stretches[index]).map(([left, right]) => ({ left, right, top: -MARGIN, bottom: rasterBottom })));
    setSpikes(spikes ?? []);
    setSamples(samples);
    setLanes(curves.map((curve) => laneLine(curve, start, stop)));
    setStrip(runs(rows, (row) => data.units.communities[row]).map((run) => ({ ...run, left: start, right: start + 6 * pixel, fill_color: colorOf(run.key) })));
    const wide = trials.filter(({ left, right }) => left < stop && right > start && right - left > 5 * pixel);
    setEvents(wide.filter(({ event }) => event !== null).map(({ event }) => ({ xs: [event, event], ys: [rasterBottom, lanesTop], line_color: INK })));
    const x = start + 9 * pixel;
    const groups = rows === allRows ? runs(rows, (row) => data.units.homes[row]) : [];
    const named = groups.filter((run) => data.patterns[run.key] && run.top - run.bottom >= 12);
    const roomy = wide.filter(({ left, right, text }) => text && right - Math.max(left, x + 40 * pixel) > 7 * text.length * pixel);
    setNames([
      ...named.map((run) => ({ x, y: run.top, text: data.patterns[run.key].name })),
      ...curves.map(({ top, text }) => ({ x, y: top - 2, text })),
      ...(hasTrials ? [{ x, y: rasterBottom - 5, text: "Trials" }] : []),
      ...roomy.map(({ left, text }) => ({ x: Math.max(left, x + 40 * pixel), y: rasterBottom - 5, text })),
    ]);
    return Boolean(spikes) || samples.length > 0;
  }
  return { plot, fill, zoom };
}
