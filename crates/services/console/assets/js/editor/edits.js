// Edits of the site's tables. Each gives new tables, and keeps the references between entries valid.

import { contentsOf, floorsOf } from "../floors.js";

/** The channels that Zigbee seldom uses, in sets that each span the band. `rti check` proposes the same. */
const CHANNEL_SETS = [[12, 16, 19, 23], [13, 17, 21, 24], [14, 18, 22, 26]];

/**
 * @template {Table} T
 * @param {Tables} tables
 * @param {T} table
 * @param {Id} id
 * @returns {Entries[T] | undefined}
 */
export function entryOf(tables, table, id) {
  return /** @type {Entries[T][]} */ (tables[table]).find((entry) => entry.id === id);
}

/**
 * @template {Table} T
 * @param {Tables} tables
 * @param {T} table
 * @param {Id} id
 * @param {Partial<Entries[T]>} fields
 * @returns {Tables}
 */
export function update(tables, table, id, fields) {
  const entries = table === "floor" ? floorsOf(tables) : tables[table];
  return { ...tables, [table]: entries.map((entry) => (entry.id === id ? { ...entry, ...fields } : entry)) };
}

/**
 * The first of `stem-1`, `stem-2` and so on that is free.
 * @param {{ id: Id }[]} entries
 * @param {string} stem
 */
export function freeId(entries, stem) {
  const taken = new Set(entries.map((entry) => entry.id));
  let number = 1;
  while (taken.has(`${stem}-${number}`)) number++;
  return `${stem}-${number}`;
}

/** @param {Tables} tables */
export const freeNodeId = (tables) => tables.node.reduce((last, node) => Math.max(last, node.id), 0) + 1;

/** @type {(tables: Tables, gateway: Gateway) => number[]} */
export const nodesOf = (tables, gateway) => gateway.nodes ?? tables.node.map((node) => node.id);

/**
 * The gateways with a node on a floor, and those with no node yet.
 * @param {Tables} tables
 * @param {string} floor
 */
export function gatewaysOn(tables, floor) {
  const here = new Set(contentsOf(tables, floor).nodes.map((node) => node.id));
  return tables.gateway.filter((gateway) => {
    const nodes = nodesOf(tables, gateway);
    return nodes.length === 0 || nodes.some((id) => here.has(id));
  });
}

/** @type {(tables: Tables, floor: string) => string | null} With one floor, entries do not name it. */
export const floorField = (tables, floor) => (tables.floor.length > 1 ? floor : null);

/** @type {(tables: Tables) => Gateway[]} The gateways with their nodes listed, so that none takes every new node by default. */
const withListedNodes = (tables) => tables.gateway.map((gateway) => ({ ...gateway, nodes: nodesOf(tables, gateway) }));

/**
 * @param {Tables} tables
 * @param {Radio & { floor: string }} node
 * @param {string | undefined} gateway
 * @returns {Tables}
 */
export function addNode(tables, node, gateway) {
  const added = { ...tables, node: [...tables.node, { ...node, floor: floorField(tables, node.floor) }] };
  return gateway ? assign(added, node.id, gateway, true) : added;
}

/**
 * Adds a node to a gateway's network, or takes it out.
 * @param {Tables} tables
 * @param {number} node
 * @param {string} id
 * @param {boolean} member
 */
export function assign(tables, node, id, member) {
  const gateway = entryOf(tables, "gateway", id);
  if (!gateway) return tables;
  const nodes = nodesOf(tables, gateway);
  if (nodes.includes(node) === member) return tables;
  return update(tables, "gateway", id, member ? { nodes: [...nodes, node] } : without({ ...gateway, nodes }, node));
}

/**
 * @param {Gateway} gateway
 * @param {number} node
 * @returns {Gateway}
 */
function without(gateway, node) {
  return {
    ...gateway,
    nodes: gateway.nodes?.filter((id) => id !== node),
    receivers: gateway.receivers?.filter((id) => id !== node),
    pairs: gateway.pairs?.filter((pair) => !pair.includes(node)),
  };
}

