// The page: it draws the server's state, and turns presses into changes of it.

import * as curve from "./curve.js";
import * as curves from "./curves.js";
import { $, all, changed, on, show } from "./dom.js";
import { commitDraft } from "./draft.js";
import * as dropping from "./dropping.js";
import * as fields from "./fields.js";
import * as figures from "./figures.js";
import { drawGallery } from "./gallery.js";
import * as outcome from "./outcome.js";
import * as planning from "./planning.js";
import { change, edit, post, postOnForm, showProgress, start, state, tell } from "./server.js";
import * as spectra from "./spectra.js";

let atStart = false;

async function draw() {
  const { form, progress } = state;
  const hasCurves = form.curves.length > 0;
  if (changed("work", [form.drop, state.outcome])) atStart = false;
  const view = hasCurves ? "work" : "result";
  document.body.dataset.view = atStart || !(hasCurves || state.outcome) ? "start" : view;
  $("#show-start").textContent = atStart ? "Back" : "Examples";
  $("#show-start").hidden = !(hasCurves || state.outcome);
  $("#title").textContent = hasCurves ? curves.nameOf(form.curves[form.shown]) : "Saved result";
  for (const name of ["failure", "problem", "about"]) show(`#${name}`, state[name]);
  for (const button of all("[data-run]")) {
    const possible = { compare: hasCurves && form.mode === "one", sampled: true }[
      button.dataset.run
    ];
    button.disabled = Boolean(progress) || !(possible ?? hasCurves);
  }
  showProgress();
  curves.drawCurves();
  await Promise.all([
    drawGallery(),
    spectra.drawSpectra(),
    curve.drawCurve(),
    outcome.drawOutcome().then(planning.drawPlan),
  ]);
  if (changed("shown", [form.drop, state.outcome]) && state.outcome) {
    $(state.drawn && $("#outcome .verdict") ? "#curve" : "#outcome").scrollIntoView();
  }
}

function run(kind) {
  commitDraft();
  change(async () => {
    if (!state.blocked) return postOnForm("run", { [kind]: true });
    if ($("#problem").checkVisibility()) $("#problem").scrollIntoView();
    else showChoices();
    return state;
  });
}

// After advice about a result is applied, the fit runs again.
function follow(button) {
  const { field, change: texts } = button.dataset;
  if (field === "plan") return planning.open();
  const owner = button.closest("[data-curve]")?.dataset.curve;
  const isOwn = state.form.mode === "shared" && owner in state.form.curves;
  if (isOwn) {
    edit((form) => (form.shown = Number(owner)));
    if (!texts) $("#alone").checked = true;
  }
  if (!texts) {
    const hasPlots = ["sheet", "signal"].includes(field) && !$("#choices").hidden;
    return hasPlots ? showChoices() : fields.goTo(field);
  }
  const advice = JSON.parse(texts);
  fields.setTexts(advice, isOwn);
  if (button.closest("#outcome")) run("fit");
}

function showChoices() {
  $("#choices").open = true;
  $("#gallery .card button").focus();
}

function leaveStart() {
  atStart = false;
}

for (const part of [curve, curves, fields, figures, outcome, planning, spectra]) part.listen();
dropping.listen(leaveStart);
on("click", "[data-run]", (button) => run(button.dataset.run || "fit"));
on("click", ".advice", follow);
on("click", "[data-example]", ({ dataset }) =>
  change(() => post("example", { name: dataset.example }), "Reading"),
);
on("click", "#cancel", () => post("cancel").catch(tell));
on("click", "#show-start", () => {
  atStart = !atStart;
  draw().catch(tell);
});
on("click", "#quit", async () => {
  if (!confirm("Stop fitkit? What you have not downloaded is deleted.")) return;
  await post("quit").catch(() => {});
  document.body.replaceChildren("fitkit has stopped. You can close this tab.");
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && !$("#fit").disabled) run("fit");
});
await start(draw);
if (state) commitDraft();
