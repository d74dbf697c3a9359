// Draws the live view.

import { boxAround } from "../map/geometry.js";
import { drawMarkedAreas, drawName, drawNodes, drawRegions, drawScaleBar, drawWalls, drawZone } from "../map/layers.js";

/** @typedef {{ heat: boolean, links: boolean, trails: boolean, numbers: boolean, breathing: boolean }} Layers */

/** A trail fades in this many steps. */
const TRAIL_PARTS = 4;
/** With fewer pixels to a metre, nodes and trails are a blur, and thousands of them may be in view. */
const DETAIL_SCALE = 6;

/**
 * @param {Painter} painter
 * @param {Scene} scene
 * @param {Layers} layers
 * @param {Set<number>} silent Node ids.
 */
export function drawScene(painter, scene, layers, silent) {
  const { nodes, regions, zones } = scene.contents;
  for (const region of regions) {
    const heat = scene.heat.get(region.id);
    if (scene.unknown.has(region.id)) drawUnknown(painter, region);
    else if (heat) painter.within(region.polygon, () => painter.image(heat.picture, heat.box));
  }
  painter.lines((scene.frame?.links ?? []).map((pair) => scene.placesOf(pair)), { stroke: "map-link", alpha: 0.3 });
  drawRegions(painter, regions);
  drawMarkedAreas(painter, scene.contents);
  for (const zone of zones) drawZone(painter, zone, scene.count(zone)?.occupied ?? false);
  drawWalls(painter, scene.contents.walls);
  const detailed = painter.camera.scale >= DETAIL_SCALE;
  if (detailed) drawNodes(painter, nodes.filter((node) => !silent.has(node.id)), "map-node", layers.numbers);
  const silentNodes = nodes.filter((node) => silent.has(node.id));
  painter.dots(silentNodes.map((node) => [node.x, node.y]), 8, { stroke: "bad", width: 2 });
  drawNodes(painter, silentNodes, "bad", true);
  for (const region of regions) drawName(painter, region, "region");
  for (const zone of zones) drawName(painter, zone, "zone", String(scene.count(zone)?.count ?? "?"));
  if (layers.trails && detailed) for (const person of scene.people) drawTrail(painter, scene, person);
  for (const person of scene.people) drawPerson(painter, person);
  drawScaleBar(painter);
}

/**
 * @param {Painter} painter
 * @param {Area} region
 */
function drawUnknown(painter, { polygon }) {
  if (!painter.sees(polygon)) return;
  const { left, bottom, right, top } = boxAround(polygon);
  painter.hatch(polygon);
  painter.label("Unknown", [(left + right) / 2, (bottom + top) / 2], { size: 14, room: (right - left) * painter.camera.scale });
}

/**
 * @param {Painter} painter
 * @param {Scene} scene
 * @param {Person} person
 */
function drawTrail(painter, scene, { track, x, y }) {
  const points = (scene.trails.get(track) ?? []).map((step) => step.point);
  points.push([x, y]);
  if (!painter.sees(points)) return;
  const length = Math.ceil(points.length / TRAIL_PARTS);
  for (let part = 0; part < TRAIL_PARTS; part++) {
    const line = points.slice(part * length, (part + 1) * length + 1);
    painter.lines([line], { stroke: "map-person", width: 2.5, alpha: (0.8 * (part + 1)) / TRAIL_PARTS });
  }
}

/**
 * @param {Painter} painter
 * @param {Person} person
 */
export function drawPerson(painter, { x, y, uncertainty_m, state }) {
  const { scale } = painter.camera;
  const [radius, doubt] = [scale < 15 ? 4.5 : 7, uncertainty_m * scale];
  if (doubt > radius) {
    painter.dots([[x, y]], doubt, { fill: "map-person", alpha: 0.16 });
    painter.dots([[x, y]], doubt, { stroke: "map-person", alpha: 0.6 });
  }
  // Each state has its own shape, so that it can be recognised without seeing colours.
  /** @type {import("../map/painter.js").Colour[]} */
  const [fill, stroke] = state === "unsure" ? ["surface", "map-person"] : ["map-person", "surface"];
  painter.dots([[x, y]], radius, { fill, stroke, width: 2 });
  if (state === "still") painter.dots([[x, y]], radius / 3, { fill: "surface" });
}
