// Help with a new site: walls from its rooms, places for its radios, and another program's plan.

import * as api from "../api.js";
import { h } from "../dom.js";
import { distance } from "../map/geometry.js";
import { button, checkbox, counted, fileButton, section } from "../widgets.js";
import { addNode, freeNodeId, remove, update } from "./edits.js";
import { field, readWhole } from "./fields.js";
import { showFeet, unit } from "./units.js";
import { addWalls, proposeWalls } from "./walls.js";

const MOST_RADIOS = 64;

export class Planning {
  /** @type {number | undefined} Without it, as many as the floor has. */
  #radios;
  #outcome = "";
  #session;
  #changed;

  /**
   * @param {Session} session
   * @param {() => void} changed
   */
  constructor(session, changed) {
    this.#session = session;
    this.#changed = changed;
  }

  panel() {
    const count = this.#radios ?? this.#session.contents.nodes.length;
    return section("Planning",
      h("div.row.bottom", {},
        field("Radios", count, (text) => (this.#radios = readWhole(text, MOST_RADIOS)), { inputmode: "numeric" }),
        button("Propose places", () => this.#attempt(() => this.placeRadios(this.#radios ?? count)))),
      h("div.row", {},
        button("Propose walls", () => this.#attempt(async () => this.#addWalls())),
        fileButton("companion-file", "Import from ESPresense…", ".yaml,.yml", (file) => this.#attempt(() => this.#import(file)))),
      h("p.muted", { id: "planned", role: "status" }, this.#outcome),
      checkbox("Show feet", unit().name === "ft", (shown) => {
        showFeet(shown);
        this.#changed();
      }));
  }

  /** @param {() => Promise<string>} work */
  async #attempt(work) {
    this.#outcome = await work().catch(api.explain);
    this.#changed();
  }

  #addWalls() {
    const session = this.#session;
    const lines = proposeWalls(session.contents.zones, session.contents.walls);
    if (!lines.length) return "No two rooms touch where there is no wall yet. Draw each room as a zone first.";
    session.edit(addWalls(session.tables, session.floor.id, lines));
    return `Added ${counted(lines.length, "wall")}. Now choose Door, and click where each door is.`;
  }

  /**
   * Moves the nearest node to each proposed place, so that as many nodes as possible keep their radios.
   * @param {number} count
   */
  async placeRadios(count) {
    const session = this.#session;
    const { draft, floor: { id: floor } } = session;
    const places = await api.propose(draft.revision, draft.changes(), floor, count);
    if (session.floor.id !== floor || places.length < 2) return "Nothing was proposed. Draw each room as a zone first.";
    let { tables } = session;
    const spare = [...session.contents.nodes];
    for (const [x, y] of places) {
      const node = spare.sort((a, b) => distance([b.x, b.y], [x, y]) - distance([a.x, a.y], [x, y])).pop();
      tables = node ? update(tables, "node", node.id, { x, y }) : addNode(tables, { id: freeNodeId(tables), x, y, floor }, session.gateway?.id);
    }
    session.edit(spare.reduce((rest, node) => remove(rest, "node", node.id), tables));
    return `Placed ${counted(places.length, "node")}. Undo takes that back.`;
  }

  /** @param {File} file */
  async #import(file) {
    const { tables, remarks } = await api.importCompanion(file);
    this.#session.edit({ ...tables, region: [], ignore: [], entrance: [], wall: [] }, { select: { table: "floor", id: tables.floor[0].id } });
    const read = `Read ${counted(tables.zone.length, "room")} and ${counted(tables.node.length, "node")}, in place of the whole site. Undo takes that back.`;
    return [read, ...remarks.map(api.explain)].join(" ");
  }
}
