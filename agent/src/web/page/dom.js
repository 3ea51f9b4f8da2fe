// Making and changing elements. Text goes in only as text: nothing here parses markup.

const SVG = "http://www.w3.org/2000/svg";
const NUMBER = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const COUNT = new Intl.NumberFormat("en");

/** `name` may have classes, as in `p.quiet`. */
export function el(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const isDrawn = tag.startsWith("svg:");
  const element = isDrawn
    ? document.createElementNS(SVG, tag.slice(4))
    : document.createElement(tag);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value != null) element.setAttribute(key, value);
  }
  element.append(...children.filter((child) => child != null && child !== false));
  return element;
}

/** Leaves a text alone if it is the same, so that a selection in it stays. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Gives a container a child for each item, in order. A child stays for as long as its key does, and
 * so keeps the focus. `update` is called when its item differs from the last.
 */
export function list(container, items, keyOf, make, update = () => {}) {
  const old = new Map([...container.children].map((child) => [child.dataset.key, child]));
  const children = items.map((item) => {
    const key = String(keyOf(item));
    const child = old.get(key) ?? make(item);
    old.delete(key);
    child.dataset.key = key;
    const shown = JSON.stringify(item);
    if (child.shown !== shown) update(child, item);
    child.shown = shown;
    return child;
  });
  for (const gone of old.values()) gone.remove();
  let place = container.firstElementChild;
  for (const child of children) {
    if (child === place) place = place.nextElementSibling;
    else container.insertBefore(child, place);
  }
}

/** A state in words, with a colour and a shape for its health. */
export function badge(health, text) {
  return el(`span.badge.${health}`, {}, text);
}

/** Pairs of a label and a text. Those with no text are left out. */
export function facts(pairs) {
  const present = pairs.filter(([, text]) => text != null && text !== "");
  const entry = ([label, text]) => el("div", {}, el("dt", {}, label), el("dd", {}, text));
  return el("dl.facts", {}, ...present.map(entry));
}

/** A labelled choice of a source, and the way to keep its options up to date. */
export function chooser(label, onChange) {
  const select = el("select", { onchange: onChange });
  const show = ({ sources, source }) => {
    list(
      select,
      sources,
      (name) => name,
      (name) => el("option", {}, name),
    );
    if (!sources.includes(select.value)) select.value = source;
  };
  return { element: el("label", {}, label, select), value: () => select.value || null, show };
}

export const number = (value) => NUMBER.format(value);
export const count = (value) => COUNT.format(value);

export function duration(seconds) {
  return seconds < 1 ? `${number(seconds * 1000)} ms` : `${number(seconds)} s`;
}

/** With the date unless it is today. */
export function moment(time, digits) {
  if (time == null) return null;
  const date = new Date(time);
  const parts = { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" };
  const clock = date.toLocaleTimeString([], { ...parts, fractionalSecondDigits: digits });
  const isToday = date.toDateString() === new Date().toDateString();
  return isToday ? clock : `${date.toLocaleDateString()} ${clock}`;
}

export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
