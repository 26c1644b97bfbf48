// Small helpers for the page. Text from a file only ever enters as text nodes and attributes.

export const $ = (selector, within = document) => within.querySelector(selector);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

export function element(tag, attributes = {}, ...children) {
  const made = ["svg", "polyline"].includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made[name] = value;
    else if (value !== false) made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

// Calls `act` with the closest element that matches, whenever `type` happens inside one.
export function on(type, selector, act) {
  document.addEventListener(type, (event) => {
    const target = event.target.closest?.(selector);
    if (target) act(target, event);
  });
}

const seen = new Map();

// Whether `value` differs from the last one under this name. Redrawing would lose the focus.
export function changed(name, value) {
  const text = JSON.stringify(value);
  if (seen.has(name) && seen.get(name) === text) return false;
  seen.set(name, text);
  return true;
}

// For HTML that the server has escaped.
export function show(selector, html) {
  if (!changed(selector, html)) return;
  $(selector).innerHTML = html.trim();
  if (html && $(selector).role === "alert") $(selector).scrollIntoView({ block: "nearest" });
}

// What only this tab knows, such as the zoom, kept over a reload.
export const kept = {
  get: (name) => JSON.parse(sessionStorage.getItem(document.baseURI + name)),
  set: (name, value) => sessionStorage.setItem(document.baseURI + name, JSON.stringify(value)),
};
