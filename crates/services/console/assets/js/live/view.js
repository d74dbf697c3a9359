// The live view: one floor, and a request for just what is in sight.

import { remember, route } from "../address.js";
import { find, render } from "../dom.js";
import { floorsOf } from "../floors.js";
import { drawGround } from "../map/layers.js";
import { Surface } from "../map/surface.js";
import { isAtLeast } from "../roles.js";
import { drawScene } from "./draw.js";
import { panel } from "./panel.js";
import { Scene } from "./scene.js";
import { Selection } from "./selection.js";

/** The map has to rest this long before the server is told what is in sight. */
const SETTLE_MS = 200;

export class LiveView {
  /** @type {Site | undefined} */
  #site;
  /** @type {Scene | undefined} */
  #scene;
  /** @type {Layers} */
  #layers = { heat: true, links: true, trails: true, numbers: false, breathing: false };
  /** @type {Set<number>} */
  #silent = new Set();
  #calibrating = false;
  #shown = false;
  #settling = 0;
  #follow;
  #selection = new Selection(() => this.#render());
  /** @type {Surface} */
  #surface = new Surface("live", {
    contents: () => this.#scene?.contents,
    moved: () => {
      clearTimeout(this.#settling);
      this.#settling = setTimeout(() => this.#request(), SETTLE_MS);
    },
    draw: (painter) => {
      if (!this.#scene) return;
      drawGround(painter, this.#scene.contents.regions, this.#surface.plan);
      drawScene(painter, this.#scene, this.#layers, this.#silent);
      this.#selection.draw(painter, this.#scene);
    },
    tap: (point) => {
      if (this.#scene && isAtLeast("viewer")) this.#selection.pick(this.#selection.at(this.#scene, point, this.#surface.camera), this.#scene.contents.floor.id);
      find("#live aside", HTMLElement).scrollTop = 0;
    },
  });

  /** @param {(view: Record<string, string>) => void} follow Asks the server for frames. */
  constructor(follow) {
    this.#follow = follow;
  }

  /** @param {boolean} shown */
  setShown(shown) {
    const floor = route().params.get("floor");
    this.#shown = shown;
    if (shown && floor && floor !== this.#scene?.contents.floor.id) this.#showFloor(floor);
    this.#request();
    if (shown) return;
    this.#selection.pick(undefined, "");
    this.forget();
  }

  /** @param {Site} site */
  setSite(site) {
    if (site.revision === this.#site?.revision) return;
    this.#site = site;
    this.#showFloor(this.#scene?.contents.floor.id ?? "");
  }

  /** @param {Status} status */
  setStatus(status) {
    this.#silent = new Set(status.silent_nodes);
    this.#calibrating = status.calibrating;
    if (this.#shown) this.#render();
  }

  /** @param {Frame} frame */
  setFrame(frame) {
    this.#scene?.update(frame);
    this.#selection.noteDrawn(frame.links);
    this.#render();
  }

  /** Shows the floor as unknown, until the next frame. */
  forget() {
    this.#scene?.update(undefined);
    this.#render();
  }

  /** @param {string} floor */
  #showFloor(floor) {
    if (!this.#site) return;
    const before = this.#scene?.contents.floor.id;
    this.#scene = new Scene(this.#site, floor);
    this.#surface.plan.show(this.#scene.contents.floor.plan);
    if (this.#scene.contents.floor.id !== before) this.#selection.pick(undefined, "");
    if (this.#scene.contents.floor.id === before) this.#surface.refit();
    else this.#surface.fit();
    // Frames of the floor before must stop at once, and a new stream starts with a whole frame.
    this.#follow({});
    this.#request();
    this.#render();
  }

  #request() {
    if (!this.#shown || !this.#scene) return this.#follow({});
    remember("live", { floor: (this.#site?.tables.floor.length ?? 0) > 1 && this.#scene.contents.floor.id });
    const { left, bottom, right, top } = this.#surface.camera.visible;
    this.#follow({
      floor: this.#scene.contents.floor.id,
      left: left.toFixed(1),
      bottom: bottom.toFixed(1),
      right: right.toFixed(1),
      top: top.toFixed(1),
      heat: String(this.#layers.heat),
      links: String(this.#layers.links),
      breathing: String(this.#layers.breathing),
    });
  }

  #render() {
    const scene = this.#scene;
    if (!this.#site || !scene) return;
    let hint = scene.frame?.too_wide ? "Zoom in to see links and heat maps." : this.#selection.picked || !isAtLeast("viewer") ? "" : "Click a person, a node or a link.";
    if (this.#surface.plan.failed) hint = "The plan's image cannot be shown. Choose another in the site editor.";
    this.#surface.showControls(floorsOf(this.#site.tables), scene.contents.floor.id, (id) => this.#showFloor(id), hint);
    render(find("#live aside", HTMLElement), panel(scene, this.#calibrating, this.#layers, (layer, shown) => {
      this.#layers[layer] = shown;
      this.#request();
      this.#render();
    }, this.#selection));
    this.#surface.redraw();
  }
}
