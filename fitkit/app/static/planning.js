// The panel that plans the next run for the result on show.

import { $, all, changed, on } from "./dom.js";
import { change, post, state } from "./server.js";

export function drawPlan() {
  const isNew = changed("plan", [state.outcome, state.plan, state.style]);
  if (!$("#plan")) return;
  $("#plan").disabled = Boolean(state.progress);
  if (!isNew || !state.plan) return;
  for (const field of all("[data-plan]")) field.value = state.plan.texts[field.dataset.plan];
  $("#plan-answer").innerHTML = state.plan.html;
}

export function open() {
  // A plan is for one curve, so a campaign leads to its list of curves.
  if (!$("#section-plan")) return $("#outcome [data-row]").focus();
  $("#section-plan").open = true;
  $("#section-plan").scrollIntoView();
  $("[data-plan=thickness]").focus();
}

function plan() {
  const texts = all("[data-plan]").map((field) => [field.dataset.plan, field.value]);
  change(() => post("plan", { outcome: state.outcome, ...Object.fromEntries(texts) }));
}

export function listen() {
  on("click", "#plan", plan);
  on("keydown", "[data-plan]", (_, { key, ctrlKey, metaKey }) => {
    if (key === "Enter" && !ctrlKey && !metaKey && !$("#plan").disabled) plan();
  });
}
