// What taps, drags and keys on the editor's map do.

import { areasOf, isAreaTable } from "../floors.js";
import { areaOf, boxAround, contains, distance, edges, midpoint } from "../map/geometry.js";
import { ARROWS } from "../map/gestures.js";
import { addArea, addNode, entryOf, freeId, freeNodeId, nodesOf, remove, update } from "./edits.js";
import { addFrontDoor, addRoom } from "./rooms.js";
import { tidy } from "./units.js";
import { addWalls, cutDoor, distanceToWall } from "./walls.js";

/** @typedef {import("../map/gestures.js").Drag} Drag */

/** How near a pointer has to be to take hold of something, in pixels. */
const REACH = 12;
const NUDGE_M = 0.1;
const FINE_NUDGE_M = 0.01;
/** A second corner that gives a narrower room is taken for a slip of the finger. */
const NARROWEST_ROOM_M = 0.4;

/** @type {(point: Point, by: Point) => Point} */
const shifted = ([x, y], [dx, dy]) => [tidy(x + dx), tidy(y + dy)];

export class Tools {
  #session;
  #camera;

  /**
   * @param {Session} session
   * @param {import("../map/camera.js").Camera} camera
   */
  constructor(session, camera) {
    this.#session = session;
    this.#camera = camera;
  }

