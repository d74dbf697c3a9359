// What is known of one floor now, and where its people have just been.

import { contentsOf } from "../floors.js";
import { distance } from "../map/geometry.js";
import { palette, rasterize } from "../map/raster.js";

const TRAIL_MS = 8000;
/** A trail takes a new point once its person has moved this many metres. */
const TRAIL_STEP_M = 0.1;

/** From transparent yellow to opaque red. It is visible in both the light and the dark theme. */
export const HEAT = palette((value) => {
  const share = value / 255;
  return [250 - 15 * share, 200 - 140 * share, 50 - 15 * share, 215 * share];
});

export class Scene {
  /** @type {Frame | undefined} Absent while nothing is known. */
  frame;
  /** @type {Map<string, import("../map/raster.js").Raster>} By region. */
  heat = new Map();
  /** @type {Map<string, { point: Point, time: number }[]>} By track, oldest first. */
  trails = new Map();
  /** @type {Set<string>} */
  unknown = new Set();

  /**
   * @param {Site} site
   * @param {string} floor
   */
  constructor(site, floor) {
    this.contents = contentsOf({ ...site.tables, region: site.regions }, floor);
    /** @type {Map<number, Point>} */
    this.places = new Map(this.contents.nodes.map((node) => [node.id, [node.x, node.y]]));
    this.update(undefined);
  }

  get people() {
    return this.frame?.people ?? [];
  }

  /**
   * @param {Area} zone
   * @returns {ZoneCount | undefined} Nothing if the zone is unavailable.
   */
  count(zone) {
    return this.frame && Object.hasOwn(this.frame.zones, zone.id) ? this.frame.zones[zone.id] : undefined;
  }

  /**
   * The places of some nodes, if the floor has them all.
   * @param {number[]} nodes
   */
  placesOf(nodes) {
    const places = nodes.flatMap((id) => [this.places.get(id)].filter(Boolean));
    return /** @type {Point[]} */ (places.length === nodes.length ? places : []);
  }

  /** @param {Frame | undefined} frame */
  update(frame) {
    this.frame = frame;
    this.unknown = new Set(frame?.unknown_regions ?? this.contents.regions.map((region) => region.id));
    const earlier = this.heat;
    this.heat = new Map();
    for (const [region, grid] of Object.entries(frame?.heat ?? {})) {
      const raster = grid ? rasterize(grid, HEAT, earlier.get(region)?.picture) : earlier.get(region);
      if (raster) this.heat.set(region, raster);
    }
    this.trails = new Map(this.people.map((person) => [person.track, this.#extendTrail(person)]));
  }

  /** @param {Person} person */
  #extendTrail({ track, x, y }) {
    const time = performance.now();
    const trail = (this.trails.get(track) ?? []).filter((step) => time - step.time < TRAIL_MS);
    const last = trail.at(-1);
    if (!last || distance(last.point, [x, y]) >= TRAIL_STEP_M) trail.push({ point: [x, y], time });
    return trail;
  }
}
