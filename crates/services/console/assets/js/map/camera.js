// Which part of a floor is on the screen.

const MIN_SCALE = 0.02;
const MAX_SCALE = 1000;
/** Room around a fitted floor for the controls that lie over the map, in pixels. */
const MARGIN = { x: 28, y: 60 };

export class Camera {
  /** @type {Point} */
  centre = [0, 0];
  /** Pixels per metre. */
  scale = 50;
  width = 0;
  height = 0;

  /** @type {(point: Point) => Point} */
  toScreen([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  /** @type {(pixel: Point) => Point} */
  toFloor([x, y]) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale];
  }

  /** @returns {Box} */
  get visible() {
    const [left, top] = this.toFloor([0, 0]);
    const [right, bottom] = this.toFloor([this.width, this.height]);
    return { left, bottom, right, top };
  }

  /**
   * The nearest of some items, if it is within so many pixels.
   * @type {<T>(items: T[], pixels: number, metresTo: (item: T) => number) => T | undefined}
   */
  nearest(items, pixels, metresTo) {
    return items.filter((item) => metresTo(item) * this.scale <= pixels).sort((a, b) => metresTo(a) - metresTo(b))[0];
  }

  /** @param {Box} box */
  fit({ left, bottom, right, top }) {
    this.centre = [(left + right) / 2, (bottom + top) / 2];
    const across = (this.width - 2 * MARGIN.x) / Math.max(right - left, 1);
    const down = (this.height - 2 * MARGIN.y) / Math.max(top - bottom, 1);
    this.#setScale(Math.min(across, down));
  }

  /**
   * Drags the floor by so many pixels.
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
  }

  /**
   * @param {number} factor
   * @param {Point} pixel What stays in place.
   */
  zoom(factor, pixel = [this.width / 2, this.height / 2]) {
    const anchor = this.toFloor(pixel);
    this.#setScale(this.scale * factor);
    const [x, y] = this.toScreen(anchor);
    this.pan(pixel[0] - x, pixel[1] - y);
  }

  /**
   * The shortest of 1, 2 or 5 times a power of ten metres that spans so many pixels.
   * @param {number} pixels
   */
  roundLength(pixels) {
    const metres = pixels / this.scale;
    const power = 10 ** Math.floor(Math.log10(metres));
    return Number((power * ([1, 2, 5].find((step) => step * power >= metres) ?? 10)).toPrecision(1));
  }

  /** @param {number} scale */
  #setScale(scale) {
    this.scale = Math.min(Math.max(scale, MIN_SCALE), MAX_SCALE);
  }
}
