// @ts-check
// Draws a zone from the way of somebody who walks around a piece of furniture.

import * as api from "../api.js";
import { floorField, freeId } from "../editor/edits.js";
import { idFor } from "../editor/inspector.js";
import { tidy } from "../editor/units.js";
import { areaOf, distance, hull, leftOf } from "../map/geometry.js";

/** The way takes a new point once the walker has moved this many metres. */
const STEP_M = 0.15;
/** A position this many metres from the last is somebody else's. */
const JUMP_M = 1.5;
/** A corner that sticks out less than this many metres is left out. */
const FLAT_M = 0.1;
const SMALLEST_M2 = 0.3;

export class Outline {
  /** @type {Point[]} */
  way = [];

  /**
   * Follows whoever moves, and then the one who is nearest to the way's end.
   * @param {Person[]} people
   */
  follow(people) {
    const last = this.way.at(-1);
    /** @type {Point[]} */
    const moving = people.filter(({ state }) => state !== "still" && state !== "unsure").map(({ x, y }) => [x, y]);
    if (!last) return void this.way.push(...moving.slice(0, 1));
    const [next] = moving.sort((a, b) => distance(a, last) - distance(b, last));
    if (next && distance(next, last) >= STEP_M && (distance(next, last) < JUMP_M || people.length === 1)) this.way.push(next);
  }

  /** @returns {Point[]} The corners around the way, or none while it encloses too little. */
  get polygon() {
    const corners = hull(this.way);
    const height = (/** @type {number} */ index) => -leftOf(corners[index], [corners[(index || corners.length) - 1], corners[(index + 1) % corners.length]]);
    while (corners.length > 4) {
      const heights = corners.map((_, index) => height(index));
      if (Math.min(...heights) >= FLAT_M) break;
      corners.splice(heights.indexOf(Math.min(...heights)), 1);
    }
    return areaOf(corners) >= SMALLEST_M2 ? corners.map(([x, y]) => [tidy(x), tidy(y)]) : [];
  }

  /**
   * Adds it to the site file as a zone.
   * @param {Site} site
   * @param {string} floor
   * @param {string} name
   */
  save({ revision, tables }, floor, name) {
    const zone = { id: freeId(tables.zone, "zone"), label: name || null, floor: floorField(tables, floor), polygon: this.polygon };
    return api.save(revision, { zone: [{ now: { ...zone, id: idFor(tables.zone, zone, name) } }] });
  }
}
