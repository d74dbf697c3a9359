// The waves in which each network looks for a breath.

import { h } from "../dom.js";
import { breathRate, note, section } from "../widgets.js";

/** A chart reaches at least this many decibels each way, so that noise looks small. */
const LEAST_RANGE_DB = 1;

/** @type {Record<Breathing["status"], string>} */
const STATUSES = {
  found: "A breath shows.",
  machine: "This rhythm has been too steady for a person, so it counts as a machine.",
  beat: "Interference, such as a fluorescent lamp, has a rhythm here. It hides a breath of about the same rate.",
  "not-found": "No breath shows. Move a radio by a hand's width, so that its link passes the chest, and lie still for a minute.",
  "too-slow": "The sweeps are too slow to show a breath. Use fewer nodes or channels.",
  waiting: "Waiting for signal strengths. This takes half a minute after somebody has moved.",
};

/** @param {Breathing[]} networks Those in view. */
export function breathing(networks) {
  const isPrivate = networks.some(({ status, waves }) => waves.length === 0 && status !== "waiting" && status !== "too-slow");
  return section("Breathing",
    h("div.stack", { id: "breathing" }, networks.map(({ gateway, status, waves }) =>
      h("div.stack", { key: gateway },
        h("p", {}, networks.length > 1 && h("strong", {}, `${gateway}: `), STATUSES[status]),
        waves.map(chart)))),
    networks.length === 0 && note("muted", "No network in view has reported yet."),
    isPrivate && note("muted", "Waves and rates are health data. To see them, turn on the setting breathing.publish_rate."));
}

/** @param {Wave} wave */
function chart({ nodes, breaths_per_min, seconds, samples_db }) {
  const range = Math.max(LEAST_RANGE_DB, ...samples_db.map(Math.abs)) * 1.1;
  const swing = Math.max(...samples_db, 0) - Math.min(...samples_db, 0);
  const caption = `Link ${nodes.join("–")}: ${swing.toFixed(1)} dB in ${Math.round(seconds)} s`;
  return h("div.channel", {},
    h("div.spread", {}, h("span.muted", {}, caption), h("strong", {}, breathRate(breaths_per_min))),
    h("svg.levels.wave", { viewBox: `0 ${-range} ${Math.max(samples_db.length - 1, 1)} ${2 * range}`, preserveAspectRatio: "none", role: "img", "aria-label": caption },
      h("path", { d: samples_db.map((db, x) => `${x ? "L" : "M"}${x} ${-db}`).join("") })));
}
