// What a change will cost before it is saved, and who has taken it up afterwards.

import { h } from "../dom.js";
import { counted, note } from "../widgets.js";

/** @param {string[]} costs */
export const costsPanel = (costs) => costs.length > 0 && h("section.stack", { id: "costs" }, h("h2", {}, "If you save"), costs.map((text) => note("warn", text)));

/** @param {Rollout} rollout */
export function rolloutPanel({ standing, taken, behind, on_their_own, offline }) {
  /** @type {[string, string[]][]} */
  const lists = [["Not yet", behind], ["On another file of their own", on_their_own], ["Offline", offline]];
  return h("section.stack", { id: "rollout", role: "status" }, h("h2", {}, "The saved site"),
    h("p", {}, standing?.state === "published" && `Revision ${standing.revision}. `, `${counted(taken, "service runs", "services run")} on it.`),
    standing?.state === "waiting" && note("warn", "The broker does not have it yet. If this stays, write the broker's access rules anew."),
    lists.map(([heading, names]) => names.length > 0 && note("warn", `${heading}: ${names.join(", ")}.`)));
}
