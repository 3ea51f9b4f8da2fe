// Who is connected, and whose certificate was turned away.

import { get, may, post } from "./agent.js";
import { badge, el, facts, list, moment, write } from "./dom.js";

export function clients(page) {
  const [connected, rejected, own] = [
    el("div.cards.connected"),
    el("div.cards.rejected"),
    el("div.cards"),
  ];
  const [nobody, advice] = [el("p.quiet"), el("p.quiet")];

  async function refresh() {
    const all = await get("clients");
    write(nobody, all.connected.length > 0 ? "" : "No client is connected.");
    const compare =
      "Anyone can put any name into a certificate. Compare its thumbprint with the one that your client shows.";
    write(
      advice,
      all.rejected.length > 0
        ? compare
        : "None. A client that is not trusted appears here when it has tried to connect.",
    );
    list(connected, all.connected, JSON.stringify, client);
    list(
      rejected,
      all.rejected,
      (it) => it.thumbprint,
      (it) => certificate(it, trustButton(it, page)),
    );
    list(
      own,
      [all.own],
      (it) => it.thumbprint,
      (it) => certificate(it),
    );
  }

  const parts = [
    [el("h1", {}, "Clients"), nobody, connected],
    [el("h2.part", {}, "Certificates that were turned away"), advice, rejected],
    [el("h2.part", {}, "This agent's certificate"), own],
  ];
  return { element: el("div", {}, ...parts.flat()), refresh, pause: 1000 };
}

function client(it) {
  return el(
    "section.card",
    {},
    el(
      "h2",
      {},
      it.application || "Nameless",
      it.is_cut_off && badge("bad", "Certificate revoked"),
    ),
    el("p.quiet", {}, el("code", {}, it.uri)),
    facts([
      ["User", it.user],
      ["Security", it.security],
      ["Since", moment(it.since)],
    ]),
  );
}

function certificate(it, button) {
  const until = new Date(it.valid_until).toLocaleDateString();
  return el(
    "section.card",
    {},
    el("h3", {}, it.subject),
    el("p", {}, el("code", {}, it.thumbprint.replace(/.{4}(?=.)/g, "$& "))),
    facts([
      ["Application", it.uri],
      ["Hosts", it.hosts.join(", ")],
      ["Valid until", until],
    ]),
    button,
  );
}

function trustButton(it, page) {
  const refusal = el("span.refusal", { role: "alert" });
  const onclick = async () => {
    if (!may("administer"))
      return page.askToLogIn("Trusting needs a login with the role administer.");
    await post("trust", it.thumbprint).catch((error) => write(refusal, error.message));
    page.hurry();
  };
  return el("p.tools", {}, el("button.primary", { type: "button", onclick }, "Trust"), refusal);
}
