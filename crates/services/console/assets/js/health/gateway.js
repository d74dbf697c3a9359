// One gateway's card: its nodes, its calibration and its blacklist.

import { h } from "../dom.js";
import { duration } from "../time.js";
import { button, counted, note, percentage, pill, table } from "../widgets.js";

/**
 * @typedef {object} GatewayActions
 * @property {() => void} calibrate
 * @property {(open: boolean) => void} toggleBlacklist
 */

const MOST_LINKS = 300;

/** @type {Map<string, import("../widgets.js").Tone>} */
const QUALITY_TONES = new Map([["good", "good"], ["fair", "warn"], ["poor", "bad"]]);

/**
 * @param {GatewayHealth} gateway
 * @param {BlacklistedLink[] | undefined} blacklist Known while it is unfolded.
 * @param {GatewayActions} actions
 */
export function gatewayCard(gateway, blacklist, actions) {
  const { id, online, calibration, request } = gateway;
  const tone = QUALITY_TONES.get(calibration?.quality ?? "");
  const busy = calibration?.collecting || request === "waiting";
  return h("article.card.stack", { key: id, "data-gateway": id },
    h("div.spread", {}, h("h3", {}, id), online ? pill("good", "Online") : pill("bad", "Offline")),
    h("p.muted", {}, `${gateway.floor} · ${counted(gateway.nodes, "node")} · ${counted(gateway.links, "link")}`),
    h("div.stack", { hidden: gateway.weak_nodes.length === 0 }, gateway.weak_nodes.map(nodeNote)),
    h("div.spread", {},
      h("div.row", {}, "Calibration", tone && calibration ? pill(tone, calibration.quality) : pill("muted", "none")),
      button("Recalibrate", actions.calibrate, { class: "for-administrators", disabled: !online || busy })),
    online && progress(gateway),
    h("div.stack", { hidden: !calibration?.advice.length }, (calibration?.advice ?? []).map((text) => note("muted", text))),
    gateway.blacklisted > 0 && blacklistDetails(gateway, blacklist, actions));
}

/** @param {NodeHealth} health */
function nodeNote({ node, silent, last_heard_s, loss }) {
  if (!silent) return note("warn", `Node ${node} loses ${percentage(loss)} of its packets.`);
  return note("bad", `Node ${node} has been silent for ${duration(last_heard_s)}. Check its power.`);
}

/** @param {GatewayHealth} gateway */
export function progress({ calibration, request }) {
  if (calibration?.collecting) {
    return h("label", {}, `Calibrating, ${percentage(calibration.progress)}. Best with nobody there.`,
      h("progress", { max: 1, value: calibration.progress }));
  }
  if (request === "waiting") return note("muted", "Waiting for the calibrator…");
  if (request === "unanswered") return note("bad", "The calibrator did not answer. Check that it runs, and try again.");
  return request === "done" && note("good", `Recalibrated. Version ${calibration?.version} is in force.`);
}

/**
 * @param {GatewayHealth} gateway
 * @param {BlacklistedLink[] | undefined} blacklist
 * @param {GatewayActions} actions
 */
function blacklistDetails({ blacklisted }, blacklist, actions) {
  const rows = (blacklist ?? []).slice(0, MOST_LINKS).map(({ transmitter, receiver, reasons }) => [
    `${transmitter}\u00a0→\u00a0${receiver}`,
    reasons.map(({ reason, channels }) => `${reason} (channel ${channels.join(", ")})`).join("; "),
  ]);
  const ontoggle = (/** @type {{ target: HTMLDetailsElement }} */ event) => actions.toggleBlacklist(event.target.open);
  return h("details", { ontoggle },
    h("summary", {}, `${counted(blacklisted, "link")} blacklisted on one channel or more`),
    blacklist && h("div.scroll", { tabindex: 0 }, table(["Link", "Reason"], rows),
      blacklist.length > MOST_LINKS && h("p.muted", {}, `and ${blacklist.length - MOST_LINKS} more`)));
}
