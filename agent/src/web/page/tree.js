// A tree of any size. Only the rows in sight exist as elements, and only they are asked for.

import { get } from "./agent.js";
import { el, list, write } from "./dom.js";

const ROW_HEIGHT = 36;
/** Rows beyond each edge. */
const MARGIN = 10;
/** As many as the agent gives at a time. */
const PAGE = 500;
/** Browsers make nothing much taller than this. */
const TALLEST = 8_000_000;

/** The children of a node, or what a search finds. */
class Branch {
  constructor(route, of, depth, above) {
    Object.assign(this, {
      route,
      of,
      depth,
      above,
      total: 0,
      nodes: [],
      open: new Map(),
      loads: new Map(),
    });
  }

  /** Its rows, with those of the branches that are open in it. */
  get size() {
    return [...this.open.values()].reduce((sum, branch) => sum + branch.size, this.total);
  }

  /** The branch that has this row, and the place there. */
  locate(row) {
    let rest = row;
    for (const [at, branch] of [...this.open].sort(([one], [other]) => one - other)) {
      if (rest <= at) break;
      if (rest <= at + branch.size) return branch.locate(rest - at - 1);
      rest -= branch.size;
    }
    return { branch: this, at: rest };
  }

  /** The row of a place in it, counted from the top of the tree. */
  rowOf(at) {
    const before = [...this.open].filter(([other]) => other < at);
    const own = before.reduce((sum, [, branch]) => sum + branch.size, at);
    return this.above ? this.above.branch.rowOf(this.above.at) + 1 + own : own;
  }

  /** Loads the page with this place, unless that was done since `since`. */
  async load(at, since = 0) {
    const from = at - (at % PAGE);
    if (this.loads.get(from) > since) return;
    this.loads.set(from, Date.now());
    const page = await get(this.route, { of: this.of, from }).catch((error) => {
      this.loads.delete(from);
      throw error;
    });
    this.total = page.total;
    page.nodes.forEach((node, offset) => {
      this.nodes[from + offset] = node;
    });
    for (const [place, branch] of this.open) {
      if (place >= this.total || this.nodes[place]?.id !== branch.of) this.open.delete(place);
    }
  }
}

export class Tree {
  /** `onMove` is called when other rows are in sight, or another is chosen. */
  constructor(onMove) {
    this.onMove = onMove;
    this.readings = new Map();
    this.rows = el("div.rows");
    this.extent = el("div.extent", {}, this.rows);
    this.element = el(
      "div.tree",
      { role: "tree", tabindex: 0, "aria-label": "Nodes" },
      this.extent,
    );
    this.element.addEventListener("scroll", () => this.moved());
    this.element.addEventListener("keydown", (event) => this.press(event));
    this.objects = new Branch("children", "i=85", 0);
    this.search("");
  }

  /** With no words, it shows the tree as it was left. */
  search(words) {
    this.root = words ? new Branch("search", words, 0) : this.objects;
    this.cursor = -1;
    this.element.scrollTop = 0;
  }

  get chosen() {
    return this.cursor < 0 ? undefined : this.place(this.cursor).node;
  }

  /** The variables in sight. */
  get variables() {
    const nodes = [...this.inSight().map((place) => place.node), this.chosen];
    return nodes.filter((node) => node?.class === "variable");
  }

  /** Loads what is in sight, and again what was loaded before `since`: nodes come and go. */
  async load(since) {
    await this.root.load(0, since);
    await Promise.all(this.inSight().map(({ branch, at }) => branch.load(at, since)));
    this.draw();
  }

  draw() {
    const [places, height] = [this.inSight(), this.root.size * ROW_HEIGHT];
    this.extent.style.height = `${Math.min(height, TALLEST)}px`;
    const hidden = this.top() - this.element.scrollTop;
    this.rows.style.transform = `translateY(${(places[0]?.row ?? 0) * ROW_HEIGHT - hidden}px)`;
    const rows = places.map(({ row, branch, at, node }) => ({
      row,
      node,
      level: branch.depth + 1,
      position: [at + 1, branch.total],
      isOpen: branch.open.has(at),
      isChosen: row === this.cursor,
      reading: this.readings.get(node?.id),
    }));
    list(
      this.rows,
      rows,
      (it) => it.row,
      (it) => this.makeRow(it.row),
      updateRow,
    );
    this.element.setAttribute("aria-activedescendant", `row-${this.cursor}`);
  }

