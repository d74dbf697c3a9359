// The button that marks a zone as empty, and then offers to undo that.

import * as api from "../api.js";
import { button } from "../widgets.js";

/** How long Undo is offered. The tracker accepts it for a little longer. */
const UNDO_FOR_MS = 60_000;

/** @type {Map<string, number>} When this page cleared each zone. */
const cleared = new Map();

/**
 * @param {string} zone Its id.
 * @param {string} name
 * @param {boolean} hasSomebody Whether there is anybody to clear.
 */
export function clearButton(zone, name, hasSomebody) {
  if (Date.now() - (cleared.get(zone) ?? -Infinity) < UNDO_FOR_MS) {
    const undo = () => api.clear(zone, { undo: true }).then(() => cleared.delete(zone), api.alertWith);
    return button("Undo", undo, { class: "small for-administrators", disabled: false, "aria-label": `Undo marking ${name} as empty` });
  }
  const question = `Mark ${name} as empty?\n\nDo this only if you know that nobody is there. Somebody who lies still there is not seen again until they walk. You can undo it for a minute.`;
  const clear = () => confirm(question) && api.clear(zone).then(() => cleared.set(zone, Date.now()), api.alertWith);
  return button("Mark as empty…", clear, { class: "small for-administrators", disabled: !hasSomebody, "aria-label": `Mark ${name} as empty` });
}
