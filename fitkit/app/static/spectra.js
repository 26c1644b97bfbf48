// The first and the last spectrum with the range that is used, and their transforms with the peak.

import { $, changed } from "./dom.js";
import { setTexts } from "./fields.js";
import { COLOURS, Plot, axis, escaped, extent, padded, rangeHandles, shading } from "./plot.js";
import { state } from "./server.js";

const STYLES = [
  { color: COLOURS.blue, width: 1.3 },
  { color: COLOURS.red, width: 1.3, dash: "dot" },
];
const plots = {};
const zooms = {};

const shortened = (name) => escaped(name.length > 22 ? `…${name.slice(-21)}` : name);

export async function drawSpectra() {
  const { spectra } = state;
  $("#spectra").hidden = !spectra?.lines;
  if (!spectra?.lines) return;
  if (changed("spectra", [state.form.drop, state.form.shown]))
    Object.assign(zooms, { range: null, eot_range: null });
  $("#transform").hidden = !spectra.transforms.length;
  await Promise.all([drawLines(spectra), spectra.transforms.length && drawTransforms(spectra)]);
}

function drawLines({ lines, label, range, scale, positions }) {
  const traces = lines.map(({ x, y, name }, index) => ({
    x,
    y,
    mode: "lines",
    line: STYLES[index],
    name: `${index ? "last" : "first"}: ${shortened(name)}`,
  }));
  const marks = positions.map((x, index) => ({
    type: "line",
    x0: x,
    x1: x,
    y0: 0,
    y1: 1,
    yref: "paper",
    line: { ...STYLES[index], dash: "dash" },
  }));
  const axes = ["Wavelength (nm)", label, scale && padded(scale, 0.15)];
  return draw("range", "the wavelengths", traces, axes, range, marks);
}

function drawTransforms({ transforms, sought }) {
  const traces = transforms.flatMap(({ x, y, peak, name }, index) => [
    { x, y, mode: "lines", line: STYLES[index], showlegend: false },
    {
      x: [peak[0]],
      y: [peak[1]],
      mode: "markers",
      name: name.replace("chosen ", ""),
      marker: {
        color: STYLES[index].color,
        symbol: index ? "diamond-open" : "triangle-down",
        size: 10,
      },
    },
  ]);
  const axes = ["Optical thickness 2nL (nm)", "Fringe amplitude", null];
  return draw("eot_range", "the search for the peak", traces, axes, sought, []);
}

// `name` is the option whose range the handles set.
function draw(name, label, traces, [across, up, scale], given, marks) {
  const ends = extent(traces.flatMap((trace) => [trace.x[0], trace.x.at(-1)]));
  const span = [...given];
  const outside = [
    [ends[0], span[0] ?? ends[0]],
    [span[1] ?? ends[1], ends[1]],
  ];
  const layout = {
    xaxis: axis(across, { range: zooms[name] ?? padded(ends, 0.012) }),
    yaxis: axis(up, { range: scale, autorange: !scale, fixedrange: true }),
    shapes: [...shading(outside, COLOURS.grey, 0.25), ...marks],
    showlegend: true,
  };
  const text = (end, side) => Number((end ?? ends[side]).toPrecision(6));
  const set = (moved) => setTexts({ [name]: moved.map(text).join(":") });
  const remove = () => setTexts({ [name]: "" });
  const handles = rangeHandles({
    id: name,
    kind: "end",
    tags: ["from", "to"],
    label,
    span,
    ends,
    set,
    remove,
  });
  const hover = { hovertemplate: "%{x:.6~g}, %{y:.4~g}<extra></extra>" };
  return plots[name].draw(
    `${up} against ${across}`,
    traces.map((trace) => ({ ...trace, ...hover })),
    layout,
    handles,
  );
}

export function listen() {
  for (const [name, box] of [
    ["range", "#spectrum"],
    ["eot_range", "#transform"],
  ]) {
    plots[name] = new Plot($(box), {
      onZoom(range) {
        zooms[name] = range;
        drawSpectra();
      },
    });
  }
}
