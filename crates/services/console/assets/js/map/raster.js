// Turns a grid of bytes into a picture.

/** @typedef {{ picture: HTMLCanvasElement, box: Box }} Raster */

/**
 * A lookup table from a byte to its pixel.
 * @param {(value: number) => number[]} colour Red, green, blue and alpha.
 */
export function palette(colour) {
  const channels = Array.from({ length: 256 }, (_, value) => colour(value)).flat();
  return new Uint32Array(Uint8ClampedArray.from(channels).buffer);
}

/**
 * @param {Grid} grid
 * @param {Uint32Array} colours
 * @param {HTMLCanvasElement} picture One to draw over.
 * @returns {Raster}
 */
export function rasterize({ x, y, cell_m, width, cells }, colours, picture = document.createElement("canvas")) {
  const bytes = atob(cells);
  const height = bytes.length / width;
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  for (let row = 0; row < height; row++) {
    const flipped = (height - 1 - row) * width;
    for (let column = 0; column < width; column++) {
      pixels[flipped + column] = colours[bytes.charCodeAt(row * width + column)];
    }
  }
  if (picture.width !== width || picture.height !== height) Object.assign(picture, { width, height });
  picture.getContext("2d")?.putImageData(image, 0, 0);
  return { picture, box: { left: x, bottom: y, right: x + width * cell_m, top: y + height * cell_m } };
}
