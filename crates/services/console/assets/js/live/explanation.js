// The panel that explains a person, a link or a node.

import { h } from "../dom.js";
import { clockTime, duration } from "../time.js";
import { button, counted, note, percentage, pill, strip } from "../widgets.js";

/** @typedef {import("./selection.js").Picked} Picked */
/** @typedef {(picked: Picked | undefined) => void} Pick */

/** @type {Record<NonNullable<Person["state"]>, Parameters<typeof pill>>} */
export const STATES = { moving: ["good", "Moving"], still: ["muted", "Still"], unsure: ["warn", "Unsure"] };

const MOST_PAIRS = 12;
/** A chart of levels reaches this many decibels beyond them and their band. */
const MARGIN_DB = 3;

/**
 * @param {import("./selection.js").Selection} selection
 * @param {Pick} pick
 */
export function explanation({ picked, person, links, error, since }, pick) {
  if (!picked) return undefined;
  const title = !picked.nodes ? `Person ${picked.track}` : picked.nodes.length === 1 ? `Node ${picked.nodes[0]}` : `Link ${picked.nodes.join("–")}`;
  return h("section.stack", { id: "explanation", tabindex: -1, "aria-label": title },
    h("div.spread", {}, h("h3", {}, title), button("Close", () => pick(undefined), { class: "small" })),
    error && note("muted", error),
    person ? ofPerson(person, since, pick) : [],
    links ? ofLinks(links, pick) : []);
}

/**
 * @param {PersonExplanation} person
 * @param {number} since
 * @param {Pick} pick
 */
function ofPerson({ state, state_s, reason, probability, clues, near, pairs }, since, pick) {
  const support = `${pairs.length} of ${counted(near, "link")} near them detected in the last seconds.`;
  return [
    state && h("p", {}, pill(...STATES[state]), ` since ${clockTime(since)}, for ${duration(state_s)}`),
    h("p", {}, reason),
    probability !== null && h("p", {}, "Probability of a person: ", h("strong", {}, percentage(probability))),
    clueList("For", clues.supporting),
    clueList("Against", clues.opposing),
    h("p.muted", {}, near > 0 ? support : "No sweep of the links near them has come yet."),
    pairButtons(pairs, pick),
  ];
}

/**
 * @param {string} title
 * @param {string[]} sentences
 */
function clueList(title, sentences) {
  return sentences.length > 0 && h("div.clues", {}, h("h4", {}, title), h("ul", { "aria-label": title }, sentences.map((text) => h("li", {}, text))));
}

/**
 * @param {LinksExplanation} links
 * @param {Pick} pick
 */
function ofLinks({ rows, pairs }, pick) {
  const isNode = !rows[0]?.link;
  return [
    h("p.muted", {}, isNode && "The mean of its links. ", "The line is the level in each summary, and the shaded band is what counts as quiet. The bar below it has the last minute's detections."),
    ...rows.map(channelRow),
    pairs.length > 0 && h("p.muted", {}, "Its links that detected most in that minute:"),
    pairButtons(pairs, pick),
  ];
}

/**
 * @param {PairShare[]} pairs
 * @param {Pick} pick
 */
function pairButtons(pairs, pick) {
  // In the order of their nodes, so that they change places less often.
  const shown = pairs.slice(0, MOST_PAIRS).sort((a, b) => a.nodes[0] - b.nodes[0] || a.nodes[1] - b.nodes[1]);
  return h("div.row", {}, shown.map(({ nodes, share }) => button(`${nodes.join("–")}: ${percentage(share)}`, () => pick({ nodes }), { class: "small" })));
}

/** @param {ChannelRow} row */
function channelRow(row) {
  const { channel, link, low_dbm, high_dbm, baseline_dbm, levels_dbm, detections, blacklisted } = row;
  const band = low_dbm === null ? "No band yet" : high_dbm === null ? `Band: ${low_dbm} dBm and above` : `Band: ${low_dbm} to ${high_dbm} dBm`;
  const level = levels_dbm.at(-1);
  const heard = /** @type {number[]} */ (detections.filter((share) => share !== null));
  const percent = heard.length ? `${Math.round((100 * heard.reduce((a, b) => a + b)) / heard.length)}% detect` : "No packets";
  return h("div.channel", {},
    h("div.spread", {}, h("strong", {}, link && `${link[0]} → ${link[1]}, `, `${link ? "channel" : "Channel"} ${channel}`), h("span.muted", {}, percent)),
    h("p.muted", {}, band, baseline_dbm !== null && `, baseline ${baseline_dbm}`, ". ",
      level === undefined ? "No level reported yet." : level === null ? "Not heard lately." : `Level: ${level} dBm.`),
    Object.entries(blacklisted).map(([reason, count]) => h("p.warn", {}, `${link ? "Blacklisted" : `${counted(count, "link")} blacklisted`}: ${reason}`)),
    levelChart(row),
    strip(detections, { "aria-label": `The last minute: ${percent}` }));
}

/** @param {ChannelRow} row */
function levelChart({ low_dbm, high_dbm, baseline_dbm, levels_dbm }) {
  if (low_dbm === null) return undefined;
  const all = /** @type {number[]} */ ([low_dbm, high_dbm, baseline_dbm, ...levels_dbm].filter((dbm) => dbm !== null));
  const [bottom, top] = [Math.min(...all) - MARGIN_DB, Math.max(...all) + MARGIN_DB];
  const steps = levels_dbm.map((dbm, x) => (dbm === null ? "" : `${(levels_dbm[x - 1] ?? null) === null ? "M" : "L"}${x} ${-dbm}h1`));
  const width = Math.max(levels_dbm.length, 1);
  return h("svg.levels", { viewBox: `0 ${-top} ${width} ${top - bottom}`, preserveAspectRatio: "none", "aria-hidden": "true" },
    h("rect", { x: 0, y: -(high_dbm ?? top), width, height: Math.max((high_dbm ?? top) - low_dbm, 0.2) }),
    h("path", { d: steps.join("") }));
}
