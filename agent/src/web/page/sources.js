// Every source with its state, the worst first.

import { get } from "./agent.js";
import { badge, count, duration, el, facts, list, moment, sentence, write } from "./dom.js";

export function sources() {
  const headline = el("h1", { "aria-live": "polite" }, "Sources");
  const reload = el("pre");
  const notice = el(
    "section.card.bad",
    { hidden: "" },
    el("h2", {}, "The last reload failed"),
    reload,
  );
  const cards = el("div.cards");

  async function refresh() {
    const status = await get("sources");
    write(headline, summary(status.sources));
    write(reload, status.reload_problem ?? "");
    notice.hidden = status.reload_problem === null;
    list(cards, status.sources, (it) => `${it.kind} ${title(it)}`, make, update);
  }

  return { element: el("div", {}, headline, notice, cards), refresh, pause: 1000 };
}

function summary(all) {
  const ailing = all.filter((it) => it.health === "bad" || it.health === "uncertain");
  if (all.length === 0) return "There are no sources yet";
  if (ailing.length === 1) return `${title(ailing[0])} needs attention`;
  if (ailing.length > 1)
    return `${count(ailing.length)} of ${count(all.length)} sources need attention`;
  return "Everything works";
}

function title(source) {
  return source.unit ? `${source.name}, unit ${source.unit}` : source.name;
}

function make() {
  return el("section.card", {}, el("div"), el("div"));
}

// The counters change each second. The rest is left alone, so that an error can be copied.
function update(card, source) {
  const { figures, last_success, problem_time, ...steady } = source;
  card.className = `card ${source.health}`;
  list(card.firstChild, [steady], JSON.stringify, () => describe(source));
  const shown = figures.map(([label, value, isTime]) => [
    label,
    isTime ? duration(value) : count(value),
  ]);
  const times = [
    ["Last success", moment(last_success)],
    ["Last error", moment(problem_time)],
  ];
  card.lastChild.replaceChildren(facts([...shown, ...times]));
}

function describe(source) {
  const isOver = source.health === "good";
  return el(
    "div",
    {},
    el("h2", {}, title(source), badge(source.health, source.state)),
    el("p.quiet", {}, sentence(source.kind), source.link && " at ", el("code", {}, source.link)),
    source.problem && isOver && el("p.quiet", {}, `Last error: ${source.problem}`),
    source.problem && !isOver && el("p.problem", {}, sentence(source.problem)),
    source.advice &&
      !isOver &&
      el("p.advice", {}, el("b", {}, "Try this: "), sentence(source.advice)),
  );
}
