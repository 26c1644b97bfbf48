// The fields at the side: each holds the text of one option.

import { $, all, changed, element, kept, on } from "./dom.js";
import { isBeingTyped } from "./draft.js";
import { pick } from "./dropping.js";
import { edit, state } from "./server.js";

export const PLACE = ["file", "sheet", "signal"];
const SAMPLE = ["device", "group", "concentration", "thickness", "temperature"];
const TIMES = ["on", "off", "window", "exclude"]; // They show their s, since the axis may not.
const OWN_TIMES = ["on", "off", "window"]; // Each curve of a campaign may have its own.
const BROWSE = "/browse"; // No file has that name.
let lists = { sheets: [], columns: [] };

const field = (name) => $(`.field[data-name="${name}"]`);

const areSeveral = (form) => form.curves.length > 1;
const canDiffer = (form) => areSeveral(form) && form.mode !== "each";
export const isAlone = (form) => canDiffer(form) && $("#alone").checked;

// With several curves, the list has their samples, and the field what holds for its empty cells.
const isListed = (form, name) => areSeveral(form) && SAMPLE.includes(name);

const hasOwnTime = (form, name) =>
  areSeveral(form) && form.mode === "each" && OWN_TIMES.includes(name);

// Whether the curve shown has a value of its own. Those of a campaign differ in samples and times.
function hasOwn(form, name) {
  const isCommon = form.mode === "each" || isListed(form, name);
  const counts = PLACE.includes(name) || hasOwnTime(form, name) || !isCommon;
  return counts && name in (form.curves[form.shown] ?? {});
}

export function textOf(name, form = state.form) {
  return (hasOwn(form, name) ? form.curves[form.shown] : form.options)[name] ?? "";
}

// For all curves, unless it is `ofShown` or the user has asked for that. In a campaign, a time
// that is `dragged` belongs to the curve shown.
export function setTexts(texts, ofShown = false, dragged = false) {
  return edit((form) => {
    for (const [name, text] of Object.entries(texts)) {
      const canBeOwn = "own" in field(name).dataset && !isListed(form, name);
      if (hasOwnTime(form, name) && (dragged || hasOwn(form, name))) {
        if (text) form.curves[form.shown][name] = text;
        else delete form.curves[form.shown][name];
      } else if (canBeOwn && (ofShown || isAlone(form))) {
        form.curves[form.shown][name] = text;
      } else if (PLACE.includes(name)) {
        for (const curve of form.curves) curve[name] = text;
      } else {
        const keepsOwn = isListed(form, name) || hasOwnTime(form, name);
        for (const curve of keepsOwn ? [] : form.curves) delete curve[name];
        if (text) form.options[name] = text;
        else delete form.options[name];
      }
    }
  });
}

export const hasSeveralOfAFile = ({ curves }) =>
  new Set(curves.map(({ file }) => file)).size < curves.length;

// A bare number takes the unit that is picked beside it.
export const withUnit = (text, unit) => (unit && /[\d.]$/.test(text) ? `${text} ${unit}` : text);

// The number and the unit, if the text ends in one of `units` and has no other.
export function withoutUnit(text, units) {
  const [, number, typed] = text.match(/^(.*[\d.]) ?([^\d\s.]+)$/) ?? [];
  const unit = units.find((each) =>
    [each, each.replace("µ", "u").replace("°", "deg")].includes(typed),
  );
  const bare = unit && number.replaceAll(` ${typed},`, ",");
  return unit && !/[^\d\s.,±+/eE-]/.test(bare) ? [bare, unit] : [text, null];
}

export function goTo(name) {
  const control = $("input, select, textarea", field(name));
  field(name).hidden = false;
  control.closest("details")?.removeAttribute("hidden");
  control.closest("details")?.setAttribute("open", "");
  control.focus();
}

export function setLists(found) {
  lists = found;
  drawFields();
}