  /** @param {Point} point */
  tap(point) {
    const session = this.#session;
    const { tool, marks } = session;
    if (tool === "select") session.select(this.#cornerAt(point) ?? this.#nodeAt(point) ?? this.#wallAt(point) ?? this.#areaAt(point));
    else if (tool === "door") this.#cutDoor(point);
    else if (tool === "room") this.#markRoom(this.#snapToRooms(point));
    else if (tool === "front-door") addFrontDoor(session, this.#snap(point));
    else if (tool === "node") this.#placeNode(point);
    else if (tool === "scale") session.mark(marks.length === 1 ? [marks[0], point] : [point]);
    else if (tool === "align") this.#movePlan(this.#snap(point));
    else if (!marks.some((mark) => this.#near(mark, point))) session.mark([...marks, this.#snapCorner(point)]);
    else this.finishOutline();
  }

  /**
   * @param {Point} point
   * @returns {Drag | undefined}
   */
  grab(point) {
    const session = this.#session;
    const { tool, floor, selectedArea } = session;
    if (tool === "align" && floor.plan) {
      const { origin } = floor.plan;
      const gesture = Symbol();
      return (to) => this.#movePlan(shifted(origin, this.#offset(point, to)), gesture);
    }
    if (tool !== "select" && tool !== "node") return undefined;
    const handle = this.#cornerAt(point) ?? this.#nodeAt(point);
    if (handle) return this.#drag(handle, point);
    const wall = this.#wallAt(point);
    if (wall && wall.id === session.selected?.id) return this.#drag(wall, point);
    if (!session.selected || !selectedArea) return undefined;
    const edge = edges(selectedArea.polygon).findIndex((ends) => this.#near(midpoint(...ends), point));
    if (edge >= 0) return this.#dragCorner(selectedArea.polygon, { ...session.selected, corner: edge + 1 }, 0);
    return contains(selectedArea.polygon, point) ? this.#drag({ ...session.selected, corner: undefined }, point) : undefined;
  }

  /** @param {KeyboardEvent} event */
  key({ key, shiftKey }) {
    const session = this.#session;
    const arrow = ARROWS[key];
    const step = shiftKey ? FINE_NUDGE_M : NUDGE_M;
    if (key === "Enter" || key === " ") {
      this.tap(this.#camera.centre);
    } else if (key === "Delete" || key === "Backspace") {
      this.deleteSelected();
    } else if (arrow && session.selected && session.selected.table !== "gateway" && session.tool === "select") {
      const moved = shift(session.tables, session.selected, [arrow[0] * step, arrow[1] * step]);
      session.edit(moved, { gesture: session.selected });
    } else {
      return false;
    }
    return true;
  }

  finishOutline() {
    const session = this.#session;
    const { tool: table, marks: polygon, tables } = session;
    if (table === "wall" && polygon.length >= 2) {
      session.mark([]);
      session.edit(addWalls(tables, session.floor.id, [polygon]));
    }
    if (!isAreaTable(table) || polygon.length < 3) return;
    const id = freeId(tables[table], table);
    session.useTool("select");
    session.edit(addArea(tables, table, { id, floor: session.floor.id, polygon }), { select: { table, id } });
  }

  /** Deletes the selected corner, unless fewer than three would remain. With no corner selected, it deletes the entry. */
  deleteSelected() {
    const session = this.#session;
    if (!session.selected) return;
    const { table, id, corner } = session.selected;
    const polygon = session.selectedArea?.polygon.filter((_, index) => index !== corner);
    if (corner === undefined || !polygon) session.edit(remove(session.tables, table, id));
    else if (polygon.length >= 3) session.edit(update(session.tables, table, id, { polygon }), { select: { table, id } });
  }

  /**
   * Assigns a radio to the node that it is dropped on. If there is none, the nearest of its gateway's
   * nodes that has no radio yet moves to that point. If all have one, a node is added.
   * @param {NewNode} radio
   * @param {Point} point
   */
  adopt({ address, gateway }, point) {
    const session = this.#session;
    const { tables } = session;
    const ids = session.gateways.filter(({ id }) => id === gateway).flatMap((entry) => nodesOf(tables, entry));
    const away = (/** @type {Radio} */ node) => distance([node.x, node.y], point);
    const nodes = session.contents.nodes.filter(({ id }) => ids.includes(id)).sort((a, b) => away(a) - away(b));
    const under = nodes.find(({ x, y }) => this.#near([x, y], point));
    const taken = under ?? nodes.find((node) => !node.address);
    const [x, y] = under ? [under.x, under.y] : this.#snap(point);
    const id = taken?.id ?? freeNodeId(tables);
    const edited = taken
      ? update(tables, "node", id, { x, y, address })
      : addNode(tables, { id, x, y, address, floor: session.floor.id }, gateway);
    session.edit(edited, { select: { table: "node", id } });
    return under ? "replaced" : "placed";
  }

  /** @param {Point} corner */
  #markRoom(corner) {
    const session = this.#session;
    const box = boxAround([...session.marks, corner]);
    const isRoom = Math.min(box.right - box.left, box.top - box.bottom) >= NARROWEST_ROOM_M;
    session.mark(isRoom ? [] : [corner]);
    if (isRoom) addRoom(session, box);
  }

  /** @type {(point: Point) => Point} In line with the other rooms' walls, or else to a tenth of a metre. */
  #snapToRooms(point) {
    const corners = this.#session.contents.zones.flatMap((zone) => zone.polygon);
    const [x, y] = point.map((value, axis) =>
      corners.map((corner) => corner[axis]).find((other) => Math.abs(other - value) * this.#camera.scale <= REACH) ?? Math.round(10 * value) / 10);
    return [x, y];
  }

  /** @param {Point} point */
  #cutDoor(point) {
    const session = this.#session;
    const wall = entryOf(session.tables, "wall", this.#wallAt(point)?.id ?? "");
    if (wall) session.edit(cutDoor(session.tables, session.floor.id, wall, point));
  }

  /** @type {(point: Point) => Selected | undefined} */
  #wallAt(point) {
    const wall = this.#camera.nearest(this.#session.contents.walls, REACH, (wall) => distanceToWall(wall, point));
    return wall && { table: "wall", id: wall.id };
  }

  /** @param {Point} point */
  #placeNode(point) {
    const session = this.#session;
    const existing = this.#nodeAt(point);
    if (existing) return session.select(existing);
    const [x, y] = this.#snap(point);
    const node = { id: freeNodeId(session.tables), x, y, floor: session.floor.id };
    session.edit(addNode(session.tables, node, session.gateway?.id), { select: { table: "node", id: node.id } });
  }

  /**
   * @param {Point} origin
   * @param {unknown} [gesture]
   */
  #movePlan(origin, gesture) {
    const { tables, floor: { id, plan } } = this.#session;
    if (plan) this.#session.edit(update(tables, "floor", id, { plan: { ...plan, origin } }), { gesture });
  }

  /**
   * @param {Selected} select
   * @param {Point} from
   * @returns {Drag}
   */
  #drag(select, from) {
    const { tables, selectedArea } = this.#session;
    if (selectedArea && select.corner !== undefined) return this.#dragCorner(selectedArea.polygon, select, 1);
    const gesture = Symbol();
    return (to) => this.#session.edit(shift(tables, select, this.#offset(from, to)), { select, gesture });
  }

  /**
   * @param {Point[]} corners
   * @param {Selected} select
   * @param {0 | 1} replaced With 0, the corner is a new one.
   * @returns {Drag}
   */
  #dragCorner(corners, select, replaced) {
    const gesture = Symbol();
    return (to) => {
      const polygon = [...corners];
      polygon.splice(select.corner ?? 0, replaced, this.#snapCorner(to));
      this.#session.edit(update(this.#session.tables, select.table, select.id, { polygon }), { select, gesture });
    };
  }

  /** @type {(a: Point, b: Point) => boolean} */
  #near(a, b) {
    return distance(a, b) * this.#camera.scale <= REACH;
  }

  /** @type {(from: Point, to: Point) => Point} */
  #offset(from, to) {
    return this.#snap([to[0] - from[0], to[1] - from[1]]);
  }

  /** @type {(point: Point) => Point} Rounds a point to a grid whose step is a few pixels at this zoom. */
  #snap([x, y]) {
    const step = this.#camera.roundLength(2);
    return [tidy(Math.round(x / step) * step), tidy(Math.round(y / step) * step)];
  }

