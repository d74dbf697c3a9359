// Form fields, and the readers of what is typed into them. A reader throws what is wrong.

import { explain } from "../api.js";
import { h } from "../dom.js";
import { inUnit, readMetres, unit } from "./units.js";

/**
 * @param {string} label
 * @param {string | number} value
 * @param {(text: string) => void} take Called when the user is done typing. It may throw.
 * @param {Record<string, unknown>} props With `rows`, the field has several lines.
 */
export function field(label, value, take, props = {}) {
  const onchange = (/** @type {{ target: HTMLInputElement }} */ { target }) => {
    try {
      take(target.value.trim());
      target.setCustomValidity("");
    } catch (error) {
      target.setCustomValidity(explain(error));
      target.reportValidity();
    }
  };
  const control = h(props.rows ? "textarea" : "input", { name: label, value, onchange, autocomplete: "off", ...props });
  return h("label.field", {}, label, control);
}

/** @param {string} text With a decimal point or comma. */
export function readNumber(text) {
  const number = Number(text.replace(",", "."));
  if (text === "" || !Number.isFinite(number)) throw new Error("enter a number, such as 2.5");
  return number;
}

/** @param {string} text */
export function readLength(text) {
  const metres = readMetres(text);
  if (metres <= 0) throw new Error("enter a length above zero");
  return metres;
}

/**
 * @param {string} text
 * @param {number} most
 */
export function readWhole(text, most = 2 ** 32 - 1) {
  if (!/^\d+$/.test(text) || Number(text) > most) throw new Error(`"${text}" is not a whole number from 0 to ${most}`);
  return Number(text);
}

/**
 * @param {string} text
 * @param {number} [most]
 */
export const readList = (text, most) => text.split(/[\s,;]+/).filter(Boolean).map((item) => readWhole(item, most));

/** @param {string} text */
export function readId(text) {
  if (!/^[a-z0-9][\w-]{0,63}$/i.test(text)) throw new Error("use up to 64 letters, digits, - and _, starting with a letter or digit");
  return text;
}

/** @param {string} text With colons, with hyphens or with neither. */
export function readAddress(text) {
  const digits = text.toLowerCase().replace(/[:-]/g, "");
  if (!/^[0-9a-f]{12}$/.test(digits)) throw new Error("enter 12 hexadecimal digits, such as a4:cf:12:0b:3e:7d");
  return digits.replace(/..(?!$)/g, "$&:");
}

/**
 * @template {Id} T
 * @param {T} id
 * @param {{ id: Id }[]} entries
 * @param {{ id: Id }} owner The entry that is to have it.
 */
export function unused(id, entries, owner) {
  if (id !== owner.id && entries.some((entry) => entry.id === id)) throw new Error(`"${id}" is taken`);
  return id;
}

/**
 * A field for a length, in the unit that is shown.
 * @param {string} label
 * @param {number | null | undefined} metres
 * @param {(text: string) => void} take
 * @param {Record<string, unknown>} props
 */
export const lengthField = (label, metres, take, props = {}) => field(`${label} (${unit().name})`, metres == null ? "" : inUnit(metres), take, props);

/**
 * A field for the points of an outline or a wall, one to a line.
 * @param {string} label
 * @param {Point[]} points
 * @param {number} fewest
 * @param {(points: Point[]) => void} take
 */
export function pointsField(label, points, fewest, take) {
  const read = (/** @type {string} */ text) => {
    const lines = text.split("\n").map((line) => line.trim()).filter(Boolean);
    const rows = lines.map((line) => line.split(/[,;]/.test(line) ? /[,;]/ : /\s+/).filter(Boolean));
    if (rows.length < fewest || rows.some((row) => row.length !== 2)) throw new Error(`enter ${fewest} points or more, one to a line, such as 1.5, 4`);
    take(rows.map(([x, y]) => [readMetres(x), readMetres(y)]));
  };
  const text = points.map((point) => point.map(inUnit).join(", ")).join("\n");
  return field(`${label}: x, y in ${unit().metres === 1 ? "metres" : "feet"}`, text, read, { rows: 4 });
}
