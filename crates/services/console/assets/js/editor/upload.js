// Sends a plan's image to the server.

import { uploadPlan } from "../api.js";

/** The longer side of the picture that a drawing becomes, in pixels. */
const DRAWING_SIDE = 3000;
/** The server's limit. It is checked here too, because the server closes the connection before a browser reads its refusal. */
const MOST_MIB = 10;

/**
 * @param {File} file
 * @returns {Promise<string>} Its path, for the site file.
 */
export async function upload(file) {
  const image = file.type === "image/svg+xml" ? await toPng(file) : file;
  if (image.size > MOST_MIB * 2 ** 20) throw new Error(`${file.name} is larger than ${MOST_MIB} MiB: scale it down`);
  return (await uploadPlan(image)).image;
}

/**
 * The server takes no SVG, which can carry scripts. An SVG that is loaded as an image runs no scripts.
 * @param {File} file
 * @returns {Promise<Blob>}
 */
async function toPng(file) {
  const drawing = new Image();
  drawing.src = URL.createObjectURL(file);
  try {
    await drawing.decode();
    const scale = DRAWING_SIDE / Math.max(drawing.width, drawing.height);
    const canvas = Object.assign(document.createElement("canvas"), { width: drawing.width * scale, height: drawing.height * scale });
    canvas.getContext("2d")?.drawImage(drawing, 0, 0, canvas.width, canvas.height);
    return await new Promise((resolve, reject) => canvas.toBlob((png) => (png ? resolve(png) : reject())));
  } catch {
    throw new Error(`${file.name} cannot be drawn: export it as PNG`);
  } finally {
    URL.revokeObjectURL(drawing.src);
  }
}