  place(row) {
    const { branch, at } = this.root.locate(row);
    return { row, branch, at, node: branch.nodes[at] };
  }

  /** How many pixels of rows one pixel of scrolling stands for. */
  gearing() {
    const [height, sight] = [this.root.size * ROW_HEIGHT, this.element.clientHeight];
    return height > TALLEST ? (height - sight) / (TALLEST - sight) : 1;
  }

  top() {
    return this.element.scrollTop * this.gearing();
  }

  inSight() {
    const first = Math.max(0, Math.floor(this.top() / ROW_HEIGHT) - MARGIN);
    const most = Math.ceil(this.element.clientHeight / ROW_HEIGHT) + 2 * MARGIN;
    const length = Math.max(0, Math.min(most, this.root.size - first));
    return Array.from({ length }, (_, offset) => this.place(first + offset));
  }

  makeRow(row) {
    const onclick = () => {
      this.toggle(row);
      this.choose(row);
    };
    const parts = [el("span.name"), el("span.value"), el("span.badge")];
    return el("div.row", { role: "treeitem", id: `row-${row}`, onclick }, ...parts);
  }

  toggle(row) {
    const { branch, at, node } = this.place(row);
    if (branch.open.delete(at) || !node?.has_children) return this.moved();
    const below = new Branch("children", node.id, branch.depth + 1, { branch, at });
    branch.open.set(at, below);
    below.load(0).then(
      () => this.moved(),
      () => branch.open.delete(at),
    );
  }

  choose(row) {
    this.cursor = Math.max(0, Math.min(row, this.root.size - 1));
    const start = this.cursor * ROW_HEIGHT;
    const top = Math.min(
      start,
      Math.max(this.top(), start + ROW_HEIGHT - this.element.clientHeight),
    );
    this.element.scrollTop = top / this.gearing();
    this.moved();
  }

  press(event) {
    const [row, page] = [this.cursor, Math.floor(this.element.clientHeight / ROW_HEIGHT)];
    const { branch, at } = this.place(Math.max(row, 0));
    const [isOpen, above] = [branch.open.has(at), branch.above];
    const actions = {
      ArrowDown: () => this.choose(row + 1),
      ArrowUp: () => this.choose(row - 1),
      PageDown: () => this.choose(row + page),
      PageUp: () => this.choose(row - page),
      Home: () => this.choose(0),
      End: () => this.choose(Number.POSITIVE_INFINITY),
      Enter: () => this.toggle(row),
      ArrowRight: () => (isOpen || row < 0 ? this.choose(row + 1) : this.toggle(row)),
      ArrowLeft: () =>
        isOpen ? this.toggle(row) : above && this.choose(above.branch.rowOf(above.at)),
    };
    if (event.key in actions && !event.altKey) {
      event.preventDefault();
      actions[event.key]();
    }
  }

  moved() {
    this.draw();
    this.onMove();
  }
}

function updateRow(element, { node, level, position, isOpen, isChosen, reading }) {
  const [name, value, status] = element.children;
  element.style.setProperty("--level", level - 1);
  element.dataset.class = node?.class;
  [element.ariaPosInSet, element.ariaSetSize] = position;
  element.ariaLevel = level;
  element.ariaSelected = isChosen;
  element.ariaExpanded = node?.has_children ? isOpen : null;
  write(name, node?.name ?? "…");
  write(value, reading?.value ? [reading.value, node.unit].filter(Boolean).join(" ") : "");
  value.dataset.health = reading?.health;
  status.className = `badge ${reading?.health}`;
  status.hidden = reading === undefined;
  write(status, reading?.meaning ?? "");
}