/**
 * @param {Tables} tables
 * @param {number} from
 * @param {number} to
 * @returns {Tables}
 */
export function renumberNode(tables, from, to) {
  const swap = (/** @type {number} */ id) => (id === from ? to : id);
  const gateway = tables.gateway.map((entry) => ({
    ...entry,
    nodes: entry.nodes?.map(swap),
    receivers: entry.receivers?.map(swap),
    pairs: entry.pairs?.map(([a, b]) => /** @type {[number, number]} */ ([swap(a), swap(b)])),
  }));
  return { ...update(tables, "node", from, { id: to }), gateway };
}

/**
 * @param {Tables} tables
 * @param {AreaTable} table
 * @param {Area & { floor: string }} area
 * @returns {Tables}
 */
export function addArea(tables, table, area) {
  return { ...tables, [table]: [...tables[table], { ...area, floor: floorField(tables, area.floor) }] };
}

/**
 * @param {Tables} tables
 * @param {string} id
 * @returns {Tables}
 */
export function addGateway(tables, id) {
  const uses = (/** @type {number[]} */ set) => tables.gateway.filter((gateway) => gateway.channels.some((channel) => set.includes(channel))).length;
  const [channels] = [...CHANNEL_SETS].sort((a, b) => uses(a) - uses(b));
  return { ...tables, gateway: [...withListedNodes(tables), { id, channels, nodes: [] }] };
}

/**
 * @param {Tables} tables
 * @param {(floor: string | null | undefined) => string | null | undefined} change
 * @returns {Tables}
 */
function mapFloorFields(tables, change) {
  /** @type {<T extends Radio | Area | Wall>(entry: T) => T} */
  const move = (entry) => ({ ...entry, floor: change(entry.floor) });
  return { ...tables, node: tables.node.map(move), region: tables.region.map(move), zone: tables.zone.map(move),
    ignore: tables.ignore.map(move), entrance: tables.entrance.map(move), wall: tables.wall.map(move) };
}

/**
 * Adds a floor. With several floors, every entry has to name its floor, so this fills that in.
 * @param {Tables} tables
 * @param {string} id
 * @returns {Tables}
 */
export function addFloor(tables, id) {
  const floors = floorsOf(tables);
  const named = mapFloorFields(tables, (floor) => floor ?? floors[0].id);
  return { ...named, floor: [...floors, { id }], gateway: withListedNodes(tables) };
}

/**
 * @param {Tables} tables
 * @param {string} from
 * @param {string} to
 */
export function renameFloor(tables, from, to) {
  return mapFloorFields(update(tables, "floor", from, { id: to }), (floor) => (floor === from ? to : floor));
}

/**
 * Deletes an entry. A node leaves its gateways, and a floor takes what is on it along.
 * @param {Tables} tables
 * @param {Table} table
 * @param {Id} id
 * @returns {Tables}
 */
export function remove(tables, table, id) {
  const entries = /** @type {{ id: Id }[]} */ (tables[table]);
  const rest = { ...tables, [table]: entries.filter((entry) => entry.id !== id) };
  if (table === "node") return { ...rest, gateway: tables.gateway.map((gateway) => without(gateway, Number(id))) };
  if (table !== "floor") return rest;
  const elsewhere = (/** @type {Radio | Area | Wall} */ entry) => entry.floor !== id;
  const gone = gatewaysOn(tables, String(id));
  return {
    ...rest,
    node: tables.node.filter(elsewhere),
    gateway: tables.gateway.filter((gateway) => !gone.includes(gateway)),
    region: tables.region.filter(elsewhere),
    ignore: tables.ignore.filter(elsewhere),
    entrance: tables.entrance.filter(elsewhere),
    zone: tables.zone.filter(elsewhere),
    wall: tables.wall.filter(elsewhere),
  };
}
