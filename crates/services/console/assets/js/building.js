// The overview: every floor with its count, its rooms and its radios.

import * as api from "./api.js";
import { find, h, render } from "./dom.js";
import { contentsOf, extentOf, floorsOf } from "./floors.js";
import { areaOf } from "./map/geometry.js";
import { Poll } from "./poll.js";
import { isAtLeast } from "./roles.js";
import { counted, note, pill, section } from "./widgets.js";

const REFRESH_MS = 1000;

/** @typedef {{ floor: Floor, viewBox: string, zones: { id: string, outline: string }[] }} Sketch */

/** @type {(area: AreaCount | undefined) => string} */
const people = (area) => (typeof area?.count === "number" ? counted(area.count, "person", "people") : "Unknown");

export class BuildingView {
  /** @type {Sketch[]} */
  #sketches = [];
  #counts = new Poll(api.occupancy, REFRESH_MS, () => this.#render());
  #health = new Poll(api.health, REFRESH_MS, () => {});

  /** @param {Site} site */
  setSite({ tables }) {
    this.#sketches = floorsOf(tables).map((floor) => {
      const contents = contentsOf(tables, floor.id);
      const { left, bottom, right, top } = extentOf(contents);
      // The largest first, so that a bed is drawn over its room. A picture's y runs down.
      const zones = [...contents.zones].sort((a, b) => areaOf(b.polygon) - areaOf(a.polygon))
        .map(({ id, polygon }) => ({ id, outline: `M${polygon.map(([x, y]) => `${x} ${-y}`).join("L")}Z` }));
      return { floor, viewBox: `${left} ${-top} ${right - left} ${top - bottom}`, zones };
    });
  }

  /** @param {boolean} shown */
  setShown(shown) {
    this.#health.setRunning(shown && isAtLeast("viewer"));
    this.#counts.setRunning(shown);
  }

  #render() {
    const areas = this.#counts.value?.areas ?? [];
    const byId = new Map(areas.map((area) => [`${area.kind} ${area.id}`, area]));
    const groups = areas.filter(({ kind }) => kind === "group");
    render(find("#building", HTMLElement), [
      h("section.stack", {}, h("h2", {}, "The whole site"), h("p.figure", { id: "site-count" }, people(areas.find(({ kind }) => kind === "site"))),
        this.#counts.failure && note("warn", this.#counts.failure),
        h("div.row.legend", {}, [["used", "In use"], ["empty", "Empty"], ["unknown", "Unknown"]].map(([state, text]) => h("span", {}, h(`i.swatch.${state}`), text)))),
      h("div.cards", {}, this.#sketches.map((sketch) => this.#floor(sketch, byId))),
      groups.length > 0 && section("Groups", h("ul.list.card", {}, groups.map((group) => h("li.spread", {}, group.label, people(group))))),
    ]);
  }

  /**
   * @param {Sketch} sketch
   * @param {Map<string, AreaCount>} areas
   */
  #floor({ floor, viewBox, zones }, areas) {
    const states = zones.map(({ id }) => areas.get(`zone ${id}`)?.count).map((count) => (count ? "used" : count === 0 ? "empty" : "unknown"));
    const [used, unknown] = ["used", "unknown"].map((wanted) => states.filter((state) => state === wanted).length);
    const gateways = this.#health.value?.gateways.filter((gateway) => gateway.floor === floor.id) ?? [];
    const offline = gateways.filter(({ online }) => !online).length;
    const weak = gateways.flatMap(({ weak_nodes }) => weak_nodes).length;
    const query = new URLSearchParams({ floor: floor.id });
    return h("article.card.stack", { key: floor.id, "data-floor": floor.id },
      h("div.spread", {}, h("h3", {}, h("a", { href: `#live?${query}` }, floor.label || floor.id)), h("strong", {}, people(areas.get(`floor ${floor.id}`)))),
      zones.length > 0 && h("svg.sketch", { viewBox, "aria-hidden": "true" }, zones.map(({ outline }, index) => h("path", { d: outline, class: states[index] }))),
      h("p.muted", {}, `${used} of ${counted(zones.length, "zone")} in use${unknown ? `, ${unknown} unknown` : ""}`),
      gateways.length > 0 && h("div.row", {},
        h("a", { href: `#radios?${query}` }, counted(gateways.reduce((sum, { nodes }) => sum + nodes, 0), "radio")),
        offline > 0 && pill("bad", `${counted(offline, "gateway")} offline`),
        weak > 0 && pill("warn", `${weak} silent or weak`)));
  }
}
