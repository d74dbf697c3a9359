// A zone's breathing rate over the period that is shown, such as a night.

import { h } from "../dom.js";

/** The chart reaches this many breaths a minute beyond the rates. */
const MARGIN_PER_MIN = 2;

/**
 * A row for below the zone's bar. It has a mark for each step with a rate, and nothing between them.
 * @param {string} id
 * @param {string} name
 * @param {(number | null)[]} rates
 */
export function breaths(id, name, rates) {
  const known = /** @type {number[]} */ (rates.filter((rate) => rate !== null)).sort((a, b) => a - b);
  const [least, median, most] = [0, known.length >> 1, known.length - 1].map((index) => known[index]);
  const summary = `Median ${Math.round(median)} a minute, from ${Math.round(least)} to ${Math.round(most)}`;
  const marks = rates.map((rate, x) => (rate === null ? "" : `M${x} ${-rate}h1`));
  const viewBox = `0 ${-most - MARGIN_PER_MIN} ${rates.length} ${most - least + 2 * MARGIN_PER_MIN}`;
  return h("li", { key: `breaths ${id}`, "data-breaths": id },
    h("strong", {}, `${name}: breathing`),
    h("span.muted", {}, summary),
    h("svg.levels.wave", { viewBox, preserveAspectRatio: "none", role: "img", "aria-label": `${name}: ${summary}` }, h("path", { d: marks.join("") })));
}
