// Who has a token, and what was changed by whom.

import { linkWith } from "./address.js";
import * as api from "./api.js";
import { find, h, render } from "./dom.js";
import { Poll } from "./poll.js";
import { ROLES } from "./roles.js";
import { button, choice, input, note, submitHandler } from "./widgets.js";

const REFRESH_MS = 10_000;

/** @type {(time: number) => string} */
const moment = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export class AccessView {
  #access = new Poll(api.access, REFRESH_MS, () => this.#render());
  /** @type {{ name: string, token: string } | undefined} The server gives a token only once. */
  #made;
  #refusal = "";

  /** @param {boolean} shown */
  setShown(shown) {
    if (!shown) this.#made = undefined;
    this.#access.setRunning(shown);
  }

  /** @param {() => Promise<unknown>} work */
  async #attempt(work) {
    this.#refusal = await work().then(() => "", api.explain);
    await this.#access.refresh();
  }

  #render() {
    const access = this.#access.value;
    render(find("#access", HTMLElement), !access ? [note("muted", this.#access.failure || "Asking…")] : [
      h("section.card.stack", {}, h("h2.title", {}, "Who has access"),
        access.has_tokens ? this.#tokens(access) : h("p", {}, "Whoever can open this console is an administrator. To give people tokens of their own, start it with --token-file.")),
      h("section.card.stack", { id: "changes" }, h("h2.title", {}, "Changes"),
        access.changes.length === 0 && h("p.muted", {}, "Nothing has been changed yet."),
        h("ul.list", {}, access.changes.map(({ time_ms, who, what }) => h("li", {}, h("p", {}, h("strong", {}, who), ` ${what}`), h("p.muted", {}, moment(time_ms)))))),
    ]);
  }

  /** @param {Access} access */
  #tokens({ tokens }) {
    const onsubmit = submitHandler((read) => this.#attempt(async () => {
      this.#made = { name: read("name"), ...await api.addToken(read("name"), read("role")) };
    }));
    const withdraw = (/** @type {string} */ name) => confirm(`Withdraw the token of ${name}? They are signed out everywhere.`) && this.#attempt(() => api.withdrawToken(name));
    const made = tokens.some(({ name }) => name === this.#made?.name) ? this.#made : undefined;
    const selectAll = (/** @type {{ target: HTMLInputElement }} */ { target }) => target.select();
    return [
      h("ul.list", { id: "tokens" },
        h("li", {}, h("p", {}, "administrator"), h("p.muted", {}, "The token that the console was started with")),
        tokens.map(({ name, role, created_ms }) => h("li.spread", { key: name },
          h("div", {}, h("p", {}, name), h("p.muted", {}, `${ROLES.find(({ id }) => id === role)?.label}, since ${moment(created_ms)}`)),
          button("Withdraw", () => withdraw(name), { class: "danger", "aria-label": `Withdraw the token of ${name}` })))),
      h("div.stack", { role: "status" }, this.#refusal && note("bad", this.#refusal),
        made && [
          note("good", `Give this to ${made.name} now. It is not shown again.`),
          input("A link that signs them in", "link", { readonly: true, value: linkWith(made.token), onfocus: selectAll }),
          input("The token alone, for a program", "token", { readonly: true, value: made.token, onfocus: selectAll }),
        ]),
      h("form", { onsubmit },
        h("div.pairs", {}, input("Name", "name", { required: true, maxlength: 64, key: tokens.length }), choice("Role", "role", ROLES)),
        h("div.row", {}, h("button.primary", {}, "Make a token"))),
    ];
  }
}
