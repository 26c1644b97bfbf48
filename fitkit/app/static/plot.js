// A Plotly plot with handles over it: upright lines to move by mouse, touch or arrow keys.

import { element } from "./dom.js";

export const COLOURS = {
  blue: "#0072B2",
  red: "#D55E00",
  orange: "#E69F00",
  grey: "#6E6E6E",
  ink: "#1A1A1A",
};
const MARGIN = { l: 72, r: 38, t: 40, b: 40 };
const MOST_SWITCHES = 16; // More would hide the curve; zooming in brings them back.
const HELP = "Drag it, or press ← and →, with Shift for longer steps.";

// Plotly reads a few tags in any text.
export const escaped = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const axis = (label, more = {}) => ({
  title: { text: escaped(label), standoff: 8 },
  exponentformat: "none",
  zeroline: false,
  showline: true,
  linecolor: "#888",
  gridcolor: "#eee",
  ticks: "outside",
  ticklen: 3,
  ...more,
});

export function padded([low, high], share) {
  const margin = share * (high - low || Math.abs(high) || 1);
  return [low - margin, high + margin];
}

export const extent = (values) => [Math.min(...values), Math.max(...values)];

// Upright bands, as one shape however many they are.
export function shading(spans, fillcolor, opacity) {
  const path = spans.map(([a, b]) => `M${a},0V1H${b}V0Z`).join("");
  const style = { fillcolor, opacity, layer: "below", line: { width: 0 } };
  return spans.length ? [{ type: "path", path, xref: "x", yref: "paper", ...style }] : [];
}

export class Plot {
  // `onZoom` gets the new range, or null for the whole, and any heights that were chosen.
  // `onSelect` gets the stretch that was swept.
  constructor(box, { onZoom, onSelect }) {
    this.box = box;
    this.graph = box.appendChild(element("div", { role: "img" }));
    this.nodes = new Map();
    this.handles = [];
    this.listeners = {
      plotly_relayout: (moved) => {
        const has = (name) => Object.keys(moved).some((key) => key.startsWith(`${name}.range[`));
        if (has("xaxis") || has("yaxis"))
          onZoom(this.range, has("yaxis") && [...this.graph.layout.yaxis.range]);
      },
      plotly_doubleclick: () => onZoom(null),
      plotly_selected: (swept) => {
        const ends = Object.entries(swept?.range ?? {}).find(([name]) => name[0] === "x")?.[1];
        if (ends) onSelect(ends.map((end) => this.rounded(end)));
      },
    };
    new ResizeObserver(() => {
      if (!this.graph.layout || !box.clientWidth) return;
      Plotly.relayout(this.graph, { width: box.clientWidth, height: box.clientHeight });
      this.place();
    }).observe(box);
  }

  get range() {
    return [...this.graph.layout.xaxis.range];
  }

  get perPixel() {
    const [low, high] = this.range;
    return (high - low) / (this.box.clientWidth - MARGIN.l - MARGIN.r);
  }

  // To no more digits than a pixel is worth.
  rounded(value) {
    const step = 10 ** Math.floor(Math.log10(this.perPixel));
    return Number((Math.round(value / step) * step).toPrecision(14));
  }

  // A handle has an `id`, a `kind`, a `tag` to show, a `label`, a `value` between `low` and `high`,
  // `move(value)`, and perhaps `remove()`.
  async draw(label, traces, layout, handles) {
    const isNew = !this.graph.layout;
    const common = {
      width: this.box.clientWidth,
      height: this.box.clientHeight,
      margin: { ...MARGIN, autoexpand: false },
      font: { family: getComputedStyle(this.box).fontFamily, size: 12, color: COLOURS.ink },
      legend: {
        orientation: "h",
        x: 0,
        y: 1,
        yref: "container",
        yanchor: "top",
        bgcolor: "#0000",
        itemclick: false,
        itemdoubleclick: false,
      },
      separators: ".", // A comma between thousands is a decimal mark to many.
      hovermode: "closest",
      selectdirection: "h",
      selections: [],
    };
    const config = {
      displayModeBar: false,
      doubleClick: false,
      showTips: false,
      showAxisRangeEntryBoxes: false,
    };
    await Plotly.react(this.graph, traces, { ...common, ...layout }, config);
    if (isNew) Object.entries(this.listeners).forEach((pair) => this.graph.on(...pair));
    this.graph.ariaLabel = label;
    this.handles = handles;
    this.place();
  }

