// Rooms and front doors, as rectangles that come with their names.

import { addArea, freeId } from "./edits.js";
import { tidy } from "./units.js";

export const ZONE_KINDS = [
  { id: "living-room", label: "Living room" },
  { id: "kitchen", label: "Kitchen" },
  { id: "hall", label: "Hall" },
  { id: "bathroom", label: "Bathroom" },
  { id: "bedroom", label: "Bedroom" },
  { id: "bed", label: "Bed" },
];

/** How far a front door's entrance reaches to each side of the door, and so into the home. */
const DOOR_REACH_M = 0.7;

/** @type {(box: Box) => Point[]} */
export const rectangle = ({ left, bottom, right, top }) => [[left, bottom], [right, bottom], [right, top], [left, top]].map(([x, y]) => [tidy(x), tidy(y)]);

/**
 * Adds a rectangle, and selects it. If its name is taken, it gets a number, as in "Bedroom 2".
 * @param {Session} session
 * @param {"zone" | "entrance"} table
 * @param {{ id: string, label: string }} name
 * @param {Box} box
 * @param {Partial<Zone>} fields
 */
function add(session, table, name, box, fields) {
  const entries = session.tables[table];
  const id = entries.some(({ id }) => id === name.id) ? freeId([...entries, { id: `${name.id}-1` }], name.id) : name.id;
  const label = `${name.label} ${id.slice(name.id.length + 1)}`.trim();
  session.edit(addArea(session.tables, table, { ...fields, id, label, floor: session.floor.id, polygon: rectangle(box) }), { select: { table, id } });
}

/** @type {(session: Session, box: Box) => void} */
export function addRoom(session, box) {
  const kind = ZONE_KINDS.find(({ id }) => id === session.roomKind);
  add(session, "zone", kind ?? { id: "room", label: "Room" }, box, { kind: kind?.id });
}

/** @type {(session: Session, door: Point) => void} */
export function addFrontDoor(session, [x, y]) {
  const box = { left: x - DOOR_REACH_M, bottom: y - DOOR_REACH_M, right: x + DOOR_REACH_M, top: y + DOOR_REACH_M };
  add(session, "entrance", { id: "front-door", label: "Front door" }, box, {});
}
