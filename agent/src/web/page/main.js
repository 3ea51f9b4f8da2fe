// Shows one view at a time, keeps it up to date, and says at once when it is not.

import { forgetTicket, identify, logIn, logOut, Refusal, session } from "./agent.js";
import { calls } from "./calls.js";
import { clients } from "./clients.js";
import { moment, write } from "./dom.js";
import { frames } from "./frames.js";
import { implementsView } from "./implements.js";
import { sources } from "./sources.js";
import { values } from "./values.js";

/** Each gives its `element`, a way to `refresh` it, and the `pause` between two of those. */
const VIEWS = { sources, values, implements: implementsView, calls, frames, clients };
/** What has not been refreshed for so long is shown as old. */
const OVERDUE_MS = 4_000;

const main = document.querySelector("main");
const alarm = document.querySelector("#alarm");
const account = document.querySelector("#account");
const dialog = document.querySelector("#login");
const form = dialog.querySelector("form");

const made = new Map();
let view = null;
let isKnown = false;
let refreshed = Date.now();
let wake = () => {};

/** What a view may ask of the page. */
const page = { hurry: () => wake(), askToLogIn };

function show() {
  const name = Object.keys(VIEWS).find((key) => `#${key}` === location.hash) ?? "sources";
  if (!made.has(name)) made.set(name, VIEWS[name](page));
  view = made.get(name);
  main.replaceChildren(view.element);
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  }
  wake();
}

function askToLogIn(reason = "") {
  write(form.querySelector(".refusal"), reason);
  if (!dialog.open) dialog.showModal();
}

function sound(text) {
  write(alarm, text);
  alarm.hidden = text === "";
  main.classList.toggle("old", text !== "");
}

async function refresh() {
  if (!isKnown) {
    await identify();
    isKnown = true;
    document.title = `${session.host} · uagraft`;
    write(document.querySelector("#host"), session.host);
    write(account, session.user ? `Log out ${session.user}` : "Log in");
  }
  await view.refresh();
  refreshed = Date.now();
  sound("");
}

function explain(error) {
  isKnown = false;
  if (!(error instanceof Refusal)) {
    sound(`The agent cannot be reached. What you see is from ${moment(refreshed)}.`);
  } else if (error.status !== 401) {
    sound(error.message);
  } else if (forgetTicket()) {
    location.reload();
  } else if (!dialog.open) {
    sound(error.message);
    askToLogIn();
  }
}

async function run() {
  for (;;) {
    const woken = new Promise((resolve) => {
      wake = resolve;
    });
    if (!document.hidden) {
      const overdue = setTimeout(explain, Date.now() - refreshed > OVERDUE_MS ? 500 : OVERDUE_MS);
      await refresh().catch(explain);
      clearTimeout(overdue);
    }
    await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, view.pause))]);
  }
}

account.addEventListener("click", () => {
  if (session.user) logOut().finally(() => location.reload());
  else askToLogIn();
});
form.elements.cancel.addEventListener("click", () => dialog.close());
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    await logIn(form.elements.user.value, form.elements.password.value);
    form.reset();
    dialog.close();
    isKnown = false;
    wake();
  } catch (error) {
    askToLogIn(error.message);
  }
});
addEventListener("hashchange", show);
document.addEventListener("visibilitychange", () => wake());
show();
run();
