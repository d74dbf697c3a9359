// The past seven days, each beside the usual range of the weeks before.

import * as api from "../api.js";
import { find, h, render } from "../dom.js";
import { Poll } from "../poll.js";
import { note, pill } from "../widgets.js";

const REFRESH_MS = 300_000;

export class WeekView {
  #week = new Poll(() => api.homeHistory("week", 6), REFRESH_MS, () => this.#render());
  #hasBed = true;

  /** @param {Site} site */
  setSite({ tables }) {
    this.#hasBed = tables.zone.some(({ kind }) => kind === "bed" || kind === "bedroom");
  }

  /** @param {boolean} shown */
  setShown(shown) {
    this.#week.setRunning(shown);
    this.#render();
  }

  #render() {
    const { value, failure } = this.#week;
    render(find("#week", HTMLElement), [
      !value && (failure ? note("warn", failure) : h("p.muted", {}, "Reading the history…")),
      !this.#hasBed && note("warn", "No zone is marked as a bed or a bedroom, so nights are unknown. Mark one in the site editor."),
      ...[...(value?.days ?? [])].reverse().map(day),
      h("p.muted", {}, "Time in bed and bathroom visits are those of the night before each day. “Usually” is the range of the four weeks before it. ",
        h("a", { href: "#home" }, "Back to now")),
    ]);
  }
}

/**
 * @param {Day} day
 * @param {number} daysAgo
 */
function day({ name, unknown, measures }, daysAgo) {
  const entry = (/** @type {Day["measures"][number]} */ { title, text, usual, remark }) => h("div", {},
    h("dt", {}, title),
    text ? h("dd.value", {}, text, " ", remark && pill("warn", remark)) : h("dd.muted", {}, daysAgo === 0 ? "Not known yet" : "Unknown"),
    usual && h("dd.usual", {}, `usually ${usual}`));
  return h("article.card.stack", {},
    h("div.spread", {}, h("h2.title", {}, daysAgo === 0 ? "Today, so far" : name), unknown && pill("warn", `${unknown} unknown`)),
    measures.some(({ text }) => text) && h("dl", {}, measures.map(entry)));
}
