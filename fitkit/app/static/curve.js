// The curve, its fit and the residuals. The server sends only what the zoom has in view.

import { $, kept, on } from "./dom.js";
import { COLOURS, Plot, axis, escaped, extent, padded } from "./plot.js";
import { get, state, tell } from "./server.js";
import { Times } from "./times.js";

const MOST_MARKERS = 1200; // A line through more draws faster, and shows as much.
const DWARFED = 3; // What is left out may leave the scale, if it would stretch it so many times.
let plot, view, times;
let latest = 0;

const tool = () => $("#tool :checked").value;

const curveShown = () => JSON.stringify([state.reading, state.form.shown]);

// Its `span` is in s. It is dropped when another curve is read.
const zoom = () => (kept.get("zoom")?.curve === curveShown() ? kept.get("zoom") : {});

function setZoom(range, scale) {
  const span = range && range.map((end) => end * view.time.size);
  kept.set("zoom", { curve: curveShown(), span, scale: range && (scale || zoom().scale) });
  drawCurve().catch(tell);
}

export async function drawCurve() {
  const { span, scale } = zoom();
  const turn = ++latest;
  const answer =
    state.drawn &&
    (await get(`view?${new URLSearchParams(span ? { from: span[0], to: span[1] } : {})}`));
  if (turn !== latest) return;
  view = answer;
  $("#curve").hidden = !view;
  if (!view) return;
  $("#simulated").hidden = !view.simulated;
  for (const series of [view.data, view.draft, view.fit, view.fit?.residuals, view.fit?.aside]) {
    if (series) series.x = series.x.map((time) => time / view.time.size);
  }
  times = new Times(state.marks, view.time);
  const { fit } = view;
  const range = span ? span.map((end) => end / view.time.size) : padded(times.ends, 0.012);
  const layout = {
    xaxis: axis(`Time (${view.time.unit})`, { range, anchor: fit ? "y2" : "y" }),
    yaxis: axis(view.label, { range: scale ?? heights(), domain: [fit ? 0.32 : 0, 1] }),
    ...(fit && {
      yaxis2: axis(fit.label, {
        domain: [0, 0.26],
        fixedrange: true,
        zeroline: true,
        zerolinecolor: COLOURS.ink,
      }),
    }),
    shapes: times.shapes(),
    dragmode: tool() === "zoom" ? "zoom" : "select",
    showlegend: Boolean(fit || view.draft),
  };
  const label = `${view.label} against time${fit ? ", with the fit and its residuals" : ""}`;
  await plot.draw(label, traces(), layout, state.form.curves.length ? times.handles() : []);
}

function heights() {
  const { x, y } = view.data;
  const isSteady = (value) => view.steady[0] <= value && value <= view.steady[1];
  const used = y.filter((value, row) => isSteady(value) && times.isKept(x[row]));
  const [whole, part] = [extent(y.some(isSteady) ? y.filter(isSteady) : y), extent(used)];
  const isDwarfed = used.length > 1 && whole[1] - whole[0] > DWARFED * (part[1] - part[0]);
  return padded(isDwarfed ? part : whole, 0.06);
}

function points({ x, y, thinned }, more) {
  return {
    x,
    y,
    mode: thinned || x.length > MOST_MARKERS ? "lines" : "markers",
    marker: { color: COLOURS.grey, size: x.length > 300 ? 3.5 : 5.5 },
    line: { color: "#555", width: 1.4, simplify: false },
    hovertemplate: "%{x:.7~g}, %{y:.7~g}<extra></extra>",
    ...more,
  };
}

function traces() {
  const { data, fit, draft } = view;
  if (draft) {
    const line = { color: COLOURS.blue, width: 2, dash: "dash" };
    const name = `best fit so far: ${escaped(draft.label)}`;
    const { x, y } = draft;
    return [points(data, { name: "data" }), { x, y, mode: "lines", hoverinfo: "skip", line, name }];
  }
  if (!fit) return [points(data)];
  const quiet = { x: fit.x, mode: "lines", hoverinfo: "skip" };
  const line = { color: COLOURS.blue, width: 2, dash: state.stale ? "dot" : "solid" };
  const cross = { color: COLOURS.red, symbol: "x", size: 7 };
  return [
    { ...quiet, y: fit.low, line: { width: 0 }, showlegend: false },
    {
      ...quiet,
      y: fit.high,
      line: { width: 0 },
      fill: "tonexty",
      fillcolor: `${COLOURS.blue}40`,
      name: "95 % band",
    },
    points(data, { name: "data" }),
    { ...quiet, y: fit.value, line, name: state.stale ? "earlier fit" : "fit" },
    points(fit.aside, { name: "set aside", mode: "markers", marker: cross }),
    points(fit.residuals, { yaxis: "y2", showlegend: false }),
  ];
}

export function listen() {
  plot = new Plot($("#plot"), {
    onZoom: setZoom,
    onSelect(span) {
      if (tool() === "exclude") times.leaveOut(span);
      else times.expose(span);
    },
  });
  on("change", "#tool", () => drawCurve().catch(tell));
  on("click", "#zoom button", ({ dataset: { move = 0, scale = 1 } }) => {
    const [low, high] = plot.range;
    const [first, last] = padded(times.ends, 0.012);
    const width = (high - low) * scale;
    const start = Math.min(Math.max((low + high - width) / 2 + move * width, first), last - width);
    setZoom(width < last - first ? [start, start + width] : null);
  });
}
