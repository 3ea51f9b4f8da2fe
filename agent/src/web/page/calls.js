// The latest UA_* calls of a controller's program.

import { get } from "./agent.js";
import { badge, chooser, count, duration, el, list, moment, write } from "./dom.js";

export function calls(page) {
  const source = chooser("Controller", page.hurry);
  const [failed, paused] = [0, 1].map(() =>
    el("input", { type: "checkbox", onchange: page.hurry }),
  );
  const totals = el("span.quiet");
  const rows = el("ol.calls");
  const options = [el("label", {}, failed, "Only errors"), el("label", {}, paused, "Pause")];
  const tools = el("p.tools", {}, source.element, ...options, totals);
  const none = el("p.quiet", { hidden: "" }, "No controller runs a translated program.");
  let latest = [];

  async function refresh() {
    const answer = await get("calls", { source: source.value() });
    source.show(answer);
    none.hidden = answer.content !== null;
    tools.hidden = !none.hidden;
    const [done, errors] = answer.content?.counts ?? [0, 0];
    write(totals, `${count(done)} done, ${count(errors)} with an error`);
    if (!paused.checked) latest = answer.content?.latest ?? [];
    const shown = latest.filter((call) => call.error || !failed.checked);
    list(rows, shown, (call) => `${call.time} ${call.instance} ${call.seconds}`, make);
  }

  return { element: el("div", {}, el("h1", {}, "Calls"), none, tools, rows), refresh, pause: 1000 };
}

function make(call) {
  const [error, why] = call.error ?? [];
  return el(
    "li",
    {},
    el("time.quiet", {}, moment(call.time, 3)),
    el("span", {}, el("b", {}, call.instance), " ", call.block),
    el("span.quiet", {}, duration(call.seconds)),
    error ? badge("bad", error) : badge("good", "Done"),
    el("code.quiet", {}, call.arguments),
    error && el("span.problem", {}, why),
  );
}
