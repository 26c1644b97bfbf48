// The result under the curve, its downloads, and the list of earlier results.

import { $, all, changed, element, kept, on } from "./dom.js";
import { keepPlace } from "./figures.js";
import { change, during, edit, get, post, request, state, tell } from "./server.js";

const recall = (outcome, more) => change(() => post("recall", { outcome, ...more }), "Reading");

export async function drawOutcome() {
  const { outcome, history, records } = state;
  const isNew = changed("outcome", outcome);
  if (changed("style", state.style) || isNew) {
    const restorePlace = isNew ? null : keepPlace();
    const hadFocus = $("#outcome").contains(document.activeElement);
    $("#outcome").innerHTML = outcome ? await get(`outcomes/${outcome}`) : "";
    if (hadFocus) $("#outcome").focus({ preventScroll: true });
    const opened = kept.get("opened") ?? {};
    for (const section of all("#outcome details[id]"))
      section.open = opened[`${outcome} ${section.id}`] ?? section.open;
    restorePlace?.();
  }
  $("#outcome").classList.toggle("stale", state.stale);
  $("#stale").hidden = !outcome || !state.stale;
  $("#to-campaign").hidden = !state.campaign;
  $("#history-label").hidden = !history.length;
  if (changed("history", history)) {
    const options = history.map(([value, title], place) =>
      element("option", { value }, `${place + 1}. ${title}`),
    );
    $("#history").replaceChildren(
      element("option", { value: "", hidden: "" }, "Earlier results"),
      ...options,
    );
  }
  $("#history").value = outcome ?? "";
  $("#record").hidden = records.length < 2;
  if (changed("records", records))
    $("#record").replaceChildren(...records.map((label) => element("option", {}, label)));
  $("#record").selectedIndex = state.form.shown;
}

async function download(button) {
  const name = button.dataset.download;
  button.ariaBusy = true;
  try {
    const response = await during("Writing the report", () =>
      request(`outcomes/${state.outcome}/${name}`),
    );
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download: name.split("/").at(-1) }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    tell(error);
  }
  button.ariaBusy = false;
}

export function listen() {
  on("click", "[data-download]", download);
  on("click", "[data-row]", (button) =>
    recall(state.outcome, { row: button.dataset.row, keep: true }),
  );
  on("click", "#to-campaign button", () => recall(state.campaign, { keep: true }));
  on("click", "#restore", () => recall(state.outcome));
  on("change", "#history", (select) => recall(Number(select.value)));
  on("change", "#record", (select) => edit((form) => (form.shown = select.selectedIndex)));
  on("click", "[data-copy]", async (button) => {
    await navigator.clipboard.writeText($(`#${button.dataset.copy}`).textContent);
    button.textContent = "Copied";
  });
  // With its italics and indices, for a word processor.
  on("click", "[data-copy-text]", async (button) => {
    const parts = [...all(button.dataset.copyText)];
    const as = (type, key) => new Blob([parts.map((part) => part[key]).join("\n\n")], { type });
    await navigator.clipboard.write([
      new ClipboardItem({
        "text/html": as("text/html", "outerHTML"),
        "text/plain": as("text/plain", "textContent"),
      }),
    ]);
    button.textContent = "Copied";
  });
  // Neither event bubbles.
  $("#outcome").addEventListener("load", ({ target }) => target.classList.add("loaded"), true);
  $("#outcome").addEventListener(
    "toggle",
    ({ target }) => {
      kept.set("opened", { ...kept.get("opened"), [`${state.outcome} ${target.id}`]: target.open });
    },
    true,
  );
}
