// The sheets and channels of a file as small plots: press one to see it, or tick several.

import { $, all, changed, element } from "./dom.js";
import { PLACE, hasSeveralOfAFile, isAlone, setLists, setTexts, textOf } from "./fields.js";
import { extent } from "./plot.js";
import { edit, get, state, tell } from "./server.js";

const MOST_CARDS = 60; // of a sheet
let found = { plots: [], columns: {} };

const distinct = (values) => [...new Set(values)];
const ofSheet = (sheet) => found.plots.filter((plot) => plot.sheet === sheet);

export async function drawGallery() {
  const [drop, { ...rest }] = state.reading;
  for (const name of ["sheet", "signal", "transform"]) delete rest[name]; // The plots stay the same.
  const isAsked = ["sheet", "signal"].includes(state.mistaken) && !state.drawn;
  if (changed("gallery", [drop, rest])) {
    found = { plots: [], columns: {} };
    build();
    // Only where it holds the way on is the page kept waiting for it.
    const loaded = load([drop, rest]);
    if (isAsked) await loaded;
  }
  if (changed("asked", [drop, isAsked]) && isAsked) $("#choices").open = true;
  mark();
}

let wanted;
async function load(key) {
  wanted = key;
  const answer = await get("choices").catch(tell);
  if (wanted !== key || !answer) return;
  found = answer;
  build();
  mark();
}

function build() {
  const sheets = distinct(found.plots.map((plot) => plot.sheet));
  $("#choices").hidden = found.plots.length < 2;
  $("#choices summary").textContent =
    `This file holds ${found.plots.length} curves${sheets.length > 1 ? ` in ${sheets.length} sheets` : ""}. Click one, or tick several`;
  $("#gallery").replaceChildren(
    ...sheets.flatMap((sheet) => {
      const plots = ofSheet(sheet);
      const every = element(
        "button",
        {
          type: "button",
          onclick: () => {
            choose(plots);
            close();
          },
        },
        `Use all ${plots.length}`,
      );
      const title = element(
        "h3",
        { class: "row" },
        sheet && `Sheet ${sheet}`,
        plots.length > 1 ? every : "",
      );
      const more = plots.length > MOST_CARDS ? "The others are listed under Reading, Signal." : "";
      return [
        title,
        element("div", { class: "cards" }, ...plots.slice(0, MOST_CARDS).map(card)),
        more,
      ];
    }),
  );
}

function card(plot) {
  const name = [plot.sheet, plot.label].filter(Boolean).join(", ");
  const range =
    plot.y &&
    extent(plot.y)
      .map((end) => Number(end.toPrecision(4)))
      .join(" to ");
  const about = plot.y ? `${range}; ${plot.rows} points${plot.simulated ? "; simulated" : ""}` : "";
  const button = element(
    "button",
    { type: "button", "aria-label": name, onclick: () => press(plot) },
    plot.x ? sketch(plot) : "",
    plot.label,
    element("small", {}, about),
  );
  const tick = element("input", {
    type: "checkbox",
    "aria-label": `Include ${name}`,
    onchange: () => choose(ticked().length ? ticked() : [plot]),
  });
  return Object.assign(element("div", { class: "card" }, button, tick), { plot });
}

function sketch({ x, y }) {
  const share = (values) => {
    const [low, high] = extent(values);
    return values.map((value) => (100 * (value - low)) / (high - low || 1));
  };
  const heights = share(y);
  const points = share(x)
    .map((across, row) => `${across},${100 - heights[row]}`)
    .join(" ");
  const box = { viewBox: "-2 -4 114 108", preserveAspectRatio: "none", "aria-hidden": true };
  return element("svg", box, element("polyline", { points }));
}

// A sheet's only channel needs no name, and may have another in the next file.
const signalOf = (plot) => (ofSheet(plot.sheet).length > 1 ? plot.signal : "");

function isOf(plot, curve) {
  const signal = curve.signal || (signalOf(plot) ? null : plot.signal);
  return (
    curve.file === textOf("file") && (curve.sheet ?? "") === plot.sheet && signal === plot.signal
  );
}

function close() {
  $("#choices").open = false;
  $("#choices summary").focus();
}

// Among several channels it is added, since their rows would go with them.
function press(plot) {
  const { form } = state;
  const place = () => form.curves.findIndex((curve) => isOf(plot, curve));
  if (place() < 0 && isAlone(form)) setTexts({ sheet: plot.sheet, signal: signalOf(plot) });
  else if (place() < 0) choose(hasSeveralOfAFile(form) ? [...ticked(), plot] : [plot]);
  edit(() => (form.shown = place()));
  close();
}

const ticked = () => all("#gallery .card:has(:checked)").map((each) => each.plot);

// The same sheets and channels are taken from every file. A new one has what its file's all have.
function choose(plots) {
  edit((form) => {
    const shownFile = textOf("file");
    form.curves = distinct(form.curves.map((curve) => curve.file)).flatMap((file) => {
      const old = form.curves.filter((curve) => curve.file === file);
      const common = Object.entries(old[0]).filter(([name, text]) =>
        old.every((curve) => curve[name] === text),
      );
      return plots.map((plot) => {
        const place = { file, sheet: plot.sheet, signal: signalOf(plot) };
        const same = old.find((curve) =>
          PLACE.every((name) => (curve[name] ?? "") === place[name]),
        );
        return same ?? { ...Object.fromEntries(common), ...place };
      });
    });
    form.shown = form.curves.findIndex((curve) => curve.file === shownFile);
    if (form.curves.length === 1) form.mode = "one";
    else if (form.mode === "one" && plots.length > 1) form.mode = "each";
  });
}

function mark() {
  const { curves, shown } = state.form;
  for (const each of all("#gallery .card")) {
    $("button", each).ariaPressed = Boolean(curves[shown]) && isOf(each.plot, curves[shown]);
    $("input", each).checked = curves.some((curve) => isOf(each.plot, curve));
  }
  // The small plots put that question better than the message does.
  const isOpen = ["sheet", "signal"].includes(state.mistaken) && !textOf(state.mistaken);
  $("#problem").classList.toggle("asked", isOpen && found.plots.length > 1);
  const sheets = Object.keys(found.columns);
  const sheet = sheets.includes(textOf("sheet")) ? [textOf("sheet")] : sheets;
  const columns = sheet.flatMap((name) => [
    ...found.columns[name],
    ...ofSheet(name).map((plot) => plot.signal),
  ]);
  setLists({ sheets, columns });
}
