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
  /** @type {Point[][]} The way of each person who has moved. */
  #ways = [];

  /** @returns {Point[]} The longest way. Somebody else may stir meanwhile, but only the user walks around. */
  get way() {
    return this.#ways.reduce((longest, way) => (way.length > longest.length ? way : longest), []);
  }

  /**
   * Adds each moving person's position to the way that ends nearest to them, or begins a new way.
   * @param {Person[]} people
   */
  follow(people) {
    for (const { x, y } of people.filter(({ state }) => state !== "still" && state !== "unsure")) {
      const gap = (/** @type {Point[]} */ way) => distance([x, y], way[way.length - 1]);
      const [nearest] = people.length === 1 && this.way.length ? [this.way] : [...this.#ways].sort((a, b) => gap(a) - gap(b));
      if (!nearest || (gap(nearest) >= JUMP_M && people.length > 1)) this.#ways.push([[x, y]]);
      else if (gap(nearest) >= STEP_M) nearest.push([x, y]);
    }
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
