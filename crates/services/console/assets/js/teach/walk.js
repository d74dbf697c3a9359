// The taps of a walk. The server records the signals, and the browser keeps the taps until the end. So
// neither a locked screen, a reload nor a lost connection loses any.

import { between, boxAround, contains, distance, distanceToLine } from "../map/geometry.js";

/** @typedef {{ point: Point, time: number }} Tap With milliseconds of Unix time. */
/** @typedef {{ id: number, floor: string, only: string | null, room: number, taps: Tap[] }} Kept */

const STORED = "rti-walk";
/** As on the server: taps that are further apart in time are not joined. */
const LONGEST_GAP_MS = 8000;
/** A place counts as covered within this many metres of the way. */
export const COVERED_M = 0.6;
/** A room's coverage is judged at so many places along each side. */
const PLACES_ALONG = 10;

export class Walk {
  /** @param {Kept} kept `only` is the one room that is taught, and `room` the index of the one to walk now. */
  constructor(kept) {
    this.kept = kept;
    this.#store();
  }

  /** The walk that this browser had begun, if any. */
  static resume() {
    const text = localStorage.getItem(STORED);
    return text ? new Walk(JSON.parse(text)) : undefined;
  }

  /** @param {Point} point */
  tap(point) {
    this.kept.taps.push({ point, time: Date.now() });
    this.#store();
  }

  undo() {
    this.kept.taps.pop();
    this.#store();
  }

  /** @param {number} room */
  goTo(room) {
    this.kept.room = room;
    this.#store();
  }

  end() {
    localStorage.removeItem(STORED);
  }

  /** The stretches between taps that are joined. */
  get legs() {
    const { taps } = this.kept;
    return taps.slice(1).flatMap((tap, index) => (tap.time - taps[index].time <= LONGEST_GAP_MS ? [[taps[index].point, tap.point]] : []));
  }

  /** The taps as the server takes them. */
  get sent() {
    return this.kept.taps.map(({ point: [x, y], time }) => ({ x, y, age_s: (Date.now() - time) / 1000 }));
  }

  /**
   * The share of a room that the way has come near.
   * @param {Area} room
   */
  coverage({ polygon }) {
    const { left, bottom, right, top } = boxAround(polygon);
    const shares = Array.from({ length: PLACES_ALONG }, (_, step) => (step + 0.5) / PLACES_ALONG);
    const grid = shares.flatMap((up) => shares.map((across) => between([left, bottom + up * (top - bottom)], [right, bottom + up * (top - bottom)], across)));
    const places = grid.filter((place) => contains(polygon, place));
    const legs = this.legs.filter(([a, b]) => distance(a, b) > 0 && (contains(polygon, a) || contains(polygon, b)));
    return places.filter((place) => legs.some((leg) => distanceToLine(place, leg) <= COVERED_M)).length / (places.length || 1);
  }

  #store() {
    localStorage.setItem(STORED, JSON.stringify(this.kept));
  }
}
