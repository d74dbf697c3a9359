// The site file's rules on floors, and what stands on one.

import { boxAround } from "./map/geometry.js";

/** @typedef {{ floor: Floor, nodes: Radio[], regions: Area[], zones: Area[], entrances: Area[], ignored: Area[], walls: Wall[] }} FloorContents */

/**
 * @param {string | undefined} name
 * @returns {name is AreaTable}
 */
export const isAreaTable = (name) => ["region", "zone", "ignore", "entrance"].includes(name ?? "");

/**
 * Every area of a floor, with its table.
 * @param {FloorContents} contents
 */
export function areasOf({ regions, zones, entrances, ignored }) {
  /** @type {[AreaTable, Area[]][]} */
  const tables = [["zone", zones], ["entrance", entrances], ["ignore", ignored], ["region", regions]];
  return tables.flatMap(([table, areas]) => areas.map((area) => ({ table, area })));
}

/**
 * A site that lists no floor has one.
 * @param {Tables} tables
 * @returns {Floor[]}
 */
export const floorsOf = (tables) => (tables.floor.length ? tables.floor : [{ id: "ground" }]);

/**
 * What stands on a floor, or on the first if the site has no such floor.
 * @param {Tables} tables
 * @param {string} id
 * @returns {FloorContents}
 */
export function contentsOf(tables, id) {
  const floors = floorsOf(tables);
  const floor = floors.find((floor) => floor.id === id) ?? floors[0];
  const here = (/** @type {Radio | Area | Wall} */ entry) => (entry.floor ?? floors[0].id) === floor.id;
  const [regions, zones, entrances, ignored] = [tables.region, tables.zone, tables.entrance, tables.ignore].map((areas) => areas.filter(here));
  return { floor, nodes: tables.node.filter(here), regions, zones, entrances, ignored, walls: tables.wall.filter(here) };
}

/**
 * The box around everything on a floor.
 * @param {FloorContents} contents
 * @param {Box} [plan]
 * @returns {Box}
 */
export function extentOf(contents, plan) {
  const points = areasOf(contents).flatMap(({ area }) => area.polygon);
  for (const node of contents.nodes) points.push([node.x, node.y]);
  for (const wall of contents.walls) points.push(...wall.points);
  if (plan) points.push([plan.left, plan.bottom], [plan.right, plan.top]);
  return points.length ? boxAround(points) : { left: 0, bottom: 0, right: 10, top: 7 };
}
