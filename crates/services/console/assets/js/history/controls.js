// The controls of the history: which period is shown, and the player.

import { h } from "../dom.js";
import { fieldTime } from "../time.js";
import { button, select } from "../widgets.js";

const HOUR_MS = 3_600_000;

/** The periods that can be shown, by their length in milliseconds. */
export const LENGTHS = new Map([[HOUR_MS / 6, "10 minutes"], [HOUR_MS, "1 hour"], [12 * HOUR_MS, "12 hours"], [24 * HOUR_MS, "24 hours"], [168 * HOUR_MS, "7 days"], [720 * HOUR_MS, "30 days"]]);
const SPEEDS = [1, 10, 60, 600].map((speed) => ({ id: String(speed), label: `${speed}×` }));

/** @typedef {"playback" | "heat"} Mode */

/**
 * @param {{ period: Period, follows: boolean, mode: Mode }} state Whether the period `follows` the present.
 * @param {{ show(length: number, end?: number): void, setMode(mode: Mode): void }} actions Without an end, up to now.
 */
export function toolbar({ period: [from, to], follows, mode }, { show, setMode }) {
  const length = to - from;
  const lengths = [...LENGTHS].map(([ms, label]) => ({ id: String(ms), label }));
  /** @type {[Mode, string][]} */
  const modes = [["playback", "Playback"], ["heat", "Time spent"]];
  return [
    h("div.row", {},
      select("Period", lengths, String(length), (id) => show(Number(id), follows ? undefined : to)),
      button("Earlier", () => show(length, from)),
      button("Later", () => show(length, to + length), { disabled: follows }),
      button("Now", () => show(length), { disabled: follows })),
    h("div.row.for-viewers", {}, modes.map(([id, text]) => button(text, () => setMode(id), { "aria-pressed": String(id === mode) }))),
  ];
}

/**
 * @param {{ period: Period, moment: number, playing: boolean, speed: number }} state
 * @param {{ play(playing: boolean): void, setSpeed(speed: number): void, seek(time: number): void }} actions
 */
export function player({ period: [from, to], moment, playing, speed }, { play, setSpeed, seek }) {
  /** @typedef {{ target: HTMLInputElement }} InputEvent */
  const typed = (/** @type {InputEvent} */ { target }) => Date.parse(target.value) > 0 && seek(Date.parse(target.value));
  const slid = (/** @type {InputEvent} */ { target }) => seek(from + 1000 * target.valueAsNumber);
  return h("div.row.player", {},
    button(playing ? "Pause" : "Play", () => play(!playing), { class: "primary" }),
    select("Speed", SPEEDS, String(speed), (id) => setSpeed(Number(id))),
    h("input", { type: "datetime-local", id: "moment", "aria-label": "Moment", step: 1, value: fieldTime(moment), onchange: typed, onfocus: () => play(false) }),
    h("input", { type: "range", "aria-label": "Moment in the period", min: 0, max: (to - from) / 1000, value: (moment - from) / 1000, oninput: slid }));
}
