// Small parts that several views use.

import { h } from "./dom.js";

/** @typedef {"good" | "warn" | "bad" | "muted"} Tone */
/** @typedef {{ id: string, label?: string | null }} Option */

/**
 * @param {Tone} tone
 * @param {string} text
 */
export const pill = (tone, text) => h(`span.pill.${tone}`, {}, text);

/**
 * @param {Tone} tone
 * @param {string} text
 */
export const note = (tone, text) => h(`p.note.${tone}`, {}, text);

/**
 * @param {string} text
 * @param {() => void} onclick
 * @param {Record<string, unknown>} props
 */
export const button = (text, onclick, props = {}) => h("button", { type: "button", onclick, ...props }, text);

/**
 * @param {string} title
 * @param {...(Content | Content[])} children
 */
export const section = (title, ...children) => h("section.stack", {}, h("h2", {}, title), ...children);

/**
 * @param {string} text
 * @param {boolean} checked
 * @param {(checked: boolean) => void} change
 */
export function checkbox(text, checked, change) {
  const onchange = (/** @type {{ target: HTMLInputElement }} */ event) => change(event.target.checked);
  return h("label.check", {}, h("input", { type: "checkbox", checked, onchange }), text);
}

/**
 * @param {string} label
 * @param {Option[]} options
 * @param {string} value
 * @param {(id: string) => void} change
 * @param {Record<string, unknown>} props
 */
export function select(label, options, value, change, props = {}) {
  const onchange = (/** @type {{ target: HTMLSelectElement }} */ event) => change(event.target.value);
  const key = options.map((option) => option.id).join();
  return h("select", { "aria-label": label, key, value, onchange, ...props }, optionElements(options));
}

/** @param {Option[]} options */
const optionElements = (options) => options.map((option) => h("option", { value: option.id }, option.label || option.id));

/** @type {(label: string, name: string, props?: Record<string, unknown>) => Content} A field of a form. */
export const input = (label, name, props = {}) => h("label.field", {}, label, h("input", { name, autocomplete: "off", ...props }));

/** @type {(label: string, name: string, options: Option[], props?: Record<string, unknown>) => Content} A list to choose from, in a form. */
export const choice = (label, name, options, props = {}) =>
  h("label.field", {}, label, h("select", { name, "aria-label": label, ...props }, optionElements(options)));

/**
 * The `onsubmit` of a form that the page handles itself.
 * @param {(read: (name: string) => string, form: HTMLFormElement) => void} take `read` gives the trimmed text of a field.
 */
export const submitHandler = (take) => (/** @type {SubmitEvent & { target: HTMLFormElement }} */ event) => {
  event.preventDefault();
  const data = new FormData(event.target);
  take((name) => String(data.get(name) ?? "").trim(), event.target);
};

/**
 * @param {string[]} headings
 * @param {Content[][]} rows
 */
export function table(headings, rows) {
  const head = h("tr", {}, headings.map((text) => h("th", { scope: "col" }, text)));
  const body = rows.map((cells) => h("tr", {}, cells.map((cell) => h("td", {}, cell))));
  return h("table", {}, h("thead", {}, head), h("tbody", {}, body));
}

/**
 * "1 node", "2 nodes".
 * @param {number} count
 * @param {string} one
 */
export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

/** @param {number} share From 0 to 1. */
export const percentage = (share) => `${Math.round(100 * share)}%`;

/** @param {number | null | undefined} rate Breaths a minute, if rti can tell. */
export const breathRate = (rate) => typeof rate === "number" && `${Math.round(rate)} breaths a minute`;

/**
 * A bar of equal steps, each shaded from 0 to 1. The hatched background shows where one is unknown.
 * @param {(number | null)[]} shades
 * @param {Record<string, unknown>} props
 * @param {...Content} marks
 */
export function strip(shades, props, ...marks) {
  const starts = shades.flatMap((shade, step) => (step === 0 || shade !== shades[step - 1] ? [step] : []));
  const runs = starts.flatMap((x, run) => {
    const [shade, box] = [shades[x], { x, y: 0, width: (starts[run + 1] ?? shades.length) - x, height: 1 }];
    return shade === null ? [] : [h("rect.known", box), shade > 0 && h("rect.set", { ...box, "fill-opacity": shade })];
  });
  return h("svg.strip", { viewBox: `0 0 ${shades.length} 1`, preserveAspectRatio: "none", role: "img", ...props }, runs, ...marks);
}

/**
 * A button that asks for a file.
 * @param {string} id Of its hidden input.
 * @param {string} text
 * @param {string} accept
 * @param {(file: File) => void} take
 */
export function fileButton(id, text, accept, take) {
  const onchange = (/** @type {{ target: HTMLInputElement }} */ { target }) => {
    if (target.files?.length) take(target.files[0]);
    target.value = "";
  };
  return [h("input", { id, type: "file", accept, hidden: true, onchange }), button(text, () => document.getElementById(id)?.click())];
}
