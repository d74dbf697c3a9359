// The card of alerts: ready ones to tick, a form for others, and a trial on the past week.

import * as api from "../api.js";
import { h } from "../dom.js";
import { freeId } from "../editor/edits.js";
import { duration } from "../time.js";
import { button, checkbox, choice, counted, input } from "../widgets.js";
import { card, form } from "./parts.js";

const CONDITIONS = [
  { id: "occupied", label: "Somebody is there" },
  { id: "empty", label: "Nobody is there" },
  { id: "still", label: "Somebody does not move" },
  { id: "unknown", label: "rti cannot tell" },
];

/** @type {(AlertRule & { kinds?: string[] })[]} One with `kinds` watches the first zone of the first of them that the site has. */
const READY = [
  { id: "not-up", label: "Not up by nine", kinds: ["bed", "bedroom"], when: "occupied", for_s: 120, between: ["09:00", "12:00"] },
  { id: "long-in-bathroom", label: "Long in the bathroom", kinds: ["bathroom"], when: "occupied", for_s: 2700 },
  { id: "out-at-night", label: "Out at night", when: "empty", for_s: 600, between: ["22:00", "06:00"] },
  { id: "no-movement", label: "No movement for hours", when: "still", for_s: 10_800, between: ["08:00", "22:00"] },
  { id: "sensing-down", label: "Sensing is down", when: "unknown", for_s: 900 },
];

/** @type {Map<string, string>} What each alert's last trial showed. */
const trials = new Map();

/** @type {(site: Site) => { id: string, label?: string | null }[]} */
const placesOf = ({ tables, care }) => [{ id: "", label: "The whole home" }, ...tables.zone, ...care.group, ...tables.floor];

/** @param {Setup} setup */
export function alertsCard(setup) {
  const { site } = setup;
  const rules = site.care.alert;
  const ready = READY.map(({ kinds, ...rule }) => {
    const zone = kinds?.flatMap((kind) => site.tables.zone.filter((zone) => zone.kind === kind))[0]?.id;
    const saved = rules.find(({ id }) => id === rule.id);
    if (kinds && !zone && !saved) return h("li.muted", { key: rule.id }, `“${rule.label}” needs a room that is marked as a ${kinds.join(" or ")}.`);
    return row(setup, saved ?? { ...rule, zone }, Boolean(saved));
  });
  const own = rules.filter(({ id }) => READY.every((rule) => rule.id !== id)).map((rule) => row(setup, rule, true));
  return card("alerts", "7. Alerts", rules.length > 0 && `${rules.length} on`,
    h("p", {}, "rti can miss things. It is not a safety device, and does not replace an emergency button."),
    h("ul.list", {}, ready, own),
    ruleForm(setup, ["Add another alert", "Add the alert"], { id: freeId(rules, "alert"), when: "occupied", for_s: 600 }, undefined));
}

/**
 * @param {Setup} setup
 * @param {AlertRule} rule
 * @param {boolean} isOn
 */
function row(setup, rule, isOn) {
  const { id, label, zone, when, for_s, between } = rule;
  const place = placesOf(setup.site).find((place) => place.id === (zone ?? ""));
  const condition = CONDITIONS.find((condition) => condition.id === when)?.label;
  const trial = async () => {
    const { count, times, known } = await api.homeHistory("trial", 7, rule);
    trials.set(id, `In the past week, of which ${known} are known, it would have come on ${counted(count, "time")}${count ? `: ${times.join("; ")}` : ""}.`);
  };
  return h("li", { key: id, "data-alert": id },
    checkbox(label || id, isOn, (on) => setup.attempt(() => setup.save({ alert: [on ? { now: rule } : { was: id }] }))),
    h("p.muted", {}, `${place?.label || zone}: ${condition} for ${duration(for_s)}${between ? `, between ${between.join(" and ")}` : ""}.`),
    setup.site.settings.history && h("div.row", {}, button("Try on last week", () => setup.attempt(trial), { class: "small" }), h("p", { role: "status" }, trials.get(id))),
    isOn && ruleForm(setup, ["Change", "Save the alert"], rule, id));
}

/**
 * @param {Setup} setup
 * @param {[string, string]} texts
 * @param {AlertRule} rule
 * @param {string | undefined} was
 */
function ruleForm(setup, texts, { id, label, zone, when, for_s, between }, was) {
  const save = async (/** @type {(name: string) => string} */ read) => {
    if (!read("from") !== !read("to")) throw new Error("give both times, or neither");
    const now = { id, label: read("label"), zone: read("zone") || null, when: read("when"), for_s: Math.round(60 * Number(read("minutes"))) };
    await setup.save({ alert: [{ was, now: { ...now, between: read("from") ? [read("from"), read("to")] : null } }] });
    trials.delete(id);
  };
  return form(setup, texts, save,
    input("Name", "label", { value: label ?? "", required: true, key: id }),
    h("div.pairs", {}, choice("Where", "zone", placesOf(setup.site), { value: zone ?? "" }), choice("When", "when", CONDITIONS, { value: when })),
    input("For how many minutes", "minutes", { value: for_s / 60, type: "number", min: 0, step: "any", required: true }),
    h("div.pairs", {}, input("Only from", "from", { type: "time", value: between?.[0] ?? "" }), input("Until", "to", { type: "time", value: between?.[1] ?? "" })));
}
