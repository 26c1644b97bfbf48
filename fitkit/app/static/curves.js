// The table of several curves, with what each is of.

import { $, all, changed, element, on } from "./dom.js";
import { commitDraft, isBeingTyped } from "./draft.js";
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
  for (const column of columns()) {
    const { name, units } = column.dataset;
    const inputs = all(`#curves input[data-name=${name}]`);
    const picker = $("select", column);
    const unitOf = (curve) => withoutUnit(curve[name] ?? "", JSON.parse(units))[1];
    const used = curves.map(unitOf).filter(Boolean);
    if (used.length && !used.includes(picker.value)) picker.value = used[0];
    inputs.forEach((input, index) => {
      const text = curves[index][name] ?? "";
      if (!isBeingTyped(input)) input.value = withoutUnit(text, picker ? [picker.value] : [])[0];
      input.placeholder = options[name] ?? "";
      input.disabled = !picker && mode !== "each";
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
        id: `cell-${column.dataset.name}-${index}`,
        "data-name": column.dataset.name,
        onpaste: (event) => fillDown(event, column, index),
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

// A column that was copied in a spreadsheet.
function fillDown(event, column, first) {
  const lines = event.clipboardData.getData("text").trimEnd().split(/\r?\n/);
  if (lines.length < 2) return;
  event.preventDefault();
  commitDraft();
  edit(({ curves }) =>
    curves
      .slice(first, first + lines.length)
      .forEach((curve, row) => enter(curve, column, lines[row])),
  );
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
  on("change", "#mode input", ({ value }) => edit((form) => (form.mode = value)));
}
