// A variable's history as a line, with a gap wherever it was not Good.

import { get } from "./agent.js";
import { el, moment, number, write } from "./dom.js";

const SPANS = [
  ["Minute", 60],
  ["10 minutes", 600],
  ["Hour", 3600],
  ["Day", 86_400],
  ["Week", 604_800],
];
const [WIDTH, HEIGHT] = [600, 200];

export class Trend {
  constructor(onChange) {
    const options = SPANS.map(([label, seconds]) => el("option", { value: seconds }, label));
    this.span = el("select", { onchange: onChange }, ...options);
    this.choice = el("label.tools", {}, "Trend", this.span);
    this.picture = el("div.trend");
    this.note = el("p.quiet");
    this.element = el("div", {}, this.choice, this.picture, this.note);
  }

  /** It never waits, so that a slow store holds up no live value. */
  follow(details, node) {
    const seconds = Number(this.span.value);
    const key = `${seconds} ${node.id}`;
    if (key !== this.key) {
      Object.assign(this, { key, due: 0 });
      this.picture.replaceChildren();
      this.choice.hidden = !details.has_history;
      const isLacking = node.class === "variable" && !details.has_history;
      write(this.note, isLacking ? "It has no history. A [history] section records it." : "");
    }
    if (!details.has_history || Date.now() < this.due) return;
    this.due = Number.POSITIVE_INFINITY;
    const end = (show) => (outcome) => {
      if (key !== this.key) return;
      // About once for each two pixels.
      this.due = Date.now() + (2000 * seconds) / WIDTH;
      show(outcome);
    };
    const fail = (error) => write(this.note, error.message);
    get("trend", { of: node.id, seconds }).then(
      end((trend) => this.draw(trend)),
      end(fail),
    );
  }

  draw({ from, to, points, is_cut }) {
    const numbers = points.map(([, value]) => value).filter((value) => value !== null);
    const cut = is_cut ? "There are too many samples, so the oldest are left out." : "";
    write(this.note, numbers.length === 0 ? "No Good number was recorded in this time." : cut);
    if (numbers.length === 0) return this.picture.replaceChildren();

    const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
    const x = (time) => (WIDTH * (Math.min(Math.max(time, from), to) - from)) / (to - from);
    const y = (value) =>
      HEIGHT * (high === low ? 0.5 : 0.95 - (0.9 * (value - low)) / (high - low));
    const steps = points.map(([time, value], at) => {
      if (value === null) return "";
      const start = points[at - 1]?.[1] == null ? `M${x(time)} ${y(value)}` : `V${y(value)}`;
      return `${start}H${x(points[at + 1]?.[0] ?? to)}`;
    });
    const frame = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img" };
    const label = `From ${number(low)} to ${number(high)}`;
    this.picture.replaceChildren(
      el("p.scale", {}, el("span", {}, number(high)), el("span", {}, number(low))),
      el("svg:svg", { ...frame, "aria-label": label }, el("svg:path", { d: steps.join("") })),
      el("p.times", {}, el("span", {}, moment(from)), el("span", {}, moment(to))),
    );
  }
}
