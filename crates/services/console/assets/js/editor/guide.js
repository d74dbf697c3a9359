// The editor as the set-up page uses it: one step at a time, with only the tools of that step.

import { h } from "../dom.js";
import { boxAround } from "../map/geometry.js";
import { button, section, select } from "../widgets.js";
import { remove, update } from "./edits.js";
import { field, lengthField, readLength } from "./fields.js";
import { ZONE_KINDS, rectangle } from "./rooms.js";
import { tidy } from "./units.js";

/** @typedef {keyof typeof STEPS} Step */

export const STEPS = /** @type {const} */ ({
  rooms: { tool: "room", title: "Draw the rooms", advice: "Choose a room below. Then tap two opposite corners of it." },
  door: { tool: "front-door", title: "Mark the front door", advice: "Tap the door on the plan. Mark other doors to the outside too." },
  radios: { tool: "select", title: "Place the radios", advice: "The dots are proposed places. Press a radio below, then tap where it is." },
});

/**
 * @param {Session} session
 * @param {Step} step
 * @param {() => void} goOn
 */
export function guideBar(session, step, goOn) {
  const { title, advice } = STEPS[step];
  return [
    h("div.step", {}, h("h2", {}, title), h("p", {}, advice)),
    h("div.row", {},
      button("Undo", () => session.undo(), { disabled: !session.draft.canUndo && !session.marks.length }),
      button("Save and go on", goOn, { class: "primary" })),
  ];
}

/** @param {Session} session */
export function roomsPanel(session) {
  const { contents: { zones }, selectedArea: room } = session;
  const kinds = [...ZONE_KINDS, { id: "", label: "Other room" }].map(({ id, label }) =>
    button(label, () => session.drawRoom(id), { "aria-pressed": String(session.tool === "room" && id === session.roomKind) }));
  const choose = (/** @type {string} */ id) => session.select(id ? { table: "zone", id } : undefined);
  return [
    section("Next room", h("div.row", {}, kinds), h("p.muted", {}, "Draw the bed too, inside its bedroom.")),
    zones.length > 0 && section("Change a room",
      select("Room", [{ id: "", label: "Choose one" }, ...zones], room?.id ?? "", choose),
      room && roomForm(session, room)),
  ];
}

/**
 * @param {Session} session
 * @param {Area} room
 */
function roomForm(session, room) {
  const box = boxAround(room.polygon);
  const set = (/** @type {Partial<Area>} */ fields) => session.edit(update(session.tables, "zone", room.id, fields));
  const resize = (/** @type {Partial<Box>} */ edges) => set({ polygon: rectangle({ ...box, ...edges }) });
  return h("div.stack", { key: room.id },
    field("Name", room.label ?? "", (text) => set({ label: text || null })),
    h("div.row.bottom", {},
      room.polygon.length === 4 && lengthField("Width", tidy(box.right - box.left), (text) => resize({ right: box.left + readLength(text) })),
      room.polygon.length === 4 && lengthField("Depth", tidy(box.top - box.bottom), (text) => resize({ top: box.bottom + readLength(text) })),
      button("Delete", () => session.edit(remove(session.tables, "zone", room.id)), { class: "danger" })));
}

/**
 * The tables without the nodes that have no radio. They are unchanged if fewer than two nodes have one.
 * @param {Session} session
 */
export function withoutVacantPlaces({ tables, contents: { nodes } }) {
  const vacant = nodes.filter(({ address }) => !address);
  return nodes.length - vacant.length < 2 ? tables : vacant.reduce((rest, { id }) => remove(rest, "node", id), tables);
}