export function drawFields() {
  const { form } = state;
  const kinds = ["", state.spectra ? "spectra" : "table", form.mode, areSeveral(form) && "several"];
  if (changed("alone", form.drop)) $("#alone").checked = kept.get("alone") === form.drop;
  for (const each of all(".field")) {
    const { name, only = "" } = each.dataset;
    const text = name === "model" ? state.model : textOf(name);
    const ofAnotherMode = ["several", "shared"].includes(only);
    each.hidden = !kinds.includes(only) && (ofAnotherMode || !text);
    each.classList.toggle("own", areSeveral(form) && !PLACE.includes(name) && hasOwn(form, name));
    // One sheet or signal for all would make the curves of a file the same.
    if (PLACE.includes(name))
      $("select", each).disabled = hasSeveralOfAFile(form) && !isAlone(form);
    each.classList.toggle("set", Boolean(text) && !each.hidden);
    if (name === "models") drawModels(each, text);
    else drawControl(each, text);
  }
  // A table has one field of that group, and there it belongs with the reading.
  const home = $(state.spectra ? "[data-name=times]" : "[data-name=time_unit]");
  if (home.previousElementSibling !== field("interval")) home.before(field("interval"));
  for (const group of all("#fields details")) {
    const count = all(".set", group).length;
    group.hidden = !$(".field:not([hidden])", group);
    $(".count", group).textContent = count ? `(${count} set)` : "";
  }
  $("#as-spectra").hidden = Boolean(state.spectra);
  $("#alone-label").hidden = !canDiffer(form);
}

function drawModels(box, text) {
  const chosen = (text || $("fieldset", box).dataset.default).split(/, */);
  for (const input of all("input", box)) input.checked = chosen.includes(input.value);
}

function drawControl(box, text) {
  const control = $("[name]", box);
  const unit = $(".unit", box);
  control.setAttribute("aria-invalid", state.mistaken === control.name);
  if (control.dataset.lists) drawChoices(control, text);
  if (control.type === "checkbox") {
    control.checked = text === "true";
  } else if (!isBeingTyped(control)) {
    const [number, known] = unit
      ? withoutUnit(
          text,
          [...unit.options].map((o) => o.value),
        )
      : [text];
    control.value = number;
    if (known) unit.value = known;
  }
  if (control.rows) control.rows = Math.min(control.value.split("\n").length, 6);
}

function drawChoices(select, text) {
  const columns = select.name === "sheet" ? lists.sheets : lists.columns;
  const found = { path: state.files, column: columns }[select.dataset.lists] ?? [];
  const fixed = all("option:not(.found)", select).map((option) => option.value);
  const names = [...new Set([...found, text])].filter((name) => !fixed.includes(name));
  if (!changed(select.id, names)) return;
  for (const old of all(".found", select)) old.remove();
  const option = (value, label = value) => element("option", { value, class: "found" }, label);
  select.append(...names.map((name) => option(name)));
  if (select.dataset.lists === "path") select.append(option(BROWSE, "Choose a file…"));
}

function commit(box) {
  const { name } = box.dataset;
  const control = $("[name]", box);
  const unit = TIMES.includes(name) ? "s" : $(".unit", box)?.value;
  let text = withUnit(control.value.trim(), unit);
  if (control.type === "checkbox") text = control.checked ? "true" : "";
  if (name === "models")
    text = all(":checked", box)
      .map((input) => input.value)
      .join(", ");
  if (name === "models" && !text) {
    drawModels(box, textOf(name));
  } else if (text === BROWSE) {
    control.value = textOf(name);
    pick("files", name);
  } else if (text !== textOf(name)) {
    setTexts({ [name]: text });
  }
}

export function listen() {
  on("change", ".field", commit);
  on("change", "#alone", ({ checked }) => {
    kept.set("alone", checked && state.form.drop);
    drawFields();
  });
  on("input", ".field textarea", (control) => (control.rows = control.value.split("\n").length));
  for (const type of ["focusin", "mouseover"]) {
    on(type, ".field, .handle", (target) => {
      $("#hint").textContent = target.title || ($("p[hidden]", target)?.textContent ?? "");
    });
  }
}
