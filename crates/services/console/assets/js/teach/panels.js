// What stands beside the Teach page's map: before a walk, during one, and after it.

import { explain, lessonAddress } from "../api.js";
import { h } from "../dom.js";
import { button, counted, fileButton, note, percentage, section, table } from "../widgets.js";

/** A room with this share covered is done. Furniture takes the rest. */
const ENOUGH = 0.7;

/** @type {(area: Area) => string} */
const nameOf = (area) => area.label || area.id;

/**
 * @param {Teaching} teaching
 * @param {{ start(room: string | null): void, outline(): void, upload(gateway: string, file: File): void, forget(gateway: string): void }} actions
 */
export function startPanels({ rooms, gateways, walk }, actions) {
  const isTaught = gateways.some((gateway) => gateway.is_taught);
  const again = (/** @type {Area} */ room) =>
    h("li.spread", {}, nameOf(room), button("Teach again", () => actions.start(room.id), { "aria-label": `Teach ${nameOf(room)} again` }));
  const lesson = (/** @type {GatewayLesson} */ { id, is_taught, problem }) => h("li.stack", {},
    h("p", {}, `Gateway ${id}: `, h("span.muted", {}, is_taught ? "taught" : "not taught")),
    problem && note("warn", explain(problem)),
    h("div.row", {},
      is_taught && h("a", { href: lessonAddress(id), download: "" }, "Download"),
      fileButton(`lesson-${id}`, "Load a file…", "", (file) => actions.upload(id, file)),
      is_taught && button("Forget…", () => actions.forget(id), { class: "danger" })));
  return [
    section("Teach",
      h("p", {}, "Walk through each room, and tap the map where you are. Be alone on the floor. A flat takes about five minutes."),
      walk && note("warn", "Another browser has begun a walk here. Starting one ends it."),
      h("div.actions", {}, button(isTaught ? "Teach the whole floor again" : "Start the walk", () => actions.start(null), { class: "primary" }))),
    isTaught && rooms.length > 1 && section("One room", h("ul.list", {}, rooms.map(again))),
    section("Zones", h("p.muted", {}, "Walk once around a sofa, a bed or a table to make it a zone."), h("div.actions", {}, button("Draw a zone by walking", actions.outline))),
    section("Lessons", h("ul.list", { id: "lessons" }, gateways.map(lesson))),
  ];
}

/**
 * @param {import("./walk.js").Walk} walk
 * @param {Area[]} rooms Those that are to be walked.
 * @param {Teaching["walk"] | undefined} recorded What the server last said, if it has.
 * @param {{ undo(): void, goTo(room: number): void, finish(): void, cancel(): void }} actions
 */
export function walkPanels(walk, rooms, recorded, actions) {
  const { id, room: index, taps } = walk.kept;
  const [room, next] = rooms.slice(index);
  const covered = room ? walk.coverage(room) : 0;
  const advice = covered < ENOUGH
    ? "Walk slowly up and down, and past the seats and the bed. Tap where you are every two or three steps, and at each turn."
    : `This room is covered. ${next ? "Go on to the next." : "You can finish."}`;
  const row = (/** @type {Area} */ area, /** @type {number} */ number) =>
    h("li.spread", {}, button(nameOf(area), () => actions.goTo(number), { "aria-pressed": String(number === index) }), percentage(walk.coverage(area)));
  const finish = button("Finish", actions.finish, { class: !next && covered >= ENOUGH && "primary", disabled: taps.length < 2 });
  return [
    h("section.stack", {},
      h("div.spread", { role: "status" }, h("h3", { id: "room" }, room ? nameOf(room) : "This floor"), h("span.muted", { id: "taps" }, counted(taps.length, "tap"))),
      h("progress", { value: Math.min(covered / ENOUGH, 1), max: 1, "aria-label": "How much of this room is covered" }),
      h("div.actions", {},
        button("Undo tap", actions.undo, { disabled: !taps.length }),
        next ? button("Next room", () => actions.goTo(index + 1), { class: covered >= ENOUGH && "primary" }) : finish),
      recorded !== undefined && recorded?.id !== id && note("bad", "The console no longer records this walk. Cancel it, and start again."),
      recorded?.is_full && note("warn", "This walk is as long as it can be. Finish it now."),
      recorded?.sweeps === 0 && taps.length > 2 && note("warn", "No signals have come yet. Look at the Health page."),
      h("p", {}, advice)),
    section("Covered", h("ul.list", {}, rooms.map(row)), h("div.actions", {}, button("Cancel…", actions.cancel, { class: "danger" }), next && finish)),
  ];
}

/**
 * @param {LessonReport} report
 * @param {() => void} close
 */
export function reportPanel({ rooms, radio }, close) {
  const cell = (/** @type {RoomScore} */ score) =>
    (score ? `${score.error_m?.toFixed(1) ?? "–"} m, ${percentage(score.right)}` : "Not walked");
  return section("The lesson is saved",
    h("div", { id: "scores" }, table(["Room", "Taught", "Untaught"], rooms.map(({ label, taught, untaught }) => [label, cell(taught), cell(untaught)]))),
    h("p.muted", {}, "The mean error, and how often the room was right, on parts of your walk that were left out. Each sweep is judged alone and against your taps, so live positions are better."),
    radio && h("p", { id: "radio" }, `One more radio would help most in ${radio.room}, at the ring on the map (${radio.x.toFixed(1)} m, ${radio.y.toFixed(1)} m).`),
    h("div.actions", {}, button("Done", close, { class: "primary" })));
}

/**
 * @param {import("./outline.js").Outline} outline
 * @param {{ save(name: string): void, restart(): void, cancel(): void }} actions
 */
export function outlinePanel(outline, actions) {
  const name = () => /** @type {HTMLInputElement} */ (document.getElementById("zone-name")).value.trim();
  return section("Draw a zone",
    h("p", {}, "Walk once around it, close by. The map follows you."),
    h("label.field", {}, "Name", h("input", { id: "zone-name", placeholder: "Sofa", autocomplete: "off" })),
    h("div.actions", {},
      button("Cancel", actions.cancel),
      button("Start again", actions.restart),
      button("Save zone", () => actions.save(name()), { class: "primary", disabled: !outline.polygon.length })));
}
