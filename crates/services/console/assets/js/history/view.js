// The history of one floor: its zones' timelines, and its map at a moment or over a period.

import { remember, route } from "../address.js";
import * as api from "../api.js";
import { find, h, render } from "../dom.js";
import { floorsOf } from "../floors.js";
import { drawScene } from "../live/draw.js";
import { Scene } from "../live/scene.js";
import { drawGround } from "../map/layers.js";
import { Surface } from "../map/surface.js";
import { isAtLeast } from "../roles.js";
import { DAY_MS } from "../time.js";
import { counted, note } from "../widgets.js";
import { LENGTHS, player, toolbar } from "./controls.js";
import { download } from "./download.js";
import { Playback } from "./playback.js";
import { TimeSpentMap } from "./time-spent.js";
import { timeline } from "./timeline.js";

/** A period that ends now is fetched again after this share of its length, but at most every `LEAST_REFRESH_MS`. */
const REFRESH_SHARE = 1 / 300;
const LEAST_REFRESH_MS = 3000;
const FRAME_MS = 100;
const LAYERS = { heat: false, links: false, trails: true, numbers: false, breathing: false };

export class HistoryView {
  /** @type {Site | undefined} */
  #site;
  /** @type {Scene | undefined} */
  #scene;
  #playback = new Playback("");
  /** @type {{ period: Period, follows: boolean, mode: import("./controls.js").Mode, moment: number, playing: boolean, speed: number }} */
  #state = { period: [Date.now() - DAY_MS, Date.now()], follows: true, mode: "playback", moment: Date.now(), playing: false, speed: 1 };
  /** @type {(HistoryAnswers["timeline"] & Recorded & { period: Period }) | undefined} */
  #timelines;
  /** @type {TimeSpentMap | undefined} */
  #timeSpent;
  #error = "";
  #shown = false;
  #isNew = true;
  /** Counts the requests, so that an answer to an earlier one is dropped. */
  #request = 0;
  #timers = { refresh: 0, frame: 0 };
  /** @type {Surface} */
  #surface = new Surface("history", {
    contents: () => this.#scene?.contents,
    draw: (painter) => {
      if (!this.#scene) return;
      drawGround(painter, this.#scene.contents.regions, this.#surface.plan);
      if (this.#state.mode === "playback") drawScene(painter, this.#scene, LAYERS, new Set());
      else this.#timeSpent?.draw(painter, this.#scene.contents);
    },
  });

  /** @param {boolean} shown */
  setShown(shown) {
    if (shown === this.#shown) return;
    this.#shown = shown;
    if (shown) this.#followAddress();
    this.#play(false);
    this.#refresh();
  }

  #followAddress() {
    const { params } = route();
    const [floor, length, end] = [params.get("floor"), Number(params.get("length")), Number(params.get("end"))];
    if (params.get("mode") === "heat" && isAtLeast("viewer")) this.#state.mode = "heat";
    if (LENGTHS.has(length)) {
      const to = end > 0 && end < Date.now() ? end : Date.now();
      Object.assign(this.#state, { period: [to - length, to], follows: to !== end, moment: to - 1 });
      this.#isNew = false;
    }
    if (floor && floor !== this.#scene?.contents.floor.id) this.#showFloor(floor);
  }

  /** @param {Site} site */
  setSite(site) {
    if (site.revision === this.#site?.revision) return;
    this.#site = site;
    this.#showFloor(this.#scene?.contents.floor.id ?? "");
  }

  /** @param {string} floor */
  #showFloor(floor) {
    if (!this.#site) return;
    this.#scene = new Scene(this.#site, floor);
    [this.#playback, this.#timelines, this.#timeSpent] = [new Playback(this.#scene.contents.floor.id), undefined, undefined];
    this.#surface.plan.show(this.#scene.contents.floor.plan);
    this.#surface.fit();
    this.#refresh();
  }

  /**
   * @param {number} length
   * @param {number} [end]
   */
  #show(length, end = Infinity) {
    const to = Math.min(end, Date.now());
    const moment = Math.min(Math.max(this.#state.moment, to - length), to);
    Object.assign(this.#state, { period: [to - length, to], follows: to !== end, moment });
    this.#timeSpent = undefined;
    this.#refresh();
  }

  async #refresh() {
    clearTimeout(this.#timers.refresh);
    const [request, state, floor] = [++this.#request, this.#state, this.#scene?.contents.floor.id];
    if (!this.#shown || floor === undefined) return;
    const length = state.period[1] - state.period[0];
    // If the browser's clock is behind the historian's, the historian's is used.
    const now = Math.max(Date.now(), this.#timelines?.recorded_ms[1] ?? 0);
    /** @type {Period} */
    const period = (state.period = state.follows ? [now - length, now] : state.period);
    remember("history", { floor: (this.#site?.tables.floor.length ?? 0) > 1 && floor, length: !this.#isNew && length, end: !state.follows && period[1], mode: state.mode === "heat" && "heat" });
    this.#render();
    try {
      const timelines = await api.history("timeline", floor, period);
      const spent = state.mode === "heat" ? await api.history("heat", floor, period) : undefined;
      if (request !== this.#request) return;
      [this.#timelines, this.#timeSpent, this.#error] = [{ ...timelines, period }, spent && new TimeSpentMap(spent), ""];
      if (this.#isNew) return this.#begin(timelines.recorded_ms);
      await this.#showMoment();
    } catch (error) {
      if (request !== this.#request) return;
      [this.#timelines, this.#timeSpent, this.#error] = [undefined, undefined, api.explain(error)];
      this.#render();
    }
    const wait = this.#error ? LEAST_REFRESH_MS : Math.max(length * REFRESH_SHARE, LEAST_REFRESH_MS);
    if (request === this.#request && (state.follows || this.#error)) this.#timers.refresh = setTimeout(() => this.#refresh(), wait);
  }

  /**
   * Opens on the last day, or on less if less is recorded.
   * @param {Period} recorded
   */
  #begin([first, last]) {
    [this.#isNew, this.#state.moment] = [false, last - 1];
    this.#show([...LENGTHS.keys()].find((length) => length >= Math.min(Date.now() - first, DAY_MS)) ?? DAY_MS);
  }

  /** @param {number} time */
  #seek(time) {
    const [from, to] = this.#state.period;
    Object.assign(this.#state, { moment: time, mode: "playback" });
    this.#scene?.trails.clear();
    if (time < from || time > to) this.#show(to - from, time + (to - from) / 2);
    else this.#showMoment();
  }

  async #showMoment() {
    if (!isAtLeast("viewer")) return this.#render();
    const [state, playback, regions] = [this.#state, this.#playback, this.#scene?.contents.regions ?? []];
    try {
      while (!playback.has(state.moment)) await playback.load(state.moment);
    } catch (error) {
      [this.#error, state.playing] = [api.explain(error), false];
    }
    if (playback === this.#playback) this.#scene?.update(playback.frameAt(state.moment, regions));
    this.#render();
  }

  /** @param {boolean} playing */
  #play(playing) {
    clearTimeout(this.#timers.frame);
    const state = Object.assign(this.#state, { playing });
    const step = async () => {
      const end = Math.min(state.period[1], this.#timelines?.recorded_ms[1] ?? 0) - 1;
      state.moment = Math.max(Math.min(state.moment + state.speed * FRAME_MS, end), state.moment);
      // At the present it waits for more. The end of an earlier period stops it.
      state.playing &&= state.follows || state.moment < end;
      const timer = this.#timers.frame;
      await this.#showMoment();
      if (state.playing && timer === this.#timers.frame) this.#timers.frame = setTimeout(step, FRAME_MS);
    };
    if (playing) this.#timers.frame = setTimeout(step, FRAME_MS);
    this.#render();
  }

  #caption() {
    const [scene, timelines] = [this.#scene, this.#timelines];
    if (!scene || !timelines || !isAtLeast("viewer")) return "";
    if (!timelines.has_positions) return "Positions are not kept, so the map shows only the zones.";
    if (this.#state.mode === "heat") return this.#timeSpent?.caption(timelines.period) ?? "";
    if (scene.unknown.size >= scene.contents.regions.length) return "Nothing is known of this moment.";
    return `${scene.unknown.size > 0 ? "At least " : ""}${counted(scene.people.length, "person", "people")}`;
  }

  #render() {
    const [scene, state, timelines] = [this.#scene, this.#state, this.#timelines];
    if (!this.#site || !scene || !this.#shown) return;
    const seek = (/** @type {number} */ time) => this.#seek(time);
    const setMode = (/** @type {import("./controls.js").Mode} */ mode) => {
      state.mode = mode;
      this.#play(false);
      this.#refresh();
    };
    const plays = state.mode === "playback" && isAtLeast("viewer");
    render(find("#history .toolbar", HTMLElement), toolbar(state, { show: (length, end) => this.#show(length, end), setMode }));
    this.#surface.showControls(floorsOf(this.#site.tables), scene.contents.floor.id, (id) => this.#showFloor(id), this.#caption());
    render(find("#history .below", HTMLElement), [
      this.#error && note("warn", this.#error),
      timelines && (plays
        ? player(state, { play: (playing) => this.#play(playing), setSpeed: (speed) => (state.speed = speed), seek })
        : h("p.muted", {}, `From ${timelines.period.map((time) => new Date(time).toLocaleString()).join(" to ")}`)),
      timelines && timeline(scene.contents.zones, timelines.zones, timelines.period, plays ? state.moment : undefined, seek),
      timelines && download(scene.contents.floor.id, timelines.period),
    ]);
    this.#surface.redraw();
  }
}
