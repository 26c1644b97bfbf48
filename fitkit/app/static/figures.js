// The forms that edit a result's figures: titles, labels, units, legends and widths.

import { $, all, on } from "./dom.js";
import { change, post, state } from "./server.js";

function apply(form) {
  const { outcome } = state;
  const controls = all("[name]", form).map(({ name, value, dataset }) => [name, value, dataset]);
  change(() => {
    const style = { ...state.style };
    for (const [name, value, dataset] of controls) {
      // A label for one kind of overlay would be wrong for another.
      if (name === "overlay" && value !== (style.overlay ?? "")) delete style["overlay.y_label"];
      if (value === (dataset.default ?? "")) delete style[name];
      else style[name] = value;
    }
    return post("style", { outcome, style });
  }, "Drawing");
}

// Call it before the result is drawn again, and what it returns after. The page then stays in place.
export function keepPlace() {
  const heights = all("#outcome img[id]").map((image) => [image.id, image.offsetHeight]);
  const { scrollTop } = $("main");
  const controls = () => all("#outcome [data-style] :is(input, select, button)");
  const focused = controls().indexOf(document.activeElement);
  return () => {
    for (const [id, height] of heights) {
      const image = document.getElementById(id);
      if (!image || image.complete) continue;
      image.style.minHeight = `${height}px`;
      image.addEventListener("load", () => (image.style.minHeight = ""));
    }
    controls()[focused]?.focus({ preventScroll: true });
    $("main").scrollTop = scrollTop;
  };
}

export function listen() {
  on("submit", "[data-style]", (form, event) => {
    event.preventDefault();
    apply(form);
  });
  on("change", "[data-style] select", (select) => apply(select.form));
}
