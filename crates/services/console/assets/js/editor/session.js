// What the editor's parts share: the draft, the floor, the tool and the selection.

import { contentsOf, isAreaTable } from "../floors.js";
import { Draft } from "./draft.js";
import { entryOf, gatewaysOn } from "./edits.js";

/** @typedef {"select" | "node" | AreaTable | "wall" | "door" | "scale" | "align" | "room" | "front-door"} Tool */

export class Session {
  /** @type {Tool} */
  tool = "select";
  /** @type {Selected | undefined} */
  selected;
  /** @type {Point[]} The corners of an outline being drawn, or the ends of a known distance. */
  marks = [];
  /** The kind of the room that is drawn next. */
  roomKind = "living-room";
  #floor = "";
  #gateway = "";
  #changed;

  /**
   * @param {Site} site
   * @param {() => void} changed
   */
  constructor(site, changed) {
    this.draft = new Draft(site);
    this.#changed = changed;
  }

  get tables() {
    return this.draft.tables;
  }

  get contents() {
    return contentsOf(this.tables, this.#floor);
  }

  get floor() {
    return this.contents.floor;
  }

  get gateways() {
    return gatewaysOn(this.tables, this.floor.id);
  }

  /** @returns {Gateway | undefined} The one that new nodes join. */
  get gateway() {
    const { gateways } = this;
    return gateways.find(({ id }) => id === this.#gateway) ?? gateways[0];
  }

  /** @returns {Area | undefined} */
  get selectedArea() {
    const { table, id = "" } = this.selected ?? {};
    return isAreaTable(table) ? entryOf(this.tables, table, id) : undefined;
  }

  /**
   * @param {Tables} tables
   * @param {{ select?: Selected, gesture?: unknown }} options
   */
  edit(tables, { select, gesture } = {}) {
    this.draft.set(tables, gesture);
    this.select(select ?? this.selected);
  }

  /** @param {Selected | undefined} selected Selecting a floor shows that floor. An entry that no longer exists is not selected. */
  select(selected) {
    if (selected?.table === "gateway") this.#gateway = String(selected.id);
    if (selected?.table === "floor") {
      this.#floor = String(selected.id);
      this.marks = [];
    }
    const exists = selected && selected.table !== "floor" && entryOf(this.tables, selected.table, selected.id);
    this.selected = exists ? selected : undefined;
    this.#changed();
  }

  /** @param {string} id */
  useGateway(id) {
    this.#gateway = id;
    this.#changed();
  }

  /** @param {Tool} tool */
  useTool(tool) {
    this.tool = tool;
    this.marks = [];
    this.select(undefined);
  }

  /** @param {string} kind */
  drawRoom(kind) {
    this.roomKind = kind;
    this.useTool("room");
  }

  /** @param {Point[]} marks */
  mark(marks) {
    this.marks = marks;
    this.#changed();
  }

  undo() {
    if (this.marks.length) return this.mark(this.marks.slice(0, -1));
    this.draft.undo();
    this.#reselect();
  }

  redo() {
    this.draft.redo();
    this.#reselect();
  }

  /** @param {Draft} draft */
  replaceDraft(draft) {
    this.draft = draft;
    this.#reselect();
  }

  /** The selected corner may be gone. */
  #reselect() {
    this.select(this.selected && { ...this.selected, corner: undefined });
  }
}
