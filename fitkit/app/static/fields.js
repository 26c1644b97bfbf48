// The fields at the side: each holds the text of one option.

import { $, all, changed, element, kept, on } from "./dom.js";
import { pick } from "./dropping.js";
import { edit, state } from "./server.js";

const PLACE = ["file", "sheet", "signal"];
const SAMPLE = ["device", "concentration", "thickness", "temperature"];
const TIMES = ["on", "off", "window", "exclude"]; // They show their s, since the axis may not.
const BROWSE = "/browse"; // No file has that name.
let lists = { sheets: [], columns: [] };

const field = (name) => $(`.field[data-name="${name}"]`);

// The curves of a campaign differ only in their samples.
function hasOwn(form, name) {
  const counts = form.mode !== "each" || [...PLACE, ...SAMPLE].includes(name);
  return counts && name in (form.curves[form.shown] ?? {});
}

export function textOf(name, form = state.form) {
  return (hasOwn(form, name) ? form.curves[form.shown] : form.options)[name] ?? "";
}

export function setTexts(texts, ofShown = false) {
  return edit((form) => {
    for (const [name, text] of Object.entries(texts)) {
      const alone = (ofShown || isAlone(form)) && "own" in field(name).dataset;
      if (alone || (hasOwn(form, name) && !PLACE.includes(name))) {
        form.curves[form.shown][name] = text;
      } else if (PLACE.includes(name)) {
        place(form, name, text);
      } else if (text) {
        form.options[name] = text;
      } else {
        delete form.options[name];
      }
    }
  });
}

const canDiffer = (form) => form.curves.length > 1 && form.mode !== "each";
export const isAlone = (form) => canDiffer(form) && $("#alone").checked;

function place(form, name, text) {
  const curves = form.curves.map((curve) => ({ ...curve, [name]: text }));
  const key = (curve) => JSON.stringify(PLACE.map((each) => curve[each] ?? ""));
  form.curves = [...new Map(curves.map((curve) => [key(curve), curve])).values()];
  form.shown = Math.min(form.shown, form.curves.length - 1);
  if (form.curves.length === 1) form.mode = "one";
}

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
  const kinds = ["", state.spectra ? "spectra" : "table", form.mode];
  for (const each of all(".field")) {
    const { name, only = "" } = each.dataset;
    const text = name === "model" ? state.model : textOf(name);
    const ofAnotherMode = ["each", "shared"].includes(only);
    each.hidden = !kinds.includes(only) && (ofAnotherMode || !text);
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
  } else if (kept.get("draft")?.name !== control.name) {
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
  if (kept.get("draft")?.name === name) kept.set("draft", null);
  if (text === BROWSE) {
    control.value = textOf(name);
    pick("files", name);
  } else if (text !== textOf(name)) {
    setTexts({ [name]: text });
  }
}

// Sends what was being typed, as before a fit or after a reload.
export function commitDraft() {
  const draft = kept.get("draft");
  if (!draft) return;
  $("[name]", field(draft.name)).value = draft.text;
  commit(field(draft.name));
}

export function listen() {
  on("change", ".field", commit);
  on("focusout", ".field", commitDraft);
  on("input", ".field :is(textarea, input:not([type]))", (control) => {
    kept.set("draft", { name: control.name, text: control.value });
    if (control.rows) control.rows = control.value.split("\n").length;
  });
  for (const type of ["focusin", "mouseover"]) {
    on(type, ".field, .handle", (target) => {
      $("#hint").textContent = target.title || ($("p[hidden]", target)?.textContent ?? "");
    });
  }
}
