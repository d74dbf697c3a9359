// What the cards of the set-up page are made of.

import { h } from "../dom.js";
import { pill, submitHandler } from "../widgets.js";

/**
 * What each card is given.
 * @typedef {object} Setup
 * @property {Site} site
 * @property {(changes: SetupChanges) => Promise<void>} save
 * @property {(work: () => Promise<unknown>) => Promise<boolean>} attempt Shows any error that the work throws, and returns whether it succeeded.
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

/**
 * A form that folds away once its work has been done.
 * @param {Setup} setup
 * @param {[string, string]} texts The text that unfolds the form, and the text of its button.
 * @param {(read: (name: string) => string, data: FormData) => Promise<unknown>} work
 * @param {...(Content | Content[])} fields
 */
export function form(setup, [summary, action], work, ...fields) {
  const onsubmit = submitHandler(async (read, element) => {
    if (await setup.attempt(() => work(read, new FormData(element)))) element.closest("details")?.removeAttribute("open");
  });
  return h("details", {}, h("summary", {}, summary), h("form", { onsubmit }, ...fields, h("div.row", {}, h("button.primary", {}, action))));
}
