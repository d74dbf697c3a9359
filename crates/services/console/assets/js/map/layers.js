// The layers that the live view and the editor share.

import { boxAround } from "./geometry.js";

/** Node ids are written once a metre is this many pixels. */
const NODE_LABEL_SCALE = 45;
const CROSSHAIR_PIXELS = 10;

/**
 * The grid, the regions' floors, and the plan.
 * @param {Painter} painter
 * @param {Area[]} regions
 * @param {import("./plan.js").PlanPicture} plan
 */
export function drawGround(painter, regions, plan) {
  const { left, bottom, right, top } = painter.camera.visible;
  const step = painter.camera.roundLength(32);
  /** @type {Point[][]} */
  const lines = [];
  for (let i = Math.ceil(left / step); i * step < right; i++) lines.push([[i * step, bottom], [i * step, top]]);
  for (let i = Math.ceil(bottom / step); i * step < top; i++) lines.push([[left, i * step], [right, i * step]]);
  painter.rules(lines, "map-grid");
  for (const region of regions) painter.polygon(region.polygon, { fill: "surface" });
  // Plans are mostly white, which would glare in the dark.
  if (plan.box) painter.image(plan.image, plan.box, painter.dark ? 0.25 : 0.8);
}

/**
 * @param {Painter} painter
 * @param {Area[]} regions
 */
export function drawRegions(painter, regions) {
  for (const region of regions) painter.polygon(region.polygon, { stroke: "map-wall", width: 1.5 });
}

/**
 * @param {Painter} painter
 * @param {Wall[]} walls
 */
export function drawWalls(painter, walls) {
  painter.lines(walls.map((wall) => wall.points), { stroke: "map-node", width: Math.min(Math.max(painter.camera.scale / 12, 1.5), 6) });
}

/**
 * @param {Painter} painter
 * @param {Area} zone
 * @param {boolean} occupied
 */
export function drawZone(painter, zone, occupied) {
  if (occupied) painter.polygon(zone.polygon, { fill: "map-zone", alpha: 0.07 });
  painter.polygon(zone.polygon, { stroke: "map-zone", width: 1.25, dash: [5, 4], alpha: 0.8 });
}

/**
 * Shades the entrances and the areas that are ignored, and names each at its middle.
 * @param {Painter} painter
 * @param {{ entrances: Area[], ignored: Area[] }} contents
 */
export function drawMarkedAreas(painter, { entrances, ignored }) {
  /** @type {[Area[], import("./painter.js").Colour][]} */
  const kinds = [[entrances, "good"], [ignored, "muted"]];
  for (const [areas, colour] of kinds) {
    for (const { id, label, polygon } of areas.filter((area) => painter.sees(area.polygon))) {
      const { left, bottom, right, top } = boxAround(polygon);
      painter.polygon(polygon, { fill: colour, alpha: 0.2 });
      painter.polygon(polygon, { stroke: colour, width: 1, dash: [2, 3] });
      const room = (right - left) * painter.camera.scale - 8;
      painter.label(label || id, [(left + right) / 2, (bottom + top) / 2], { colour, size: 11, room });
    }
  }
}

/**
 * Writes a zone's name inside its upper edge, or a region's inside its lower edge.
 * @param {Painter} painter
 * @param {Area} area
 * @param {"zone" | "region"} kind
 * @param {string} count
 */
export function drawName(painter, area, kind, count = "") {
  if (!painter.sees(area.polygon)) return;
  const { left, bottom, right, top } = boxAround(area.polygon);
  const room = (right - left) * painter.camera.scale - 8;
  const text = area.label || area.id;
  const middle = (left + right) / 2;
  if (kind === "zone") painter.label(text, [middle, top], { colour: "map-zone", offset: [0, 14], room, ending: count });
  else painter.label(text, [middle, bottom], { offset: [0, -26], size: 11, room });
}

/**
 * @param {Painter} painter
 * @param {Radio[]} nodes
 * @param {import("./painter.js").Colour} colour
 * @param {boolean} numbered
 */
export function drawNodes(painter, nodes, colour, numbered) {
  const { scale, visible } = painter.camera;
  const radius = Math.min(Math.max(scale / 11, 1), 5);
  painter.dots(nodes.map((node) => [node.x, node.y]), radius, { fill: colour, stroke: "surface" });
  if (!numbered || scale < NODE_LABEL_SCALE) return;
  for (const { id, x, y } of nodes) {
    if (x < visible.left || x > visible.right || y < visible.bottom || y > visible.top) continue;
    painter.label(String(id), [x, y], { colour, offset: [7, -9], align: "left", size: 10 });
  }
}

/**
 * @param {Painter} painter
 * @param {{ name: string, metres: number }} unit
 */
export function drawScaleBar(painter, unit = { name: "m", metres: 1 }) {
  const { camera } = painter;
  const length = camera.roundLength(36 / unit.metres);
  const metres = length * unit.metres;
  const [end, y] = [16 + metres * camera.scale, camera.height - 18];
  /** @type {Point[]} */
  const bracket = [[16, y - 5], [16, y], [end, y], [end, y - 5]];
  painter.lines([bracket.map((pixel) => camera.toFloor(pixel))], { stroke: "muted", width: 1.5 });
  painter.label(`${length} ${unit.name}`, camera.toFloor([(16 + end) / 2, y - 11]), { size: 11 });
}

/**
 * Marks the centre, where Enter acts.
 * @param {Painter} painter
 */
export function drawCrosshair(painter) {
  const { centre: [x, y], scale } = painter.camera;
  const arm = CROSSHAIR_PIXELS / scale;
  painter.lines([[[x - arm, y], [x + arm, y]], [[x, y - arm], [x, y + arm]]], { stroke: "text", width: 1.5 });
}
