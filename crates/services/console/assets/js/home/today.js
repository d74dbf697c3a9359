// Today's rooms, as one strip from midnight to midnight.

import { h } from "../dom.js";
import { duration } from "../time.js";

/** As many as the style sheet has. */
const COLOURS = 7;
const TICKS = ["0:00", "6:00", "12:00", "18:00", "24:00"];

/** @typedef {Today["steps"][number]} Place */

/** @type {(place: Place, x: number, width: number) => Content} The hatched background shows where it is unknown. */
const bar = (place, x, width) => place !== null && h(`rect.${typeof place === "number" ? `room-${place % COLOURS}` : place}`, { x, y: 0, width, height: 1 });

/** @type {(width: number, bars: Content[]) => import("../dom.js").Description} The legend says the same in words. */
const roomStrip = (width, bars) => h("svg.strip", { viewBox: `0 0 ${width} 1`, preserveAspectRatio: "none", "aria-hidden": "true" }, bars);

/**
 * @param {Today | undefined} day
 * @param {string} failure
 */
export function today(day, failure) {
  const card = (/** @type {Content[]} */ ...contents) => h("section.card.stack", { id: "today" }, h("h2.title", {}, "Today"), contents);
  if (!day) return card(h("p.muted", {}, failure || "Reading the history…"));
  const { rooms, steps, step_s, steps_in_day } = day;
  const starts = steps.flatMap((place, step) => (step === 0 || place !== steps[step - 1] ? [step] : []));
  const bars = starts.map((x, run) => bar(steps[x], x, (starts[run + 1] ?? steps.length) - x));
  const later = h("rect.later", { x: steps.length, y: 0, width: Math.max(steps_in_day - steps.length, 0), height: 1 });
  const name = (/** @type {Place} */ place) => (typeof place === "number" ? rooms[place] : { home: "Elsewhere at home", out: "Out", none: "Unknown" }[place ?? "none"]);
  const legend = [...new Set(steps)].map((place) =>
    h("li", {}, roomStrip(1, [bar(place, 0, 1)]), `${name(place)} `, h("span.muted", {}, duration(step_s * steps.filter((other) => other === place).length))));
  return card(roomStrip(steps_in_day, [...bars, later]),
    h("div.axis.muted", { "aria-hidden": "true" }, TICKS.map((tick) => h("span", {}, tick))),
    h("ul.row.legend", {}, legend));
}
