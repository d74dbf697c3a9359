// The forms for the floor itself: its name, its plan, and the list of what is on it.

import { h } from "../dom.js";
import { floorsOf } from "../floors.js";
import { distance } from "../map/geometry.js";
import { button, counted, fileButton, section, select } from "../widgets.js";
import { addFloor, addGateway, freeId, remove, renameFloor, update } from "./edits.js";
import { field, lengthField, readId, readLength, unused } from "./fields.js";
import { inUnit, tidy } from "./units.js";

/** @param {Session} session */
export function floorForm(session) {
  const { tables, floor } = session;
  const floors = floorsOf(tables);
  const add = () => {
    const id = freeId(floors, "floor");
    session.edit(addFloor(tables, id), { select: { table: "floor", id } });
  };
  const rename = (/** @type {string} */ text) => {
    const id = unused(readId(text), floors, floor);
    session.edit(renameFloor(tables, floor.id, id), { select: { table: "floor", id } });
  };
  return section("Floor",
    h("div.row", { key: floors.findIndex(({ id }) => id === floor.id) },
      field("Name", floor.label ?? "", (text) => session.edit(update(tables, "floor", floor.id, { label: text || null }))),
      field("Id", floor.id, rename)),
    h("div.row", {},
      button("Add floor", add),
      floors.length > 1 && button("Delete floor", () => session.edit(remove(tables, "floor", floor.id)), { class: "danger" })));
}

/**
 * @param {Session} session
 * @param {(file: File) => void} load
 */
export function planForm(session, load) {
  const { plan } = session.floor;
  const accept = "image/png,image/jpeg,image/webp,image/gif,image/svg+xml";
  return section("Plan",
    h("div.row", {},
      fileButton("plan-file", plan ? "Replace image" : "Load a plan image", accept, load),
      plan && button("Remove", () => setPlan(session, null), { class: "danger" })),
    plan && h("div.row", {}, button("Set scale", () => session.useTool("scale")), button("Move plan", () => session.useTool("align"))),
    plan && lengthField("Width of the image", plan.width_m, (text) => setPlan(session, { ...plan, width_m: readLength(text) })));
}

/**
 * @param {Session} session
 * @param {Plan | null} plan
 */
export function setPlan(session, plan) {
  session.edit(update(session.tables, "floor", session.floor.id, { plan }));
}

/**
 * @param {Session} session
 * @param {() => void} scaled
 */
export function scaleForm(session, scaled) {
  const { marks, floor: { plan } } = session;
  const measured = marks.length === 2 ? distance(marks[0], marks[1]) : 0;
  if (!plan || !measured) return section("Scale", h("p.muted", {}, "Click two points on the plan whose distance you know."));
  return section("Scale", lengthField("Their real distance", null, (text) => {
    setPlan(session, { ...plan, width_m: tidy((plan.width_m * readLength(text)) / measured) });
    session.useTool("select");
    scaled();
  }, { id: "distance", placeholder: `Now ${inUnit(measured).toFixed(2)}. Type, then Enter.` }));
}

/** @param {Session} session */
export function nodeToolForm(session) {
  const { gateways, gateway } = session;
  return section("New nodes",
    gateway
      ? h("label.field", {}, "Join gateway", select("Join gateway", gateways, gateway.id, (id) => session.useGateway(id)))
      : h("p.muted", {}, "This floor has no gateway for them to join."),
    !gateway && addGatewayButton(session));
}

/** @param {Session} session */
function addGatewayButton(session) {
  const id = freeId(session.tables.gateway, "gateway");
  return button("Add gateway", () => session.edit(addGateway(session.tables, id), { select: { table: "gateway", id } }));
}

/**
 * Lists everything on the floor, so that it can also be selected with a keyboard.
 * @param {Session} session
 */
export function entryLists(session) {
  const { contents: { nodes, regions, zones, entrances, ignored, walls }, gateways, selected } = session;
  /** @type {[Table, { id: Id, label?: string | null }[]][]} */
  const groups = [["gateway", gateways], ["node", nodes], ["region", regions], ["zone", zones], ["entrance", entrances], ["ignore", ignored], ["wall", walls]];
  const pickers = groups.filter(([, entries]) => entries.length).map(([table, entries]) => {
    const noun = table === "ignore" ? "ignored area" : table;
    const options = [{ id: "", label: counted(entries.length, noun) }, ...entries.map(({ id, label }) => ({ id: String(id), label }))];
    const choose = (/** @type {string} */ id) => session.select(id ? { table, id: table === "node" ? Number(id) : id } : undefined);
    return select(`Select ${/^[ei]/.test(noun) ? "an" : "a"} ${noun}`, options, selected?.table === table ? String(selected.id) : "", choose);
  });
  return section("On this floor", h("div.pairs", {}, pickers), h("div.row", {}, addGatewayButton(session)));
}
