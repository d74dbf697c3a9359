// A bar for each zone, over the period that is shown.

import { h } from "../dom.js";
import { DAY_MS, duration } from "../time.js";
import { counted, note, strip } from "../widgets.js";
import { breaths } from "./breaths.js";

const TICKS = 4;

/**
 * @param {Area[]} zones
 * @param {Record<string, ZoneTimeline>} timelines
 * @param {Period} period
 * @param {number | undefined} moment The time that the map shows.
 * @param {(time: number) => void} seek
 */
export function timeline(zones, timelines, [from, to], moment, seek) {
  if (zones.length === 0) return note("muted", "This floor has no zones. Draw some in the site editor.");
  const onclick = (/** @type {MouseEvent & { currentTarget: Element }} */ event) => {
    const { left, width } = event.currentTarget.getBoundingClientRect();
    seek(from + ((to - from) * (event.clientX - left)) / width);
  };
  const rows = zones.filter(({ id }) => Object.hasOwn(timelines, id)).flatMap(({ id, label }) => {
    const { counts, breaths_per_min } = timelines[id];
    const mark = moment !== undefined && h("path.moment", { d: `M${(counts.length * (moment - from)) / (to - from)} 0v1` });
    const shades = counts.map((count) => count && Math.min(0.35 + 0.25 * count, 1));
    const row = h("li", { key: id, "data-zone": id },
      h("strong", {}, label || id),
      h("span.muted", {}, totals(timelines[id])),
      strip(shades, { onclick, "aria-label": `${label || id}: ${totals(timelines[id])}` }, mark));
    return breaths_per_min ? [row, breaths(id, label || id, breaths_per_min)] : [row];
  });
  return h("ul", { id: "timeline" }, h("li", {}, legend(), axis(from, to)), rows);
}

/** @param {ZoneTimeline} zone */
function totals({ occupied_ms, unknown_ms, visits, most }) {
  if (most === null) return "Unknown";
  const seen = most > 0 ? `Occupied ${duration(occupied_ms / 1000)}, ${counted(visits, "visit")}, at most ${most}` : "Nobody seen";
  return unknown_ms >= 1000 ? `${seen}; unknown ${duration(unknown_ms / 1000)}` : seen;
}

function legend() {
  /** @type {[string, number | null][]} */
  const kinds = [["Occupied", 0.6], ["Empty", 0], ["Unknown", null]];
  return h("div.row.legend.muted", {}, kinds.map(([text, shade]) => h("span", {}, strip([shade], { "aria-hidden": "true" }), text)));
}

/**
 * @param {number} from
 * @param {number} to
 */
function axis(from, to) {
  /** @type {Intl.DateTimeFormatOptions} */
  const style = to - from > DAY_MS ? { month: "short", day: "numeric" } : { hour: "2-digit", minute: "2-digit" };
  const times = Array.from({ length: TICKS + 1 }, (_, tick) => from + ((to - from) * tick) / TICKS);
  return h("div.axis.muted", {}, times.map((time) => h("span", {}, new Date(time).toLocaleString([], style))));
}
