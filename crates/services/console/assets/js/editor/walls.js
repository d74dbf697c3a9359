// Edits of walls: drawing one, cutting a door into one, and proposing them between rooms.

import { along, areaOf, between, contains, distance, distanceToLine, edges, leftOf, midpoint } from "../map/geometry.js";
import { floorField, freeId } from "./edits.js";
import { tidy } from "./units.js";

const DOOR_M = 0.9;
/** Rooms touch if their edges are no further apart than a thick wall. */
const THICKEST_M = 0.35;
/** A shorter piece of wall is left out. */
const SHORTEST_M = 0.1;

/** @type {(points: Point[]) => Point[][]} */
const piecesOf = (points) => edges(points).slice(0, -1);
/** @type {(points: Point[]) => number} */
const lengthOf = (points) => piecesOf(points).reduce((sum, [a, b]) => sum + distance(a, b), 0);

/**
 * How far a point is from a wall.
 * @param {Wall} wall
 * @param {Point} point
 */
export const distanceToWall = (wall, point) => Math.min(...piecesOf(wall.points).map((piece) => distanceToLine(point, piece)));

/**
 * @param {Tables} tables
 * @param {string} floor
 * @param {Point[][]} lines
 * @returns {Tables}
 */
export function addWalls(tables, floor, lines) {
  const wall = [...tables.wall];
  for (const line of lines.filter((points) => lengthOf(points) >= SHORTEST_M)) {
    wall.push({ id: freeId(wall, "new-wall"), floor: floorField(tables, floor), points: line.map(([x, y]) => [tidy(x), tidy(y)]) });
  }
  return { ...tables, wall };
}

/**
 * Replaces a wall by what is left of it on either side of a door at a point.
 * @param {Tables} tables
 * @param {string} floor
 * @param {Wall} wall
 * @param {Point} point
 */
export function cutDoor(tables, floor, { id, points }, point) {
  const gaps = piecesOf(points).map((piece) => distanceToLine(point, piece));
  const index = gaps.indexOf(Math.min(...gaps));
  const [a, b] = points.slice(index);
  const length = distance(a, b);
  const start = Math.max(Math.min(along(point, [a, b]) - DOOR_M / 2, length - DOOR_M), 0);
  const [near, far] = [start, Math.min(start + DOOR_M, length)].map((metres) => between(a, b, metres / length));
  const rest = { ...tables, wall: tables.wall.filter((wall) => wall.id !== id) };
  return addWalls(rest, floor, [[...points.slice(0, index + 1), near], [far, ...points.slice(index + 1)]]);
}

/**
 * The lines along which two rooms touch, where no wall is yet. A zone within another is no room.
 * @param {Area[]} zones
 * @param {Wall[]} walls
 */
export function proposeWalls(zones, walls) {
  const isWithin = (/** @type {Area} */ zone, /** @type {Area} */ other) => areaOf(other.polygon) > areaOf(zone.polygon) &&
    zone.polygon.every((corner) => contains(other.polygon, corner) || edges(other.polygon).some((edge) => distanceToLine(corner, edge) < SHORTEST_M));
  const rooms = zones.filter((zone) => !zones.some((other) => isWithin(zone, other)));
  const shared = rooms.flatMap((room, index) => rooms.slice(0, index).flatMap((other) =>
    edges(room.polygon).flatMap((edge) => edges(other.polygon).flatMap((theirs) => sharedLine(edge, theirs)))));
  const built = walls.flatMap((wall) => piecesOf(wall.points));
  return shared.filter((line) => built.every((piece) => sharedLine(line, piece).length === 0));
}

/**
 * The line midway between two edges, as far as they run side by side, if they do.
 * @param {Point[]} edge
 * @param {Point[]} other
 * @returns {Point[][]}
 */
function sharedLine(edge, other) {
  const length = distance(edge[0], edge[1]);
  const [from, to] = other.map((point) => Math.min(Math.max(along(point, edge), 0), length)).sort((a, b) => a - b);
  const ends = [from, to].map((metres) => between(edge[0], edge[1], metres / length));
  if (!(to - from > THICKEST_M) || ends.some((end) => Math.abs(leftOf(end, other)) > THICKEST_M)) return [];
  return [ends.map((end) => midpoint(end, between(other[0], other[1], along(end, other) / distance(other[0], other[1]))))];
}
