// The page that asks for the token, or takes it from a link.

import { takeToken } from "./address.js";
import { explain, login } from "./api.js";
import { find } from "./dom.js";

/** @param {string | undefined} token */
async function signIn(token) {
  if (token === undefined) return;
  try {
    await login(token);
    location.reload();
  } catch (error) {
    find("#refusal", HTMLElement).textContent = explain(error);
  }
}

find("form", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  signIn(find("#token", HTMLInputElement).value.trim());
});
addEventListener("hashchange", () => signIn(takeToken()));
signIn(takeToken());
