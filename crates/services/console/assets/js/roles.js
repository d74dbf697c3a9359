// What the visitor may see and do. The server decides; this only keeps the rest off the page.

/** @type {{ id: Role, label: string }[]} Each may do all that those before it may. */
export const ROLES = [
  { id: "counts", label: "Sees counts only" },
  { id: "viewer", label: "Sees everything" },
  { id: "administrator", label: "Administrator" },
];

const rank = (/** @type {string | undefined} */ role) => ROLES.findIndex(({ id }) => id === role);

/** @param {Role} role Style sheets hide what has the class `for-viewers` or `for-administrators` from the others. */
export function setRole(role) {
  document.body.dataset.role = role;
}

/** @type {(least: Role) => boolean} */
export const isAtLeast = (least) => rank(document.body.dataset.role) >= rank(least);
