// A canvas with a camera. It is drawn only when something changed, and at most once a frame.

import { h } from "../dom.js";
import { button, select } from "../widgets.js";
import { Camera } from "./camera.js";
import { ZOOM_STEP } from "./gestures.js";
import { Painter } from "./painter.js";

/**
 * @typedef {object} Subject
 * @property {(painter: Painter) => void} draw
 * @property {() => Box | undefined} extent
 * @property {() => void} [moved] Called when another part of the floor comes into view.
 */

export class Surface {
  camera = new Camera();
  #subject;
  #painter;
  #scheduled = false;
  /** Until the user steers, the whole floor stays in view. */
  #fitted = true;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Subject} subject
   */
  constructor(canvas, subject) {
    this.canvas = canvas;
    this.#subject = subject;
    this.#painter = new Painter(canvas, this.camera);
    new ResizeObserver(() => this.refit()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
      this.#painter = new Painter(canvas, this.camera);
      this.redraw();
    });
  }

  redraw() {
    if (this.#scheduled) return;
    this.#scheduled = true;
    requestAnimationFrame(() => {
      this.#scheduled = false;
      if (!this.camera.width) return;
      this.#painter.clear();
      this.#subject.draw(this.#painter);
    });
  }

  /** @param {(camera: Camera) => void} change */
  move(change) {
    this.#fitted = false;
    change(this.camera);
    this.#subject.moved?.();
    this.redraw();
  }

  /** Shows the whole floor. */
  fit() {
    this.#fitted = true;
    this.refit();
  }

  /** Follows a change in the size of the canvas or of the floor. */
  refit() {
    this.camera.width = this.canvas.clientWidth;
    this.camera.height = this.canvas.clientHeight;
    const extent = this.#subject.extent();
    if (this.#fitted && extent) this.camera.fit(extent);
    this.#subject.moved?.();
    this.redraw();
  }

  /**
   * What lies over the map: the choice of floor, the zoom buttons and a hint.
   * @param {Floor[]} floors
   * @param {string} floor
   * @param {(floor: string) => void} choose
   * @param {string} hint
   */
  controls(floors, floor, choose, hint) {
    const zoom = (/** @type {number} */ factor) => () => this.move((camera) => camera.zoom(factor));
    return [
      floors.length > 1 && select("Floor", floors, floor, choose, { class: "floors" }),
      h("div.zoom", {},
        button("−", zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
        button("+", zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
        button("Fit", () => this.fit(), { title: "Show the whole floor" })),
      hint && h("p.hint", { role: "status" }, hint),
    ];
  }
}