  /** @type {(point: Point) => Point} To another outline's corner, so that neighbours meet exactly. */
  #snapCorner(point) {
    const { contents, selectedArea } = this.#session;
    const corners = areasOf(contents).map(({ area }) => area).filter((area) => area !== selectedArea).flatMap((area) => area.polygon);
    return [...corners, ...contents.walls.flatMap((wall) => wall.points)].find((corner) => this.#near(corner, point)) ?? this.#snap(point);
  }

  /** @type {(point: Point) => Selected | undefined} */
  #cornerAt(point) {
    const { selected, selectedArea } = this.#session;
    const corner = selectedArea?.polygon.findIndex((corner) => this.#near(corner, point)) ?? -1;
    return selected && corner >= 0 ? { ...selected, corner } : undefined;
  }

  /** @type {(point: Point) => Selected | undefined} */
  #nodeAt(point) {
    const node = this.#camera.nearest(this.#session.contents.nodes, REACH, ({ x, y }) => distance([x, y], point));
    return node && { table: "node", id: node.id };
  }

  /** @type {(point: Point) => Selected | undefined} The smallest first; each further tap takes the next. */
  #areaAt(point) {
    const { contents, selectedArea } = this.#session;
    const under = areasOf(contents).filter(({ area }) => contains(area.polygon, point));
    under.sort((a, b) => areaOf(a.area.polygon) - areaOf(b.area.polygon));
    const next = under[under.findIndex(({ area }) => area === selectedArea) + 1];
    return next && { table: next.table, id: next.area.id };
  }
}

/**
 * Moves a node, a wall, an outline, or one corner of that.
 * @param {Tables} tables
 * @param {Selected} selected
 * @param {Point} by
 */
function shift(tables, { table, id, corner }, by) {
  const entry = entryOf(tables, table, id);
  if (entry && "polygon" in entry) {
    const polygon = entry.polygon.map((point, index) => (index === (corner ?? index) ? shifted(point, by) : point));
    return update(tables, table, id, { polygon });
  }
  if (entry && "points" in entry) return update(tables, "wall", id, { points: entry.points.map((point) => shifted(point, by)) });
  if (!entry || !("x" in entry)) return tables;
  const [x, y] = shifted([entry.x, entry.y], by);
  return update(tables, "node", id, { x, y });
}
