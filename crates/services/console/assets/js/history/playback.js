// The floor at any moment, from pieces of the history that are fetched as they are needed.

import * as api from "../api.js";

/** How much is asked for at a time. The historian may give less. */
const PIECE_MS = 3_600_000;

export class Playback {
  /** @type {{ period: Period, rows: PlaybackRows } | undefined} */
  #piece;
  /** @type {Promise<void> | undefined} */
  #loading;
  #floor;

  /** @param {string} floor */
  constructor(floor) {
    this.#floor = floor;
  }

  /** @param {number} time */
  has(time) {
    return this.#piece !== undefined && this.#piece.period[0] <= time && time < this.#piece.period[1];
  }

  /**
   * Fetches the piece from `time` on, unless one is under way.
   * @param {number} time
   */
  load(time) {
    const from = Math.floor(time);
    const fetch = async () => {
      const rows = await api.history("playback", this.#floor, [from, from + PIECE_MS]);
      // The piece ends where the recording ends, so that later times are fetched again once they are recorded.
      this.#piece = { period: [from, Math.max(Math.min(rows.to_ms, rows.recorded_ms[1]), from + 1)], rows };
    };
    return (this.#loading ??= fetch().finally(() => (this.#loading = undefined)));
  }

  /**
   * @param {number} time
   * @param {Area[]} regions
   * @returns {Frame | undefined} Nothing unless it has that time.
   */
  frameAt(time, regions) {
    if (!this.#piece || !this.has(time)) return undefined;
    const { people, coverage, zones } = this.#piece.rows;
    /** @type {<T extends [number, ...unknown[]]>(rows: T[]) => T[]} */
    const past = (rows) => rows.filter((row) => row[0] <= time);
    const unknown = past(coverage).at(-1)?.[1] ?? null;
    const lastRows = unknown === null ? [] : [...new Map(past(people).map((row) => [row[1], row])).values()];
    const counts = Object.entries(zones).flatMap(([id, rows]) => {
      const count = past(rows).at(-1)?.[1] ?? null;
      return count === null ? [] : [[id, { occupied: count > 0, count, motion: false, unsure: false }]];
    });
    return {
      people: lastRows.flatMap(([, track, cm, state]) => (cm ? [{ track, x: cm[0] / 100, y: cm[1] / 100, state, uncertainty_m: 0, region: "" }] : [])),
      unknown_regions: unknown === null ? regions.map(({ id }) => id) : unknown.split(" ").filter(Boolean),
      zones: Object.fromEntries(counts),
      lost_zones: {},
      links: [],
      heat: {},
      too_wide: false,
    };
  }
}
