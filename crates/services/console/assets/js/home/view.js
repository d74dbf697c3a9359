// The carer's page: where somebody is, in words, the alerts, and today's rooms.

import * as api from "../api.js";
import { find, h, render } from "../dom.js";
import { Poll } from "../poll.js";
import { button, note, pill } from "../widgets.js";
import { today } from "./today.js";

const REFRESH_MS = 1000;
const TODAY_EVERY_MS = 60_000;

export class HomeView {
  #home = new Poll(api.home, REFRESH_MS, () => this.#render());
  #today = new Poll(() => api.homeHistory("day", 1), TODAY_EVERY_MS, () => this.#render());
  #refusal = "";

  /** @param {boolean} shown */
  setShown(shown) {
    this.#home.setRunning(shown);
    this.#today.setRunning(shown);
    this.#render();
  }

  #render() {
    const { value: home, failure } = this.#home;
    const alerts = home?.alerts ?? [];
    const open = alerts.filter(({ since }) => since);
    const failing = Object.entries(home?.deliveries ?? {}).filter(([, delivery]) => delivery?.failure);
    render(find("#home", HTMLElement), [
      h("div.card.stack", { id: "situation", role: "status", class: `card stack ${home?.occupied ? "in" : home?.occupied === false ? "out" : "unknown"}` },
        h("p.figure", {}, home?.headline ?? (failure ? "Cannot tell: the home is out of reach." : "Asking the home…")),
        home?.detail && h("p", {}, home.detail)),
      h("div.stack", { id: "open-alerts", "aria-live": "polite" }, open.map((alert) => this.#openAlert(alert)),
        this.#refusal && note("bad", this.#refusal),
        failing.map(([id, delivery]) => note("warn", `Messages to “${id}” do not get through: ${delivery?.failure}.`))),
      home && others(alerts.filter((alert) => !open.includes(alert)), open.length > 0),
      today(this.#today.value, this.#today.failure),
    ]);
  }

  /** @param {Alert} alert */
  #openAlert({ id, label, text, since, acknowledged }) {
    const acknowledge = async () => {
      this.#refusal = await api.acknowledge(id).then(() => "", api.explain);
      this.#render();
    };
    return h("article.card.stack.raised", { key: id },
      h("div.spread", {}, h("h2.title", {}, label), pill("bad", `Since ${since}`)),
      h("p", {}, text),
      h("div.row", {}, acknowledged ? h("p.muted", {}, "Acknowledged. No more reminders are sent.") : button("Acknowledge", acknowledge, { class: "primary" })));
  }
}

/**
 * The alerts that are not open.
 * @param {Alert[]} alerts
 * @param {boolean} anyOpen
 */
function others(alerts, anyOpen) {
  if (!alerts.length) return !anyOpen && h("p.card", {}, "No alerts are set. ", h("a.for-administrators", { href: "#setup" }, "Choose some"));
  const unknown = alerts.filter(({ state }) => state !== "off");
  if (unknown.length) return h("p.card", {}, `Not known now: ${unknown.map(({ label }) => label).join(", ")}. ${unknown[0].text}`);
  return !anyOpen && h("p.card", {}, "No alert is on.");
}
