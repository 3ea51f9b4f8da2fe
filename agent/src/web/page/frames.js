// The frames of one link, decoded, while its trace is on.

import { get, may, post } from "./agent.js";
import { chooser, count, el, moment, write } from "./dom.js";

const KEPT = 500;
const ARROWS = { sent: "→", received: "←", failed: "✕" };

export function frames(page) {
  const lines = el("ol.frames", { tabindex: 0, "aria-label": "Frames, the newest first" });
  const source = chooser("Link", restart);
  const filter = el("input", {
    type: "search",
    placeholder: "Only with this text",
    "aria-label": "Only with this text",
    oninput: restart,
  });
  const button = el("button.primary", { type: "button", onclick: toggle }, "Start");
  const note = el("p.quiet", { role: "status" });
  let [last, isOn] = [0, false];

  function restart() {
    last = 0;
    lines.replaceChildren();
    page.hurry();
  }

  async function toggle() {
    if (!may("write")) return page.askToLogIn("A trace needs a login with the role write.");
    await post("trace", { source: source.value(), is_on: !isOn }).catch((error) =>
      write(note, error.message),
    );
    page.hurry();
  }

  async function refresh() {
    const asked = { source: source.value(), after: last };
    const answer = await get("frames", asked);
    if (asked.source !== source.value() || asked.after !== last) return;
    source.show(answer);
    isOn = answer.content?.is_on ?? false;
    button.disabled = answer.content === null;
    write(button, isOn ? "Stop" : "Start");
    write(
      note,
      isOn ? "Tracing. It stops a minute after you leave this view." : "The trace is off.",
    );
    add(answer.content?.lines ?? []);
  }

  function add(all) {
    const missed = last > 0 && all.length > 0 ? all[0][0] - last - 1 : 0;
    if (missed > 0)
      lines.prepend(el("li.quiet", {}, `${count(missed)} frames came too fast to be shown`));
    last = all.at(-1)?.[0] ?? last;
    const wanted = all.filter(([, , , text]) =>
      text.toLowerCase().includes(filter.value.toLowerCase()),
    );
    lines.prepend(...wanted.slice(-KEPT).reverse().map(make));
    while (lines.childElementCount > KEPT) lines.lastChild.remove();
  }

  const tools = el("p.tools", {}, source.element, button, filter);
  return {
    element: el("div", {}, el("h1", {}, "Frames"), tools, note, lines),
    refresh,
    pause: 500,
  };
}

function make([, time, direction, text]) {
  const arrow = el("span", { role: "img", "aria-label": direction }, ARROWS[direction]);
  return el(
    `li.${direction}`,
    {},
    el("time.quiet", {}, moment(time, 3)),
    arrow,
    el("span", {}, text),
  );
}
