// The heat map of where time was spent.

import { HEAT } from "../live/scene.js";
import { drawMarkedAreas, drawName, drawRegions, drawScaleBar, drawZone } from "../map/layers.js";
import { rasterize } from "../map/raster.js";
import { duration } from "../time.js";

/** The faintest shade, of 255, so that a place that was only passed still shows. */
const FAINTEST = 60;

export class TimeSpentMap {
  #raster;
  #most;
  #known;

  /** @param {TimeSpent} spent */
  constructor({ x, y, cell_m, width, seconds, known_ms }) {
    this.#most = seconds.reduce((a, b) => Math.max(a, b), 0);
    this.#known = known_ms / 1000;
    // A night in bed is thousands of times a walk to the door, so the scale is logarithmic.
    const shades = seconds.map((time) => (time > 0 ? FAINTEST + ((255 - FAINTEST) * Math.log1p(time)) / Math.log1p(this.#most) : 0));
    this.#raster = rasterize({ x, y, cell_m, width, cells: btoa(shades.map((shade) => String.fromCharCode(shade)).join("")) }, HEAT);
  }

  /** @param {Period} period */
  caption([from, to]) {
    const known = `The whole floor was known for ${duration(this.#known)} of ${duration((to - from) / 1000)}.`;
    return `${this.#most > 0 ? `Darkest place: ${duration(this.#most)}.` : "Nobody was recorded."} ${known}`;
  }

  /**
   * @param {Painter} painter
   * @param {FloorContents} contents
   */
  draw(painter, contents) {
    if (this.#known === 0 && this.#most === 0) for (const { polygon } of contents.regions) painter.hatch(polygon);
    painter.image(this.#raster.picture, this.#raster.box);
    drawRegions(painter, contents.regions);
    drawMarkedAreas(painter, contents);
    for (const zone of contents.zones) drawZone(painter, zone, false);
    for (const zone of contents.zones) drawName(painter, zone, "zone");
    drawScaleBar(painter);
  }
}
