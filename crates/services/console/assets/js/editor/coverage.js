// Asks the server, as the draft changes, whether it is valid and what its links cover.

import * as api from "../api.js";
import { h } from "../dom.js";
import { palette, rasterize } from "../map/raster.js";
import { checkbox, counted, section } from "../widgets.js";
import { areaText, inUnit } from "./units.js";

/** The pause between two questions, which bounds their rate during a drag. */
const PAUSE_MS = 150;
const MOST_SPOTS = 4;

/** By a cell's grade: outside, blind, weak, good. */
const GRADES = [[0, 0, 0, 0], [230, 50, 60, 120], [240, 175, 40, 100], [40, 180, 110, 50]];
const COLOURS = palette((grade) => GRADES[grade] ?? GRADES[0]);

export class CoverageCheck {
  /** @type {Preview | undefined} */
  preview;
  /** @type {import("../map/raster.js").Raster | undefined} */
  raster;
  shown = true;
  /** @type {{ tables: Tables, floor: string } | undefined} */
  #asked;
  #busy = false;
  #changed;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
  }

  /** @param {Session} session */
  async follow(session) {
    const { tables, draft, floor: { id: floor } } = session;
    if (floor !== this.#asked?.floor) this.#take(undefined);
    if (this.#busy || (tables === this.#asked?.tables && floor === this.#asked.floor)) return;
    this.#asked = { tables, floor };
    this.#busy = true;
    // A conflict or a lost server is shown elsewhere. Coverage is then just not known.
    const preview = await api.preview(draft.revision, draft.changes(), floor).catch(() => undefined);
    this.#take(preview);
    this.#changed();
    setTimeout(() => {
      this.#busy = false;
      this.follow(session);
    }, PAUSE_MS);
  }

  /** @param {Preview | undefined} preview */
  #take(preview) {
    this.preview = preview;
    this.raster = preview?.coverage ? rasterize(preview.coverage.grid, COLOURS) : undefined;
  }

  panel() {
    const coverage = this.preview?.coverage;
    if (!coverage) return section("Coverage", h("p.muted", {}, "Shown once the site is valid and this floor has a network."));
    const { covered, blind_spots: spots } = coverage;
    const key = [["good", "Good"], ["weak", "Weak"], ["bad", "Blind"]];
    return section("Coverage",
      h("p", { id: "coverage" }, h("span.figure", {}, `${Math.floor(covered * 100)}%`),
        h("span.muted", {}, ` covered, ${counted(spots.length, "blind spot")}`)),
      h("div.row", {}, key.map(([tone, text]) => h("span", {}, h(`i.swatch.${tone}`), text))),
      spots.length > 0 && h("ul.muted", {}, spots.slice(0, MOST_SPOTS).map(({ x, y, area_m2 }) =>
        h("li", {}, `${areaText(area_m2)} blind around ${inUnit(x).toFixed(1)}, ${inUnit(y).toFixed(1)}`))),
      h("div", { id: "abilities" }, (this.preview?.abilities ?? []).map(({ label, senses }) =>
        h("p", {}, `${label}: `, h("span.muted", {}, senses)))),
      checkbox("Show on the map", this.shown, (shown) => {
        this.shown = shown;
        this.#changed();
      }));
  }
}
