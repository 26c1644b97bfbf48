// What is being typed in a field or a cell. It counts once it is left, or at a fit or a reload.

import { kept, on } from "./dom.js";

const TYPED = ":is(.field, #curves) :is(textarea, input:not([type]))";

export const isBeingTyped = (control) => kept.get("draft")?.id === control.id;

export function commitDraft() {
  const { id, text } = kept.get("draft") ?? {};
  const control = document.getElementById(id);
  kept.set("draft", null);
  if (!control) return;
  control.value = text;
  control.dispatchEvent(new Event("change", { bubbles: true }));
}

on("input", TYPED, (control) => {
  if (!isBeingTyped(control)) commitDraft();
  kept.set("draft", { id: control.id, text: control.value });
});
on("change", TYPED, (control) => isBeingTyped(control) && kept.set("draft", null));
on("focusout", TYPED, commitDraft);