  place() {
    const [low, high] = this.range;
    let shown = this.handles.filter(({ value }) => value >= low && value <= high);
    const others = shown.filter(({ kind }) => !kind.startsWith("switch"));
    if (shown.length - others.length > MOST_SWITCHES) shown = others;
    for (const [id, node] of this.nodes) {
      if (!shown.some((handle) => handle.id === id)) {
        node.remove();
        this.nodes.delete(id);
      }
    }
    for (const handle of shown) {
      if (!this.nodes.has(handle.id)) this.nodes.set(handle.id, this.box.appendChild(this.node()));
      const node = this.nodes.get(handle.id);
      if (!node.grip) this.update(node, handle);
    }
  }

  update(node, handle) {
    Object.assign(node, {
      handle,
      className: `handle ${handle.kind}`,
      title: `${handle.label}. ${HELP}${handle.remove ? " Delete, or a double click, removes it." : ""}`,
      ariaLabel: handle.label,
      ariaValueNow: handle.value,
      ariaValueMin: handle.low,
      ariaValueMax: handle.high,
    });
    node.dataset.id = handle.id;
    node.firstChild.textContent = handle.tag;
    const left = MARGIN.l + (handle.value - this.range[0]) / this.perPixel;
    Object.assign(node.style, { left: `${left}px`, top: `${MARGIN.t}px`, bottom: `${MARGIN.b}px` });
  }

  node() {
    const node = element("div", { role: "slider", tabindex: 0 }, element("span"));
    const slide = (value) => {
      const { handle } = node;
      const [low, high] = this.range;
      const wanted = Math.min(Math.max(this.rounded(value), low), high);
      handle.value = Math.min(Math.max(wanted, handle.low), handle.high);
      this.update(node, handle);
    };
    node.onpointerdown = (event) => {
      node.setPointerCapture(event.pointerId);
      node.grip = { x: event.clientX, value: node.handle.value };
    };
    node.onpointermove = (event) => {
      if (!node.grip || (!node.grip.moved && Math.abs(event.clientX - node.grip.x) < 2)) return;
      node.grip.moved = true;
      slide(node.grip.value + (event.clientX - node.grip.x) * this.perPixel);
      node.firstChild.textContent = node.handle.value;
    };
    node.onlostpointercapture = () => {
      const moved = node.grip?.moved;
      node.grip = null;
      if (moved) node.handle.move(node.handle.value);
    };
    node.ondblclick = () => node.handle.remove?.();
    node.onkeydown = (event) => {
      const pixels = { ArrowLeft: -2, ArrowDown: -2, ArrowRight: 2, ArrowUp: 2 }[event.key];
      if (pixels) {
        event.preventDefault();
        slide(node.handle.value + pixels * (event.shiftKey ? 10 : 1) * this.perPixel);
        node.handle.move(node.handle.value);
      } else if (["Delete", "Backspace"].includes(event.key)) {
        node.handle.remove?.();
      }
    };
    return node;
  }
}

// The two handles of a range inside `ends`. One that is moved to its end leaves that side open.
export function rangeHandles({ id, kind, tags, label, span, ends, set, remove }) {
  const at = (side) => Math.min(Math.max(span[side] ?? ends[side], ends[0]), ends[1]);
  return [0, 1].map((side) => ({
    id: `${id}-${side}`,
    kind,
    tag: tags[side],
    label: `${side ? "End" : "Start"} of ${label}`,
    value: at(side),
    low: side ? at(0) : ends[0],
    high: side ? ends[1] : at(1),
    move(value) {
      span[side] = value === ends[side] ? null : value;
      set(span);
    },
    remove,
  }));
}
