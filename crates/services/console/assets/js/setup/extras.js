// The cards that most homes can do without: other sensors, and groups of rooms.

import { h } from "../dom.js";
import { freeId } from "../editor/edits.js";
import { button, choice, counted, input } from "../widgets.js";
import { card, form } from "./parts.js";

/** @type {(areas: Area[], id: string | null | undefined) => string} */
const nameOf = (areas, id) => areas.find((area) => area.id === id)?.label || (id ?? "");

/** @type {(setup: Setup, text: string, table: "sensor" | "group", was: string) => Content} */
const row = ({ save, attempt }, text, table, was) =>
  h("li.spread", { key: was }, text, button("Remove", () => attempt(() => save({ [table]: [{ was }] })), { class: "danger" }));

/** @param {Setup} setup */
export function sensorsCard(setup) {
  const { care: { sensor: sensors }, tables: { zone: zones, entrance: entrances } } = setup.site;
  const places = [
    ...entrances.map(({ id, label }) => ({ id: `entrance ${id}`, label: `The door: ${label || id}` })),
    ...zones.map(({ id, label }) => ({ id: `zone ${id}`, label: `Motion in: ${label || id}` })),
  ];
  const add = (/** @type {(name: string) => string} */ read) => {
    const [table, id] = read("place").split(" ");
    return setup.save({ sensor: [{ now: { topic: read("topic"), [table]: id } }] });
  };
  return card("sensors", "Other sensors", sensors.length > 0 && counted(sensors.length, "sensor"),
    h("p", {}, "A contact on the front door tells rti that nobody has left. It has to report to the same MQTT broker as rti."),
    h("ul.list", {}, sensors.map(({ topic, zone, entrance }) => row(setup, `${zone ? nameOf(zones, zone) : nameOf(entrances, entrance)}: ${topic}`, "sensor", topic))),
    form(setup, ["Add a sensor", "Add the sensor"], add,
      input("MQTT topic", "topic", { required: true, placeholder: "zigbee2mqtt/Front door", key: sensors.length }),
      choice("It senses", "place", places, { required: true })));
}

/** @param {Setup} setup */
export function groupsCard(setup) {
  const { care: { group: groups }, tables: { zone: zones } } = setup.site;
  const add = (/** @type {(name: string) => string} */ read, /** @type {FormData} */ data) =>
    setup.save({ group: [{ now: { id: freeId([...groups, ...zones], "group"), label: read("label"), zones: data.getAll("zone") } }] });
  return card("groups", "Groups of rooms", groups.length > 0 && counted(groups.length, "group"),
    h("p", {}, "A group reports like one room, and an alert can watch it."),
    h("ul.list", {}, groups.map((group) => row(setup, `${group.label || group.id}: ${group.zones.map((id) => nameOf(zones, id)).join(", ")}`, "group", group.id))),
    form(setup, ["Add a group", "Add the group"], add,
      input("Name", "label", { required: true, key: groups.length }),
      h("div.pairs", { role: "group", "aria-label": "Its rooms" }, zones.map(({ id, label }) => h("label.check", {}, h("input", { type: "checkbox", name: "zone", value: id }), label || id)))));
}
