// Asking the agent, and who we are to it.

const TICKET = "uagraft-ticket";
const PATIENCE_MS = 15_000;
const ROLES = ["read", "write", "administer"];

/** The agent has answered, and has said no. */
export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** Set by `identify`. */
export const session = { user: null, role: "read", host: "", version: "" };

export function may(role) {
  return ROLES.indexOf(session.role) >= ROLES.indexOf(role);
}

export function get(path, query = {}) {
  const present = Object.entries(query).filter(([, value]) => value != null);
  return ask(`${path}?${new URLSearchParams(present)}`, {});
}

export function post(path, body = null) {
  return ask(path, { method: "POST", body: JSON.stringify(body) });
}

export async function identify() {
  Object.assign(session, await get("session"));
}

export async function logIn(user, password) {
  sessionStorage.setItem(TICKET, await post("login", { user, password }));
}

export async function logOut() {
  await post("logout").finally(forgetTicket);
}

/** Gives whether there was one. */
export function forgetTicket() {
  const had = sessionStorage.getItem(TICKET) !== null;
  sessionStorage.removeItem(TICKET);
  return had;
}

async function ask(path, options) {
  const headers = { "Content-Type": "application/json" };
  const ticket = sessionStorage.getItem(TICKET);
  if (ticket) headers.Authorization = `Bearer ${ticket}`;
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const reply = await fetch(`api/${path}`, { ...options, headers, signal });
  if (!reply.ok) throw new Refusal(reply.status, await reply.text());
  return reply.json();
}
