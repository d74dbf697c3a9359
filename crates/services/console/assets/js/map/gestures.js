// Turns mouse, touch and keys into panning, zooming, taps and drags.

import { distance, midpoint } from "./geometry.js";

/** @typedef {(point: Point) => void} Drag */
/**
 * What a view does with input. Points are on the floor.
 * @typedef {object} InputHandler
 * @property {(point: Point) => void} [tap]
 * @property {(point: Point) => void} [hover]
 * @property {(point: Point) => Drag | undefined} [grab] Without a drag in return, the map pans.
 * @property {(event: KeyboardEvent) => boolean} [key] Whether it took the key.
 */

/** A press that strays no further than this many pixels is a tap. */
const TAP_SLACK = 5;
const KEY_PAN = 40;
const FINE_KEY_PAN = 4;
export const ZOOM_STEP = 1.4;

/**
 * Directions on the floor.
 * @type {Record<string, Point | undefined>}
 */
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/**
 * @param {Surface} surface
 * @param {InputHandler} handler
 */
export function listen(surface, handler) {
  listenToPointers(surface, handler);
  surface.canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 30;
    surface.move((camera) => camera.zoom(Math.exp(-pixels / 500), [event.offsetX, event.offsetY]));
  }, { passive: false });
  surface.canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (handler.key?.(event) || steer(surface, event)) event.preventDefault();
  });
}

/**
 * @param {Surface} surface
 * @param {KeyboardEvent} event
 */
function steer(surface, { key, shiftKey }) {
  const arrow = ARROWS[key];
  const step = shiftKey ? FINE_KEY_PAN : KEY_PAN;
  if (arrow) surface.move((camera) => camera.pan(-arrow[0] * step, arrow[1] * step));
  else if (key === "+" || key === "=") surface.move((camera) => camera.zoom(ZOOM_STEP));
  else if (key === "-") surface.move((camera) => camera.zoom(1 / ZOOM_STEP));
  else if (key === "0") surface.fit();
  else return false;
  return true;
}

/**
 * @param {Surface} surface
 * @param {InputHandler} handler
 */
function listenToPointers(surface, handler) {
  const { canvas, camera } = surface;
  /** @type {Map<number, Point>} */
  const pressed = new Map();
  let tapping = false;
  /** @type {Drag | undefined} */
  let drag;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
    tapping = pressed.size === 1;
    drag = undefined;
  });
  canvas.addEventListener("pointermove", (event) => {
    /** @type {Point} */
    const now = [event.offsetX, event.offsetY];
    const before = pressed.get(event.pointerId);
    if (!before) return handler.hover?.(camera.toFloor(now));
    if (tapping) {
      if (distance(before, now) <= TAP_SLACK) return;
      tapping = false;
      drag = handler.grab?.(camera.toFloor(before));
    }
    pressed.set(event.pointerId, now);
    if (drag) return drag(camera.toFloor(now));
    const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
    surface.move(() => {
      camera.pan((now[0] - before[0]) / pressed.size, (now[1] - before[1]) / pressed.size);
      if (other) camera.zoom(distance(now, other) / Math.max(distance(before, other), 1), midpoint(now, other));
    });
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && tapping) handler.tap?.(camera.toFloor([event.offsetX, event.offsetY]));
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
}
