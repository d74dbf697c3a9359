// The form for the selected node, gateway or area.

import * as api from "../api.js";
import { h } from "../dom.js";
import { areaOf } from "../map/geometry.js";
import { button, checkbox, note, select } from "../widgets.js";
import { assign, entryOf, nodesOf, remove, renumberNode, update } from "./edits.js";
import { field, lengthField, pointsField, readAddress, readId, readLength, readList, readNumber, readWhole, unused } from "./fields.js";
import { ZONE_KINDS } from "./rooms.js";
import { areaText, inUnit, readMetres } from "./units.js";

const MOST_CHANNEL = 255;
const MOST_ID_LENGTH = 64;

/** @param {Session} session */
export function inspector(session) {
  if (!session.selected) return false;
  const { table, id } = session.selected;
  const entry = entryOf(session.tables, table, id);
  if (!entry) return false;
  // The key has the index and not the id, so that the field keeps the focus when the id is edited.
  const place = /** @type {unknown[]} */ (session.tables[table]).indexOf(entry);
  return h("section.stack", { key: `${table} ${place}`, id: "inspector" },
    h("div.spread", {}, h("h2", {}, table === "ignore" ? "Ignored area" : table),
      button("Delete", () => session.edit(remove(session.tables, table, id)), { class: "danger" })),
    "x" in entry && nodeForm(session, entry),
    "channels" in entry && gatewayForm(session, entry),
    "points" in entry && pointsField("Points", entry.points, 2, (points) => session.edit(update(session.tables, "wall", id, { points }))),
    "polygon" in entry && areaForm(session, table, entry),
    "polygon" in entry && table === "zone" && zoneForm(session, entry));
}

/**
 * @param {Session} session
 * @param {Radio} node
 */
function nodeForm(session, node) {
  const { tables, gateways } = session;
  const set = (/** @type {Partial<Radio>} */ fields) => session.edit(update(tables, "node", node.id, fields));
  const renumber = (/** @type {string} */ text) => {
    const id = unused(readWhole(text), tables.node, node);
    session.edit(renumberNode(tables, node.id, id), { select: { table: "node", id } });
  };
  const hears = (/** @type {Gateway} */ gateway) => nodesOf(tables, gateway).includes(node.id);
  const membership = (/** @type {Gateway} */ gateway) =>
    checkbox(gateway.id, hears(gateway), (member) => session.edit(assign(tables, node.id, gateway.id, member)));
  const identify = () => Promise.all(gateways.filter(hears).map(({ id }) => api.identify(id, node.address ?? ""))).catch(api.alertWith);
  return [
    h("div.row", {},
      field("Number", node.id, renumber),
      lengthField("x", node.x, (text) => set({ x: readMetres(text) })),
      lengthField("y", node.y, (text) => set({ y: readMetres(text) }))),
    field("Label", node.label ?? "", (text) => set({ label: text || null }), { placeholder: "Such as “Behind the door”" }),
    h("div.row.bottom", {},
      field("Address", node.address ?? "", (text) => set({ address: text ? readAddress(text) : null }), { placeholder: "None" }),
      node.address && button("Identify", identify)),
    h("div", { role: "group", "aria-label": "Its gateways" }, h("p.muted", {}, "Its gateways"), gateways.map(membership)),
    !gateways.some(hears) && note("warn", "No gateway hears this node, so it is not used."),
  ];
}

/**
 * @param {Session} session
 * @param {Table} table
 * @param {Gateway | Area} entry
 */
function idField(session, table, entry) {
  return field("Id", entry.id, (text) => {
    const id = unused(readId(text), session.tables[table], entry);
    session.edit(update(session.tables, table, entry.id, { id }), { select: { table, id } });
  });
}

/**
 * @param {Session} session
 * @param {Gateway} gateway
 */
function gatewayForm(session, gateway) {
  const set = (/** @type {Partial<Gateway>} */ fields) => session.edit(update(session.tables, "gateway", gateway.id, fields));
  const nodes = nodesOf(session.tables, gateway);
  return [
    idField(session, "gateway", gateway),
    field("Channels, in hopping order", gateway.channels.join(", "), (text) => set({ channels: readList(text, MOST_CHANNEL) })),
    field("Nodes, in the radios' order", nodes.join(", "), (text) => set({ nodes: readList(text) }), { rows: 3 }),
    lengthField("Longest link", gateway.range_m, (text) => set({ range_m: text ? readLength(text) : null }), { placeholder: "No limit" }),
    button("Place its nodes", () => session.useTool("node")),
  ];
}

/**
 * @param {Session} session
 * @param {Table} table
 * @param {Area} area
 */
function areaForm(session, table, area) {
  const set = (/** @type {Partial<Area>} */ fields) =>
    session.edit(update(session.tables, table, area.id, fields), { select: { table, id: fields.id ?? area.id } });
  return [
    h("div.row", {}, field("Name", area.label ?? "", (text) => set({ label: text || null, id: idFor(session.tables[table], area, text) })), idField(session, table, area)),
    pointsField("Corners", area.polygon, 3, (polygon) => set({ polygon })),
    h("p.muted", {}, areaText(areaOf(area.polygon))),
  ];
}

/**
 * An empty field follows the site's setting, which it shows.
 * @param {Session} session
 * @param {Zone} zone
 */
function zoneForm(session, zone) {
  const own = (/** @type {ZoneKey} */ key, /** @type {string} */ label, /** @type {string} */ title) =>
    field(label, zone[key] ?? "", (text) => session.edit(update(session.tables, "zone", zone.id, { [key]: text ? readNumber(text) : null })),
      { placeholder: String(session.draft.zoneDefaults[key]), title });
  const setKind = (/** @type {string} */ kind) => session.edit(update(session.tables, "zone", zone.id, { kind: kind || null }));
  return [
    h("label.field", {}, "Used as", select("Used as", [{ id: "", label: "Anything else" }, ...ZONE_KINDS], zone.kind ?? "", setKind)),
    h("div.row", {},
      own("enter_s", "Enter after (s)", "How long somebody must be inside to count"),
      own("leave_s", "Leave after (s)", "How long somebody must be seen outside to have left")),
    h("div.row", {},
      own("hold_s", "Hold (s)", "How long somebody who vanished inside still counts"),
      lengthField("Hysteresis", zone.hysteresis_m, (text) => session.edit(update(session.tables, "zone", zone.id, { hysteresis_m: text ? readMetres(text) : null })),
        { placeholder: String(inUnit(session.draft.zoneDefaults.hysteresis_m)), title: "How far beyond the edge somebody is still inside" })),
    own("min_probability", "Report from probability", "From 0.01 to 0.99. A lower value misses fewer people and gives more ghosts"),
  ];
}

/**
 * A new area takes its id from its first name. A saved id stays, because topics carry it.
 * @param {{ id: Id }[]} entries
 * @param {Area & { was?: Id }} area
 * @param {string} name
 */
export function idFor(entries, area, name) {
  const words = name.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().match(/[a-z0-9]+/g) ?? [];
  const id = words.join("-").slice(0, MOST_ID_LENGTH);
  const unnamed = area.was === undefined && /^(zone|region|ignore|entrance)-\d+$/.test(area.id);
  return unnamed && id && entries.every((entry) => entry.id !== id) ? id : area.id;
}
