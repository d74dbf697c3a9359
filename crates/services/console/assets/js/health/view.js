// The health view. It asks the server once a second while it is shown.

import { remember, route } from "../address.js";
import * as api from "../api.js";
import { find, h, render } from "../dom.js";
import { Poll } from "../poll.js";
import { button, counted, note } from "../widgets.js";
import { gatewayCard } from "./gateway.js";
import { problems, services, tiles } from "./overview.js";

const REFRESH_MS = 1000;
/** More gateways than this get a search field. */
const FEW_GATEWAYS = 9;

export class HealthView {
  #health = new Poll(() => this.#ask(), REFRESH_MS, () => this.#render());
  /** @type {Map<string, BlacklistedLink[] | undefined>} The unfolded ones, by gateway. */
  #blacklists = new Map();
  #refusal = "";
  #search = "";

  /** @param {boolean} shown */
  setShown(shown) {
    if (shown) this.#search = route().params.get("search") ?? "";
    this.#health.setRunning(shown);
  }

  async #ask() {
    const health = await api.health();
    for (const { id } of health.gateways.filter(({ id }) => this.#blacklists.has(id))) {
      const links = await api.blacklist(id);
      if (this.#blacklists.has(id)) this.#blacklists.set(id, links);
    }
    return health;
  }

  /** @param {string[]} gateways */
  async #calibrate(gateways) {
    if (gateways.length > 1 && !confirm(`Recalibrate ${counted(gateways.length, "gateway")}? It works best with nobody there.`)) return;
    this.#refusal = await api.calibrate(gateways).then(() => "", api.explain);
    await this.#health.refresh();
  }

  #render() {
    const health = this.#health.value;
    render(find("#health", HTMLElement), health
      ? [tiles(health), problems(health), this.#gateways(health.gateways), services(health)]
      : [h("div", {}, note("muted", `The site's health is unknown. ${this.#health.failure}`))]);
  }

  /** @param {GatewayHealth[]} all */
  #gateways(all) {
    const found = all.filter(({ id, floor }) => `${id} ${floor}`.toLowerCase().includes(this.#search.trim().toLowerCase()));
    const online = found.filter((gateway) => gateway.online).map((gateway) => gateway.id);
    const oninput = (/** @type {{ target: HTMLInputElement }} */ event) => {
      this.#search = event.target.value;
      remember("health", { search: this.#search });
      this.#render();
    };
    const cards = found.map((gateway) => gatewayCard(gateway, this.#blacklists.get(gateway.id), {
      calibrate: () => this.#calibrate([gateway.id]),
      toggleBlacklist: (open) => {
        if (open) this.#blacklists.set(gateway.id, undefined);
        else this.#blacklists.delete(gateway.id);
        this.#health.refresh();
      },
    }));
    return h("section.stack", {},
      h("div.spread", {}, h("h2", {}, "Gateways"), h("div.row", {},
        (all.length > FEW_GATEWAYS || this.#search) && h("input", { type: "search", value: this.#search, placeholder: "Gateway or floor", "aria-label": "Find a gateway", oninput }),
        all.length > 1 && button(this.#search ? "Recalibrate these" : "Recalibrate all", () => this.#calibrate(online), { class: "for-administrators", disabled: !online.length }))),
      this.#refusal && note("bad", this.#refusal),
      h("div.cards", {}, cards));
  }
}
