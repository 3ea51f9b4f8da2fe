// Each implement as the driver would see it from above: booms, sections and rates.

import { get } from "./agent.js";
import { badge, el, facts, list, number } from "./dom.js";

export function implementsView() {
  const cards = el("div.stack");
  const none = el(
    "p.quiet",
    { hidden: "" },
    "No implement has described itself. One appears here once its pool has been heard on a bus.",
  );

  async function refresh() {
    const all = await get("implements");
    none.hidden = all.length > 0;
    list(
      cards,
      all,
      (it) => it.key,
      () => el("section.card.implement"),
      update,
    );
  }

  return { element: el("div", {}, el("h1", {}, "Implements"), none, cards), refresh, pause: 250 };
}

function update(card, implement) {
  const ending = implement.controller === "" && implement.last_ending;
  card.replaceChildren(
    el("h2", {}, implement.designator, control(implement.controller)),
    el(
      "p.quiet",
      {},
      el("code", {}, implement.name),
      ` on ${implement.source}`,
      ending && `. Control ended: ${ending}`,
    ),
    ...implement.booms.map(boom),
    ...implement.bins.map(bin),
  );
}

function control(user) {
  if (user === null) return badge("off", "Only watched");
  return user === "" ? badge("off", "Nobody has control") : badge("good", `${user} has control`);
}

function boom({ name, health, meaning, sections }) {
  const numbered = sections.map((section, at) => ({ ...section, count: at + 1 }));
  if (sections.every((it) => it.offset !== null))
    numbered.sort((one, other) => one.offset - other.offset);
  const hasWidths = sections.every((it) => it.width > 0);
  const drawn = numbered.map(({ count, is_on, width }) => {
    const state = health === "bad" ? "unknown" : is_on ? "on" : "off";
    const section = el(
      `li.${state}`,
      { title: `Section ${count}: ${state}` },
      sections.length <= 24 && String(count),
    );
    section.style.flexGrow = hasWidths ? width : 1;
    return section;
  });
  const working = sections.filter((it) => it.is_on).length;
  const width = hasWidths ? `, ${number(sections.reduce((sum, it) => sum + it.width, 0))} m` : "";
  const state =
    health === "good" ? `${working} of ${sections.length} sections on` : badge(health, meaning);
  return el(
    "figure.boom",
    { "data-health": health, "data-dense": sections.length > 48 },
    el("figcaption", {}, el("b", {}, name + width), el("span", {}, state)),
    el("ol", {}, ...drawn),
  );
}

function bin({ name, unit, setpoint, actual }) {
  const rate = (value) => (value === null ? "—" : `${number(value)} ${unit}`);
  return el(
    "div.bin",
    {},
    el("b", {}, name),
    facts([
      ["Setpoint", rate(setpoint)],
      ["Actual", rate(actual)],
    ]),
  );
}
