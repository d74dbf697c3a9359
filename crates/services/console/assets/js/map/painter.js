// Draws shapes given in metres, in the theme's colours, and skips what is out of view.

import { boxAround, overlap } from "./geometry.js";

/** @typedef {"surface" | "text" | "muted" | "accent" | "good" | "warn" | "bad" | "map-grid" | "map-wall" | "map-node" | "map-zone" | "map-link" | "map-person"} Colour */
/** @typedef {{ fill?: Colour, stroke?: Colour, width?: number, alpha?: number, dash?: number[] }} Style */

/** Marks this many pixels out of view may still reach into it. */
const BLEED = 40;
const HATCH_SPACING = 10;
const FEWEST_LETTERS = 3;

export class Painter {
  #context;
  #theme = getComputedStyle(document.documentElement);
  /** @type {Map<Colour, string>} */
  #colours = new Map();
  #font = getComputedStyle(document.body).fontFamily;
  dark = matchMedia("(prefers-color-scheme: dark)").matches;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {import("./camera.js").Camera} camera
   */
  constructor(canvas, camera) {
    this.#context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.camera = camera;
  }

  clear() {
    const { canvas } = this.#context;
    const [width, height] = [this.camera.width, this.camera.height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.#context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.#context.clearRect(0, 0, this.camera.width, this.camera.height);
    this.#context.lineJoin = "round";
  }

  /** @param {Point[]} points */
  sees(points) {
    return overlap(boxAround(points), this.camera.visible);
  }

  /**
   * @param {Point[][]} lines
   * @param {Style} style
   */
  lines(lines, style) {
    // Stroked one by one: a single path with many crossings is far slower to rasterize.
    this.#apply(style);
    for (const line of lines) {
      this.#trace(line);
      this.#context.stroke();
    }
  }

  /**
   * Level or upright hairlines, each from left or below. On whole pixels they are crisp and cheap.
   * @param {Point[][]} lines
   * @param {Colour} fill
   */
  rules(lines, fill) {
    this.#apply({ fill });
    for (const line of lines) {
      const [[left, bottom], [right, top]] = line.map((point) => this.camera.toScreen(point).map(Math.round));
      this.#context.fillRect(left, top, right - left + 1, bottom - top + 1);
    }
  }

  /**
   * @param {Point[]} polygon
   * @param {Style} style
   */
  polygon(polygon, style) {
    if (!this.sees(polygon)) return;
    this.#apply(style);
    this.#trace(polygon);
    this.#context.closePath();
    this.#finish(style);
  }

  /**
   * @param {Point[]} points
   * @param {number} radius In pixels.
   * @param {Style} style
   */
  dots(points, radius, style) {
    this.#apply(style);
    const reach = BLEED + radius;
    for (const point of points) {
      const [x, y] = this.camera.toScreen(point);
      if (x < -reach || y < -reach || x > this.camera.width + reach || y > this.camera.height + reach) continue;
      if (radius < 2) {
        // On whole pixels, which needs no smoothing.
        const side = Math.round(2 * radius);
        this.#context.fillRect(Math.round(x - radius), Math.round(y - radius), side, side);
      } else {
        this.#context.beginPath();
        this.#context.arc(x, y, radius, 0, 2 * Math.PI);
        this.#finish(style);
      }
    }
  }

  /** @param {Point[]} polygon */
  hatch(polygon) {
    const [box, view] = [boxAround(polygon), this.camera.visible];
    const [left, top] = this.camera.toScreen([Math.max(box.left, view.left), Math.min(box.top, view.top)]);
    const [right, bottom] = this.camera.toScreen([Math.min(box.right, view.right), Math.max(box.bottom, view.bottom)]);
    this.within(polygon, () => {
      this.#apply({ stroke: "map-wall", alpha: 0.45 });
      this.#context.beginPath();
      for (let x = left - (bottom - top); x < right; x += HATCH_SPACING) {
        this.#context.moveTo(x, bottom);
        this.#context.lineTo(x + (bottom - top), top);
      }
      this.#context.stroke();
    });
  }

  /**
   * Keeps what `draw` draws inside a polygon.
   * @param {Point[]} polygon
   * @param {() => void} draw
   */
  within(polygon, draw) {
    if (!this.sees(polygon)) return;
    this.#context.save();
    this.#trace(polygon);
    this.#context.clip();
    draw();
    this.#context.restore();
  }

  /**
   * @param {CanvasImageSource} image
   * @param {Box} box
   */
  image(image, box, alpha = 1) {
    const [x, y] = this.camera.toScreen([box.left, box.top]);
    const { scale } = this.camera;
    this.#context.globalAlpha = alpha;
    this.#context.drawImage(image, x, y, (box.right - box.left) * scale, (box.top - box.bottom) * scale);
  }

  /**
   * Writes with a halo. A text wider than `room` pixels is cut short, but keeps its `ending`.
   * @param {string} text
   * @param {Point} point
   * @param {{ colour?: Colour, offset?: Point, align?: CanvasTextAlign, size?: number, room?: number, ending?: string }} options
   */
  label(text, point, { colour = "muted", offset = [0, 0], align = "center", size = 12, room = Infinity, ending = "" } = {}) {
    if (room < (ending ? size : 3 * size)) return;
    const context = this.#context;
    const [x, y] = this.camera.toScreen(point);
    this.#apply({ fill: colour, stroke: "surface", width: 3 });
    Object.assign(context, { font: `600 ${size}px ${this.#font}`, textAlign: align, textBaseline: "middle" });
    const start = room < 3 * size ? "" : shorten(text, (room - (ending ? 2 * size : 0)) / context.measureText(text).width);
    const shown = start && ending ? `${start} · ${ending}` : start || ending;
    context.strokeText(shown, x + offset[0], y + offset[1]);
    context.fillText(shown, x + offset[0], y + offset[1]);
  }

  /** @param {Point[]} points */
  #trace(points) {
    this.#context.beginPath();
    for (const point of points) this.#context.lineTo(...this.camera.toScreen(point));
  }

  /** @param {Style} style */
  #apply({ fill, stroke, width = 1, alpha = 1, dash = [] }) {
    if (fill) this.#context.fillStyle = this.#colour(fill);
    if (stroke) this.#context.strokeStyle = this.#colour(stroke);
    this.#context.lineWidth = width;
    this.#context.globalAlpha = alpha;
    this.#context.setLineDash(dash);
  }

  /** @param {Style} style */
  #finish({ fill, stroke }) {
    if (fill) this.#context.fill();
    if (stroke) this.#context.stroke();
  }

  /** @param {Colour} name */
  #colour(name) {
    const colour = this.#colours.get(name) ?? this.#theme.getPropertyValue(`--${name}`);
    this.#colours.set(name, colour);
    return colour;
  }
}

/**
 * About so large a share of a text, or nothing if too little of it would be left.
 * @param {string} text
 * @param {number} share
 */
function shorten(text, share) {
  if (share >= 1) return text;
  const letters = [...text];
  const kept = Math.floor(letters.length * share) - 1;
  return kept < FEWEST_LETTERS ? "" : `${letters.slice(0, kept).join("")}…`;
}
