// What the cards of the set-up page are made of.

import { h } from "../dom.js";
import { pill } from "../widgets.js";

/**
 * What each card is given.
 * @typedef {object} Setup
 * @property {Site} site
 * @property {(changes: SetupChanges) => Promise<void>} save
 * @property {(work: () => Promise<unknown>) => Promise<boolean>} attempt Shows what the work throws, and says whether it did not.
 */

/**
 * @param {string} id
 * @param {string} title
 * @param {string | false} done What has been done, if anything.
 * @param {...(Content | Content[])} children
 */
export const card = (id, title, done, ...children) =>
  h("section.card.stack", { id: `step-${id}` }, h("div.spread", {}, h("h2.title", {}, title), done && pill("good", done)), ...children);

/** @type {(text: string, href: string, isNext: boolean) => Content} */
export const link = (text, href, isNext) => h("div.row", {}, h(isNext ? "a.button.primary" : "a.button", { href }, text));

/** @type {(label: string, name: string, props?: Record<string, unknown>) => Content} */
export const input = (label, name, props = {}) => h("label.field", {}, label, h("input", { name, autocomplete: "off", ...props }));

/** @type {(label: string, name: string, options: { id: string, label?: string | null }[], props?: Record<string, unknown>) => Content} */
export const choice = (label, name, options, props = {}) =>
  h("label.field", {}, label, h("select", { name, "aria-label": label, ...props }, options.map((option) => h("option", { value: option.id }, option.label || option.id))));

/**
 * A form that folds away once its work has been done.
 * @param {Setup} setup
 * @param {[string, string]} texts Of what unfolds it, and of its button.
 * @param {(read: (name: string) => string, data: FormData) => Promise<unknown>} work
 * @param {...(Content | Content[])} fields
 */
export function form(setup, [summary, action], work, ...fields) {
  const onsubmit = async (/** @type {SubmitEvent & { target: HTMLFormElement }} */ event) => {
    event.preventDefault();
    const data = new FormData(event.target);
    if (await setup.attempt(() => work((name) => String(data.get(name) ?? "").trim(), data))) event.target.closest("details")?.removeAttribute("open");
  };
  return h("details", {}, h("summary", {}, summary), h("form", { onsubmit }, ...fields, h("div.row", {}, h("button.primary", {}, action))));
}
