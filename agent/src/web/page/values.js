// The tree with its search, and all about the node that is chosen.

import { get, post } from "./agent.js";
import { badge, count, el, facts, list, moment, write } from "./dom.js";
import { Tree } from "./tree.js";
import { Trend } from "./trend.js";

/** How old the list of a node's children may get. */
const STRUCTURE_MS = 10_000;
const TYPING_MS = 200;

export function values(page) {
  const tree = new Tree(page.hurry);
  const trend = new Trend(page.hurry);
  const found = el("span.quiet", { role: "status" });
  const input = el("input", {
    type: "search",
    placeholder: "Search variables",
    "aria-label": "Search variables",
  });
  const [about, present] = [el("div"), el("div")];
  const aside = el("aside.card", { hidden: "" }, about, present, trend.element);
  let details = null;
  let typing = 0;

  input.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(() => {
      tree.search(input.value.trim());
      page.hurry();
    }, TYPING_MS);
  });

  async function refresh() {
    await tree.load(Date.now() - STRUCTURE_MS);
    write(found, tree.root === tree.objects ? "" : `${count(tree.root.total)} found`);
    const ids = tree.variables.map((node) => node.id);
    const readings = await post("values", ids);
    tree.readings = new Map(ids.map((id, at) => [id, readings[at]]));
    tree.draw();
    await describe(tree.chosen);
  }

  async function describe(node) {
    if (node && details?.id !== node.id) {
      details = await get("node", { of: node.id }).then(
        (it) => ({ ...it, id: node.id }),
        () => null,
      );
    }
    aside.hidden = !(node && details);
    if (aside.hidden) return;
    list(about, [details], (it) => it.id, introduce);
    const reading = tree.readings.get(node.id);
    list(present, reading ? [reading] : [], JSON.stringify, (it) => show(it, node.unit));
    trend.follow(details, node);
  }

  const tools = el("p.tools", {}, input, found);
  const element = el(
    "div",
    {},
    el("h1", {}, "Values"),
    tools,
    el("div.split", {}, tree.element, aside),
  );
  return { element, refresh, pause: 500 };
}

function introduce(node) {
  const access = node.data_type && (node.is_writable ? "Read and write" : "Read only");
  return el(
    "div",
    {},
    el("h2", {}, node.name),
    el("p.quiet", {}, el("code", {}, node.address)),
    node.description && el("p", {}, node.description),
    facts([
      ["Type", node.data_type],
      ["Access", access],
    ]),
  );
}

function show(reading, unit) {
  return el(
    "div",
    {},
    el("p.large", {}, reading.value || "—", " ", reading.value && el("small", {}, unit ?? "")),
    badge(reading.health, reading.meaning),
    facts([
      ["Status", reading.status],
      ["Source time", moment(reading.time, 3)],
    ]),
  );
}
