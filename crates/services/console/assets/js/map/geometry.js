// Points, boxes and polygons, in metres.

/** @type {(a: Point, b: Point) => number} */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** @type {(a: Point, b: Point) => Point} */
export const midpoint = (a, b) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];

/** @type {(a: Box, b: Box) => boolean} */
export const overlap = (a, b) => a.left <= b.right && b.left <= a.right && a.bottom <= b.top && b.bottom <= a.top;

/**
 * @param {Point[]} points
 * @returns {Box}
 */
export function boxAround(points) {
  const box = { left: Infinity, bottom: Infinity, right: -Infinity, top: -Infinity };
  for (const [x, y] of points) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.bottom = Math.min(box.bottom, y);
    box.top = Math.max(box.top, y);
  }
  return box;
}

/**
 * Edge `i` runs from corner `i` to the next.
 * @param {Point[]} polygon
 * @returns {[Point, Point][]}
 */
export const edges = (polygon) => polygon.map((corner, i) => [corner, polygon[(i + 1) % polygon.length]]);

/**
 * @param {Point[]} polygon
 * @param {Point} point
 */
export function contains(polygon, [x, y]) {
  const crossed = edges(polygon).filter(
    ([a, b]) => a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) / (b[1] - a[1])) * (b[0] - a[0]),
  );
  return crossed.length % 2 === 1;
}

/** @param {Point[]} polygon */
export const areaOf = (polygon) => Math.abs(edges(polygon).reduce((sum, [a, b]) => sum + a[0] * b[1] - b[0] * a[1], 0)) / 2;

/**
 * How far a point is from the line between two others.
 * @param {Point} point
 * @param {Point[]} line
 */
export function distanceToLine(point, [a, b]) {
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  const share = Math.min(Math.max(((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy || 1), 0), 1);
  return distance(point, between(a, b, share));
}

/**
 * The corners of the smallest convex polygon around some points, anticlockwise.
 * @param {Point[]} points
 */
export function hull(points) {
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const half = (/** @type {Point[]} */ ordered) => {
    /** @type {Point[]} */
    const chain = [];
    for (const point of ordered) {
      while (chain.length > 1 && leftOf(point, chain.slice(-2)) <= 0) chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  };
  return [...half(sorted), ...half(sorted.reverse())];
}

/**
 * How far a point lies to the left of the line through two others.
 * @param {Point} point
 * @param {Point[]} line
 */
export const leftOf = ([x, y], [a, b]) => ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])) / (distance(a, b) || 1);

/**
 * How far along the line from one point to another a third lies.
 * @param {Point} point
 * @param {Point[]} line
 */
export const along = ([x, y], [a, b]) => ((b[0] - a[0]) * (x - a[0]) + (b[1] - a[1]) * (y - a[1])) / (distance(a, b) || 1);

/** @type {(a: Point, b: Point, share: number) => Point} */
export const between = (a, b, share) => [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])];
