// The columns of the list of radios, and how it is searched and sorted.

import { duration } from "../time.js";
import { percentage } from "../widgets.js";

/** @typedef {{ id: string, label: string, value(radio: RadioRow): string | number | null, text?(value: number): string }} Column */

/** @type {Column[]} */
export const COLUMNS = [
  { id: "node", label: "Node", value: (radio) => radio.id },
  { id: "label", label: "Label", value: (radio) => radio.label },
  { id: "place", label: "Place", value: ({ floor, place, x, y }) => `${floor}: ${place ?? `${x.toFixed(1)}, ${y.toFixed(1)}`}` },
  { id: "gateway", label: "Gateway", value: (radio) => radio.gateway },
  { id: "board", label: "Board", value: (radio) => radio.board },
  { id: "firmware", label: "Firmware", value: (radio) => radio.firmware },
  { id: "heard", label: "Last heard", value: (radio) => radio.last_heard_s, text: (seconds) => `${duration(seconds)} ago` },
  { id: "neighbours", label: "Neighbours", value: (radio) => radio.neighbours },
  { id: "loss", label: "Loss", value: (radio) => radio.loss, text: percentage },
  { id: "problems", label: "Problems", value: (radio) => radio.problems.join(", ") || null },
];

const { compare } = new Intl.Collator(undefined, { numeric: true });

/** @type {(column: Column, radio: RadioRow) => string} */
export function cellText(column, radio) {
  const value = column.value(radio);
  return typeof value === "number" && column.text ? column.text(value) : String(value ?? "–");
}

/**
 * The radios that have every word of a search. A number has to match a whole word, so "1" does not find node 12.
 * @param {RadioRow[]} radios
 * @param {string} search
 */
export function found(radios, search) {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return words.length === 0 ? radios : radios.filter(({ id, label, address, floor, place, gateway, board, firmware, problems }) => {
    const text = ` ${[id, label, address, floor, place, gateway, board, firmware, ...problems].join(" ")} `.toLowerCase();
    return words.every((word) => text.includes(/^\d+$/.test(word) ? ` ${word} ` : word));
  });
}

/**
 * What is not known comes last in either direction.
 * @param {RadioRow[]} radios
 * @param {Column} column
 * @param {boolean} falling
 */
export function sorted(radios, column, falling) {
  const rows = radios.map((radio) => ({ radio, value: column.value(radio) }));
  rows.sort(({ value: a }, { value: b }) => {
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    return (falling ? -1 : 1) * (typeof a === "number" ? a - Number(b) : compare(a, String(b)));
  });
  return rows.map(({ radio }) => radio);
}
