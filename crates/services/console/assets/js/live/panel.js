// The panel beside the live map. It says in words what the map shows.

import { h } from "../dom.js";
import { areaOf, contains } from "../map/geometry.js";
import { isAtLeast } from "../roles.js";
import { breathRate, button, checkbox, counted, note, percentage, pill, section } from "../widgets.js";
import { breathing } from "./breathing.js";
import { clearButton } from "./clearing.js";
import { STATES, explanation } from "./explanation.js";

const MOST_LISTED = 12;

/** @type {[keyof Layers, string][]} */
const LAYER_NAMES = [["heat", "Heat map"], ["links", "Detecting links"], ["trails", "Trails"], ["numbers", "Node numbers"], ["breathing", "Breathing waves"]];

/**
 * @param {Scene} scene
 * @param {boolean} calibrating
 * @param {Layers} layers
 * @param {(layer: keyof Layers, shown: boolean) => void} toggle
 * @param {import("./selection.js").Selection} selection
 */
export function panel(scene, calibrating, layers, toggle, selection) {
  /** @type {import("./explanation.js").Pick} */
  const pick = (picked) => selection.pick(picked, scene.contents.floor.id);
  const { zones } = scene.contents;
  return [
    explanation(selection, pick),
    summary(scene, calibrating),
    zones.length > 0 && section("Zones", h("ul.list", { id: "zones" }, zones.map((zone) => zoneRow(zone, scene.count(zone), scene.frame?.lost_zones[zone.id])))),
    isAtLeast("viewer") && section("Show", h("div", {}, LAYER_NAMES.map(([layer, text]) => checkbox(text, layers[layer], (shown) => toggle(layer, shown))))),
    layers.breathing && breathing(scene.frame?.breathing ?? []),
    // Last, because it grows and shrinks, and would move the rest about.
    scene.people.length > 0 && people(scene, pick),
  ];
}

/**
 * @param {Scene} scene
 * @param {boolean} calibrating
 */
function summary({ contents: { floor, regions }, frame, people, unknown }, calibrating) {
  const seen = frame?.count ?? people.length;
  const blind = unknown.size >= regions.length && seen === 0;
  const headline = unknown.size === 0 ? counted(seen, "person", "people") : seen > 0 ? `At least ${seen}` : "None seen";
  return section(floor.label || floor.id,
    h("p.figure", { id: "headcount" }, blind ? "Unknown" : headline),
    regions.length === 0 && note("muted", "This floor has no network yet. Add nodes and a gateway in the site editor."),
    unknown.size > 0 && note("warn", `No data from ${unknown.size} of ${counted(regions.length, "region")}. Somebody may be there.`),
    calibrating && note("muted", "A gateway is calibrating. Health shows its progress."));
}

/** @param {number | undefined} probability The paper's method and the history have none. */
const probable = (probability) => probability !== undefined && `${percentage(probability)} probable`;

/**
 * @param {Area} zone
 * @param {ZoneCount | undefined} state
 * @param {number[] | undefined} silent The silent nodes, if it has lost its links.
 */
function zoneRow(zone, state, silent) {
  const name = zone.label || zone.id;
  const count = state?.occupied ? pill("good", state.count ? counted(state.count, "person", "people") : "Occupied") : pill("muted", "Empty");
  const lost = Array.isArray(silent) && (silent.length ? `Silent nodes: ${silent.join(", ")}` : "Too few of its links work");
  // The button is always there, so that no row moves under the pointer.
  return h("li.zone", { key: zone.id },
    h("div.spread", {}, h("span", {}, name), state ? count : pill("warn", "Unknown")),
    h("div.spread", {},
      h("span.muted", {}, lost || [probable(state?.probability), state?.motion && "Motion", state?.unsure && "Unsure", breathRate(state?.breaths_per_min)].filter(Boolean).join(", ")),
      clearButton(zone.id, name, Boolean(state?.occupied || lost))));
}

/**
 * @param {Scene} scene
 * @param {import("./explanation.js").Pick} pick
 */
function people({ people, contents }, pick) {
  // The explanation opens at the top of the panel. The focus takes a phone and a keyboard there.
  const explain = (/** @type {string} */ track) => {
    pick({ track });
    document.getElementById("explanation")?.focus();
  };
  const rows = people.slice(0, MOST_LISTED).map(({ track, x, y, uncertainty_m, state, probability, breaths_per_min }) =>
    h("li.person", {},
      h("div.spread", {},
        h("span", {}, placeName(contents, [x, y]), state && " ", state && pill(...STATES[state])),
        button("Why?", () => explain(track), { class: "small" })),
      h("div.spread.muted", {}, h("span", {}, `${x.toFixed(1)}, ${y.toFixed(1)} ± ${uncertainty_m.toFixed(1)} m`), h("span", {}, probable(probability))),
      h("div.muted", {}, breathRate(breaths_per_min))));
  return section("People", h("ul.list", { id: "people" }, rows),
    people.length > MOST_LISTED && h("p.muted", {}, `and ${people.length - MOST_LISTED} more`));
}

/**
 * The room around a point: the largest zone that holds it. Outside every zone, the floor.
 * @param {FloorContents} contents
 * @param {Point} point
 */
function placeName({ floor, zones }, point) {
  const [room] = zones.filter(({ polygon }) => contains(polygon, point)).sort((a, b) => areaOf(b.polygon) - areaOf(a.polygon));
  return room ? room.label || room.id : zones.length ? "Outside the rooms" : floor.label || floor.id;
}
