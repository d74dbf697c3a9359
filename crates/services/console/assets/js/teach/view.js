// The Teach page: leads a walk from room to room, and shows what it has taught.

import { remember, route } from "../address.js";
import * as api from "../api.js";
import { find, h, render } from "../dom.js";
import { contentsOf, floorsOf } from "../floors.js";
import { drawPerson } from "../live/draw.js";
import { drawCrosshair, drawGround, drawName, drawNodes, drawWalls, drawZone } from "../map/layers.js";
import { Surface } from "../map/surface.js";
import { note } from "../widgets.js";
import { Outline } from "./outline.js";
import { outlinePanel, reportPanel, startPanels, walkPanels } from "./panels.js";
import { COVERED_M, Walk } from "./walk.js";

const REFRESH_MS = 3000;

export class TeachView {
  /** @type {Site | undefined} */
  #site;
  /** @type {Teaching | undefined} */
  #teaching;
  #walk = Walk.resume();
  /** @type {LessonReport | undefined} */
  #report;
  /** @type {Outline | undefined} */
  #outline;
  /** @type {Person[]} */
  #people = [];
  /** @type {{ released: boolean, release(): void } | undefined} */
  #awake;
  #floor = this.#walk?.kept.floor ?? "";
  #shown = false;
  #busy = false;
  #refusal = "";
  #unreachable = "";
  #timer = 0;
  /** Rises with each request for the state, so that a late answer is not taken. */
  #asked = 0;
  #follow;
  /** @type {Surface} */
  #surface = new Surface("teach", {
    contents: () => this.#contents,
    draw: (painter) => this.#draw(painter),
    tap: (point) => this.#tap(point),
    key: ({ key }) => {
      if (key === "Enter" || key === " ") this.#tap(this.#surface.camera.centre);
      return key === "Enter" || key === " ";
    },
  });

  /** @param {(view: Record<string, string>) => void} follow Asks the server for frames. */
  constructor(follow) {
    this.#follow = follow;
  }

  /** @param {boolean} shown */
  setShown(shown) {
    const floor = route().params.get("floor");
    if (shown && !this.#walk && this.#site?.tables.floor.some(({ id }) => id === floor)) this.#floor = floor ?? "";
    this.#shown = shown;
    if (!shown) this.#people = [];
    this.#refresh();
  }

  /** @param {Site} site */
  setSite(site) {
    this.#site = site;
    this.#floor = this.#contents?.floor.id ?? "";
    this.#surface.refit();
  }

  /** @param {Person[]} people Those on the floor that is shown. */
  setPeople(people) {
    this.#people = people;
    this.#outline?.follow(people);
    if (this.#outline) this.#render();
    else this.#surface.redraw();
  }

  get #contents() {
    return this.#site && contentsOf({ ...this.#site.tables, region: this.#site.regions }, this.#floor);
  }

  /** Those that the walk is to cover. */
  get #rooms() {
    const only = this.#walk?.kept.only;
    return (this.#teaching?.rooms ?? []).filter((room) => !only || room.id === only);
  }

  async #refresh() {
    clearTimeout(this.#timer);
    const asked = ++this.#asked;
    if (!this.#shown || !this.#site) return;
    this.#render();
    const teaching = await api.teaching(this.#floor).catch(api.explain);
    if (asked !== this.#asked) return;
    this.#unreachable = typeof teaching === "string" ? teaching : "";
    if (typeof teaching !== "string") this.#teaching = teaching;
    this.#timer = setTimeout(() => this.#refresh(), REFRESH_MS);
    this.#render();
  }

  /** @param {() => Promise<unknown>} work Its refusal is shown. */
  async #attempt(work) {
    if (this.#busy) return;
    [this.#busy, this.#refusal] = [true, ""];
    this.#render();
    await work().catch((error) => (this.#refusal = api.explain(error)));
    this.#busy = false;
    this.#refresh();
    find("#teach", HTMLElement).scrollTop = 0;
  }

  /** @param {() => void} change */
  #change(change) {
    change();
    this.#refusal = "";
    this.#render();
  }

  /** @param {Point} point */
  async #tap(point) {
    if (!this.#walk || this.#busy) return;
    this.#change(() => this.#walk?.tap(point));
    // Only a secure page may keep the screen on, and the walk does without.
    if (this.#awake?.released !== false) this.#awake = await Reflect.get(navigator, "wakeLock")?.request().catch(() => undefined);
  }

  /** @param {string | null} only */
  async #start(only) {
    const { walk: id } = await api.startWalk(this.#floor);
    this.#walk = new Walk({ id, floor: this.#floor, only, room: 0, taps: [] });
    // The user can go on before the server's next answer says so.
    if (this.#teaching) this.#teaching.walk = { id, sweeps: 0, is_full: false };
  }

  #endWalk() {
    this.#walk?.end();
    this.#walk = undefined;
    if (this.#teaching) this.#teaching.walk = null;
    this.#awake?.release();
  }

  /** @param {Walk} walk */
  #walkPanels(walk) {
    const { id, floor, only } = walk.kept;
    return walkPanels(walk, this.#rooms, this.#busy ? undefined : this.#teaching?.walk, {
      undo: () => this.#change(() => walk.undo()),
      goTo: (room) => this.#change(() => walk.goTo(room)),
      finish: () => this.#attempt(async () => {
        this.#report = await api.finishWalk(floor, id, only, walk.sent);
        this.#endWalk();
      }),
      cancel: () => confirm("Cancel this walk? Any earlier lesson stays.") && this.#attempt(async () => {
        const isRecorded = this.#teaching?.walk?.id === id;
        this.#endWalk();
        if (isRecorded) await api.cancelWalk(floor);
      }),
    });
  }

  /** @param {Site} site */
  #panels(site) {
    const [outline, draw] = [this.#outline, () => this.#change(() => (this.#outline = new Outline()))];
    if (this.#walk) return this.#walkPanels(this.#walk);
    if (this.#report) return [reportPanel(this.#report, () => this.#change(() => (this.#report = undefined)))];
    if (outline) {
      return [outlinePanel(outline, {
        save: (name) => this.#attempt(() => outline.save(site, this.#floor, name).then(() => (this.#outline = undefined))),
        restart: draw,
        cancel: () => this.#change(() => (this.#outline = undefined)),
      })];
    }
    return !this.#teaching ? [] : startPanels(this.#teaching, {
      start: (room) => this.#attempt(() => this.#start(room)),
      outline: draw,
      upload: (gateway, file) => this.#attempt(() => api.uploadLesson(gateway, file)),
      forget: (gateway) => confirm(`Forget the lesson of gateway ${gateway}?`) && this.#attempt(() => api.forgetLesson(gateway)),
    });
  }

  #render() {
    const [site, contents] = [this.#site, this.#contents];
    if (!this.#shown || !site || !contents) return;
    remember("teach", { floor: (this.#site?.tables.floor.length ?? 0) > 1 && this.#floor });
    this.#follow({ floor: this.#floor });
    this.#surface.plan.show(contents.floor.plan);
    this.#surface.canvas.classList.toggle("aiming", Boolean(this.#walk));
    const floors = this.#walk || this.#outline || this.#report ? [] : floorsOf(site.tables);
    const choose = (/** @type {string} */ floor) => {
      [this.#floor, this.#teaching, this.#people] = [floor, undefined, []];
      this.#surface.fit();
      this.#refresh();
    };
    const hint = this.#busy ? "Working…" : this.#walk ? "Tap where you are." : this.#teaching?.taught.length ? "Green is taught." : "";
    this.#surface.showControls(floors, this.#floor, choose, hint);
    const trouble = this.#refusal || (this.#unreachable && `${this.#unreachable}${this.#walk ? " Walk on: your taps are kept here." : ""}`);
    render(find("#teach aside", HTMLElement), [trouble && h("div", { role: "alert" }, note(this.#refusal ? "bad" : "warn", trouble)), ...this.#panels(site)]);
    this.#surface.redraw();
  }

  /** @param {Painter} painter */
  #draw(painter) {
    const [contents, walk, radio] = [this.#contents, this.#walk, this.#report?.radio];
    if (!contents) return;
    const { scale } = painter.camera;
    drawGround(painter, contents.regions, this.#surface.plan);
    if (!walk) painter.dots(this.#teaching?.taught ?? [], 0.25 * scale, { fill: "good", alpha: 0.2 });
    for (const zone of contents.zones) drawZone(painter, zone, false);
    if (walk) this.#drawWalk(painter, walk);
    drawWalls(painter, contents.walls);
    drawNodes(painter, contents.nodes, "map-node", false);
    for (const zone of contents.zones) drawName(painter, zone, "zone");
    if (radio) painter.dots([[radio.x, radio.y]], 11, { stroke: "warn", width: 3 });
    if (this.#outline) {
      painter.lines([this.#outline.way], { stroke: "map-person", width: 2 });
      painter.polygon(this.#outline.polygon, { fill: "accent", alpha: 0.25 });
    }
    // During a walk, a wrong position would mislead the taps.
    if (!walk) for (const person of this.#people) drawPerson(painter, person);
    if (walk && this.#surface.canvas.matches(":focus-visible")) drawCrosshair(painter);
  }

  /**
   * @param {Painter} painter
   * @param {Walk} walk
   */
  #drawWalk(painter, { legs, kept }) {
    const [room, points] = [this.#rooms[kept.room], kept.taps.map((tap) => tap.point)];
    if (room) painter.polygon(room.polygon, { stroke: "accent", width: 3 });
    painter.lines(legs, { stroke: "good", width: 2 * COVERED_M * painter.camera.scale, alpha: 0.12 });
    painter.lines(legs, { stroke: "good", width: 1.5 });
    painter.dots(points, 2.5, { fill: "good" });
    painter.dots(points.slice(-1), 7, { fill: "accent", stroke: "surface", width: 2 });
  }
}
