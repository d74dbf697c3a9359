// Draws the draft, the selection, and what is being drawn.

import { boxAround, edges, midpoint } from "../map/geometry.js";
import { drawMarkedAreas, drawName, drawNodes, drawRegions, drawScaleBar, drawWalls, drawZone } from "../map/layers.js";
import { entryOf, nodesOf } from "./edits.js";
import { rectangle } from "./rooms.js";
import { unit } from "./units.js";

/**
 * @param {Painter} painter
 * @param {Session} session
 * @param {Area[]} regions Those drawn, or else the automatic ones.
 * @param {Point | undefined} pointer
 * @param {boolean} withNodes
 */
export function drawDraft(painter, session, regions, pointer, withNodes) {
  const { contents: { zones }, tables, gateways } = session;
  const nodes = withNodes ? session.contents.nodes : [];
  drawRegions(painter, regions);
  drawMarkedAreas(painter, session.contents);
  for (const zone of zones) drawZone(painter, zone, false);
  drawWalls(painter, session.contents.walls);
  const heard = new Set(gateways.flatMap((gateway) => nodesOf(tables, gateway)));
  drawNodes(painter, nodes.filter((node) => heard.has(node.id)), "map-node", true);
  drawNodes(painter, nodes.filter((node) => !heard.has(node.id)), "bad", true);
  // Once some nodes have their radios, those that lack one are hollow.
  const vacant = nodes.some((node) => node.address) ? nodes.filter((node) => !node.address) : [];
  painter.dots(vacant.map((node) => [node.x, node.y]), 2.5, { fill: "surface" });
  for (const region of session.contents.regions) drawName(painter, region, "region");
  for (const zone of zones) drawName(painter, zone, "zone");
  drawSelection(painter, session);
  drawMarks(painter, session, pointer);
  drawScaleBar(painter, unit());
}

/**
 * @param {Painter} painter
 * @param {Session} session
 */
function drawSelection(painter, { selected, selectedArea, tables, contents }) {
  if (!selected) return;
  if (selectedArea) {
    const { polygon } = selectedArea;
    painter.polygon(polygon, { fill: "accent", alpha: 0.12 });
    painter.polygon(polygon, { stroke: "accent", width: 2 });
    painter.dots(edges(polygon).map((ends) => midpoint(...ends)), 3.5, { fill: "accent" });
    painter.dots(polygon, 6, { fill: "surface", stroke: "accent", width: 2 });
    painter.dots(polygon.filter((_, index) => index === selected.corner), 6, { fill: "accent" });
    return;
  }
  const wall = selected.table === "wall" && entryOf(tables, "wall", selected.id);
  if (wall) return painter.lines([wall.points], { stroke: "accent", width: 7 });
  const gateway = selected.table === "gateway" && entryOf(tables, "gateway", selected.id);
  /** @type {Id[]} */
  const ids = gateway ? nodesOf(tables, gateway) : [selected.id];
  const ringed = contents.nodes.filter((node) => ids.includes(node.id));
  painter.dots(ringed.map((node) => [node.x, node.y]), 9, { stroke: "accent", width: 2.5 });
}

/**
 * @param {Painter} painter
 * @param {Session} session
 * @param {Point | undefined} pointer
 */
function drawMarks(painter, { marks, tool }, pointer) {
  const complete = tool === "scale" && marks.length === 2;
  const points = pointer && !complete ? [...marks, pointer] : marks;
  if (tool === "room" && marks.length) painter.polygon(rectangle(boxAround(points)), { stroke: "accent", width: 2 });
  else painter.lines([points], { stroke: "accent", width: 2 });
  painter.dots(marks, 5, { fill: "surface", stroke: "accent", width: 2 });
}
