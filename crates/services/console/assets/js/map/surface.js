// A tab's map: its canvas, camera, plan and controls. It is drawn only when something changed, and at most once a frame.

import { find, h, render } from "../dom.js";
import { extentOf } from "../floors.js";
import { button, select } from "../widgets.js";
import { Camera } from "./camera.js";
import { ZOOM_STEP, listen } from "./gestures.js";
import { Painter } from "./painter.js";
import { PlanPicture } from "./plan.js";

/**
 * @typedef {object} Subject
 * @property {(painter: Painter) => void} draw
 * @property {() => FloorContents | undefined} contents
 * @property {() => void} [moved] Called when another part of the floor comes into view.
 * @property {() => void} [planSettled] Called when the plan has loaded, or failed to.
 */

export class Surface {
  camera = new Camera();
  #subject;
  #overlay;
  #painter;
  #scheduled = false;
  /** Until the user steers, the whole floor stays in view. */
  #fitted = true;

  /**
   * @param {string} tab The id of the element that has the map.
   * @param {Subject & import("./gestures.js").InputHandler} subject
   */
  constructor(tab, subject) {
    const canvas = find(`#${tab} canvas`, HTMLCanvasElement);
    this.canvas = canvas;
    this.plan = new PlanPicture(() => {
      this.refit();
      subject.planSettled?.();
    });
    this.#subject = subject;
    this.#overlay = find(`#${tab} .overlay`, HTMLElement);
    this.#painter = new Painter(canvas, this.camera);
    new ResizeObserver(() => this.refit()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
      this.#painter = new Painter(canvas, this.camera);
      this.redraw();
    });
    listen(this, subject);
    // Some maps show a crosshair while they have the focus.
    for (const type of ["focus", "blur"]) canvas.addEventListener(type, () => this.redraw());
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
    const contents = this.#subject.contents();
    if (this.#fitted && contents) this.camera.fit(extentOf(contents, this.plan.box));
    this.#subject.moved?.();
    this.redraw();
  }

  /**
   * Shows what lies over the map: the choice of floor, the zoom buttons and a hint.
   * @param {Floor[]} floors
   * @param {string} floor
   * @param {(floor: string) => void} choose
   * @param {string} hint
   * @param {...Content} more
   */
  showControls(floors, floor, choose, hint, ...more) {
    const zoom = (/** @type {number} */ factor) => () => this.move((camera) => camera.zoom(factor));
    render(this.#overlay, [
      floors.length > 1 && select("Floor", floors, floor, choose, { class: "floors" }),
      h("div.zoom", {},
        button("−", zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
        button("+", zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
        button("Fit", () => this.fit(), { title: "Show the whole floor" })),
      hint && h("p.hint", { role: "status" }, hint),
      ...more,
    ]);
  }
}
