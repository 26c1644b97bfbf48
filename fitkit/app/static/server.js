// Talking to the server, which holds the state. Changes are sent in turn.

import { $, element, show } from "./dom.js";

const GONE = "<p>fitkit has stopped. Start it again with <code>fitkit app</code>.</p>";
const GLANCE = 200; // ms between looks at a running fit

export let state = null;
let queue = Promise.resolve();
let waiting = 0;
let revision;
let unsent = false;
let watching = false;
let draw = async () => {};
const activities = new Set();

export class Refusal extends Error {}

export async function request(path, options) {
  const response = await fetch(path, options).catch(() => null);
  if (response?.ok) return response;
  if (response?.status === 400) throw new Refusal((await response.json()).error);
  throw new Refusal(response?.status >= 500 ? "<p>That failed. Please report it.</p>" : GONE);
}

export const get = async (path) => (await request(path)).json();
export const post = async (path, sent = {}) =>
  (await request(path, { method: "POST", body: JSON.stringify(sent) })).json();

// For what rests on the form as this tab knows it, which another tab may have changed.
export const postOnForm = (path, sent) => post(`${path}?revision=${revision}`, sent);

export function start(onState) {
  draw = onState;
  document.addEventListener(
    "visibilitychange",
    () => document.hidden || change(() => get("state")),
  );
  return change(() => get("state"), "Reading");
}

// `ask` gives the new state. The page is drawn once nothing else is waiting.
export function change(ask, activity = "") {
  waiting += 1;
  document.body.setAttribute("aria-busy", true);
  queue = queue.then(async () => {
    let refusal = null;
    const answer = await during(activity, ask).catch((error) => {
      refusal = error;
      return get("state").catch(() => null);
    });
    revision = answer?.revision;
    if (answer && !unsent) state = answer;
    if (state && waiting === 1) await draw().catch((error) => (refusal ??= error));
    if (refusal) tell(refusal);
    waiting -= 1;
    document.body.setAttribute("aria-busy", waiting > 0);
    if (state?.progress) watch();
  });
  return queue;
}

// Alters the form at once, and sends it when its turn comes.
export function edit(alter) {
  alter(state.form);
  if (unsent) return queue;
  unsent = true;
  return change(() => {
    unsent = false;
    return postOnForm("form", state.form);
  }, "Reading");
}

export function tell(error) {
  if (!(error instanceof Refusal)) console.error(error);
  show(
    "#failure",
    error instanceof Refusal ? error.message : element("p", {}, `${error}`).outerHTML,
  );
}

// Says what is going on, unless it is over at once.
export async function during(label, work) {
  const activity = { label };
  const timer = setTimeout(() => {
    if (label) activities.add(activity);
    showProgress();
  }, 250);
  try {
    return await work((done, total) => {
      Object.assign(activity, { done, total });
      showProgress();
    });
  } finally {
    clearTimeout(timer);
    activities.delete(activity);
    showProgress();
  }
}

const howMuchIsLeft = ({ done, total }) =>
  total > 1 && done < total ? `: ${total - done} of ${total} left` : "";

export function showProgress() {
  const fit = state?.progress && { ...state.progress, label: state.progress.stage };
  const activity = fit || [...activities].at(-1);
  $("#status").classList.toggle("busy", Boolean(activity));
  $("#status progress").hidden = !activity;
  $("#cancel").hidden = !activity || !(fit || activity.label === "Reading");
  const text = activity ? `${activity.label}${fit ? howMuchIsLeft(fit) : ""}…` : "";
  if ($("#activity").textContent !== text) $("#activity").textContent = text;
  if (activity?.total > 1) $("#status progress").value = activity.done / activity.total;
  else $("#status progress").removeAttribute("value");
}

async function watch() {
  if (watching) return;
  watching = true;
  let progress;
  do {
    await new Promise((resume) => setTimeout(resume, GLANCE));
    progress = await get("progress").catch(() => null);
    const hasNewDraft = progress?.draft !== state.progress?.draft;
    if (progress) state.progress = progress;
    // The best fit so far is drawn, and a fit is shown while its posterior is sampled.
    if (progress && (hasNewDraft || progress.outcome !== state.outcome))
      await change(() => get("state"));
    showProgress();
  } while (progress);
  watching = false;
  change(() =>
    get("state").catch((error) => {
      state.progress = null;
      throw error;
    }),
  );
}
