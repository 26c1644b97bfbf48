// The table of several curves, with what each is of.

import { $, all, changed, element, on } from "./dom.js";
import { withUnit, withoutUnit } from "./fields.js";
import { edit, state } from "./server.js";

const columns = () => all("#curves th[data-name]");
export const nameOf = (curve) => [curve.file, curve.sheet, curve.signal].filter(Boolean).join(", ");

export function drawCurves() {
  const { curves, options, mode, shown } = state.form;
  $("#curves").hidden = curves.length < 2;
  if (curves.length < 2) return;
  $(`#mode [value=${mode}]`).checked = true;
  if (changed("curves", curves.map(nameOf))) $("#curves tbody").replaceChildren(...curves.map(row));
  const fromElsewhere = mode === "each" && Boolean(options.pattern || options.samples);
  for (const column of columns()) {
    const { name, units } = column.dataset;
    const inputs = all(`#curves input[data-name=${name}]`);
    const picker = $("select", column);
    const unitOf = (curve) => withoutUnit(curve[name] ?? "", JSON.parse(units))[1];
    if (picker) picker.value = curves.map(unitOf).find(Boolean) ?? picker.value;
    inputs.forEach((input, index) => {
      const text = curves[index][name] ?? "";
      if (input !== document.activeElement)
        input.value = withoutUnit(text, picker ? [picker.value] : [])[0];
      input.placeholder = options[name] ?? "";
      input.disabled = fromElsewhere || (name === "device" && mode !== "each");
    });
  }
  all("#curves [name=shown]")[shown].checked = true;
}

function row(curve, index, curves) {
  const name = nameOf(curve);
  const short =
    (curves.every(({ file }) => file === curve.file) && nameOf({ ...curve, file: "" })) || name;
  const choice = element("input", {
    type: "radio",
    name: "shown",
    onchange: () => edit((form) => (form.shown = index)),
  });
  const cells = columns().map((column) =>
    element(
      "td",
      {},
      element("input", {
        "data-name": column.dataset.name,
        "aria-label": `${column.firstChild.textContent} of ${name}`,
        onchange: (event) => edit((form) => enter(form.curves[index], column, event.target.value)),
      }),
    ),
  );
  const remove = element(
    "button",
    {
      type: "button",
      "aria-label": `Remove ${name}`,
      onclick: () => edit((form) => drop(form, index)),
    },
    "×",
  );
  return element(
    "tr",
    {},
    element("td", {}, element("label", { title: name }, choice, short)),
    ...cells,
    element("td", {}, remove),
  );
}

function enter(curve, column, typed) {
  const text = withUnit(typed.trim(), $("select", column)?.value);
  if (text) curve[column.dataset.name] = text;
  else delete curve[column.dataset.name];
}

function drop(form, index) {
  form.curves.splice(index, 1);
  form.shown = Math.max(form.shown - (index <= form.shown), 0);
  if (form.curves.length === 1) form.mode = "one";
}

export function listen() {
  for (const column of columns()) {
    const units = JSON.parse(column.dataset.units).map((unit) => element("option", {}, unit));
    const label = `Unit of each ${column.dataset.name}`;
    const onchange = () =>
      edit((form) =>
        all(`#curves input[data-name=${column.dataset.name}]`).forEach((input, index) =>
          enter(form.curves[index], column, input.value),
        ),
      );
    if (units.length) column.append(element("select", { "aria-label": label, onchange }, ...units));
  }
  on("change", "#mode input", ({ value }) =>
    edit((form) => {
      form.mode = value;
      if (form.options.model === "auto") delete form.options.model;
    }),
  );
}
