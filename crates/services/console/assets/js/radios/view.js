// The list of radios. It draws one page of them, so that thousands stay quick.

import { remember, route } from "../address.js";
import * as api from "../api.js";
import { find, h, render } from "../dom.js";
import { readAddress } from "../editor/fields.js";
import { floorsOf } from "../floors.js";
import { Poll } from "../poll.js";
import { button, checkbox, counted, note, select, submitHandler } from "../widgets.js";
import { COLUMNS, cellText, found, sorted } from "./columns.js";

const REFRESH_MS = 2000;
const PAGE_ROWS = 50;

export class RadiosView {
  /** @type {Site | undefined} */
  #site;
  /** @type {NewNode[]} */
  #newNodes = [];
  /** @type {Poll<{ radios: RadioRow[] }>} */
  #radios = new Poll(api.radios, REFRESH_MS, () => this.#render());
  #view = { search: "", floor: "", problems: false, sort: "node", falling: false, page: 0 };
  /** @type {RadioRow | undefined} */
  #replacing;
  /** @type {Content} What the last action came to. */
  #outcome;

  /** @param {Site} site */
  setSite(site) {
    this.#site = site;
  }

  /** @param {NewNode[]} nodes */
  setNewNodes(nodes) {
    this.#newNodes = nodes;
  }

  /** @param {boolean} shown */
  setShown(shown) {
    const { params } = route();
    const text = (/** @type {string} */ name) => params.get(name) ?? "";
    if (shown) this.#view = { search: text("search"), floor: text("floor"), problems: params.has("problems"), sort: text("sort") || "node", falling: params.has("falling"), page: Math.max(Math.trunc(Number(text("page"))) || 0, 0) };
    else this.#outcome = this.#replacing = undefined;
    this.#radios.setRunning(shown);
  }

  /** @param {{ search?: string, floor?: string, problems?: boolean, sort?: string, falling?: boolean, page?: number }} change */
  #show(change) {
    const { problems, falling, sort, ...rest } = Object.assign(this.#view, { page: 0 }, change);
    remember("radios", { ...rest, sort: sort !== "node" && sort, problems: problems && 1, falling: falling && 1 });
    this.#render();
  }

  /** @returns {void} */
  #render() {
    const [all, view, site] = [this.#radios.value?.radios, this.#view, this.#site];
    if (!all || !site) return render(find("#radios", HTMLElement), [h("div", {}, note("muted", `The radios are not known. ${this.#radios.failure}`))]);
    const column = COLUMNS.find(({ id }) => id === view.sort) ?? COLUMNS[0];
    const chosen = all.filter(({ floor, problems }) => (!view.floor || floor === view.floor) && (!view.problems || problems.length > 0));
    const radios = sorted(found(chosen, view.search), column, view.falling);
    const pages = Math.ceil(radios.length / PAGE_ROWS);
    const page = Math.min(view.page, Math.max(pages - 1, 0));
    const floors = floorsOf(site.tables);
    const oninput = (/** @type {{ target: HTMLInputElement }} */ { target }) => this.#show({ search: target.value });
    const heading = (/** @type {import("./columns.js").Column} */ { id, label }) =>
      h("th", { scope: "col", "aria-sort": id === column.id && (view.falling ? "descending" : "ascending") },
        button(label, () => this.#show({ sort: id, falling: id === column.id && !view.falling })));
    render(find("#radios", HTMLElement), [
      h("div.row", {},
        h("input", { type: "search", name: "search", value: view.search, placeholder: "Label, place, address…", "aria-label": "Find a radio", oninput }),
        floors.length > 1 && select("Floor", [{ id: "", label: "All floors" }, ...floors], view.floor, (floor) => this.#show({ floor })),
        select("Sort by", COLUMNS.map(({ id, label }) => ({ id, label: `By ${label.toLowerCase()}` })), column.id, (sort) => this.#show({ sort, falling: ["heard", "loss"].includes(sort) }), { class: "on-phones" }),
        checkbox("Only with problems", view.problems, (problems) => this.#show({ problems })),
        h("p.muted", { id: "radio-count" }, `${counted(radios.length, "radio")}, ${radios.filter(({ heard }) => heard).length.toLocaleString("en")} heard`)),
      h("div.stack", { role: "status" }, this.#outcome, this.#replacing && this.#replaceForm(this.#replacing)),
      h("div", {}, h("table.card", {},
        h("thead", {}, h("tr", {}, COLUMNS.map(heading), h("th.for-administrators", { scope: "col" }, "Actions"))),
        h("tbody", {}, radios.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS).map((radio) => this.#row(radio))))),
      pages > 1 && h("div.row", {},
        button("Previous", () => this.#show({ page: page - 1 }), { disabled: page === 0 }),
        `Page ${page + 1} of ${pages}`,
        button("Next", () => this.#show({ page: page + 1 }), { disabled: page + 1 === pages })),
    ]);
  }

  /** @param {RadioRow} radio */
  #row(radio) {
    const { id, gateway, address, problems } = radio;
    const identify = () => this.#attempt(`Node ${id} was asked to blink for 10 s.`, () => api.identify(gateway ?? "", address ?? ""));
    const replace = () => {
      [this.#replacing, this.#outcome] = [radio, undefined];
      this.#render();
      document.getElementById("new-address")?.focus();
    };
    return h("tr", { "data-node": id },
      COLUMNS.map((column) => h("td", { "data-label": column.label, class: column.value(radio) === null ? "none" : column.id === "problems" && problems.length > 0 && "bad" },
        cellText(column, radio), column.id === "node" && address && h("small.muted", {}, address))),
      h("td.for-administrators", {}, h("div.row", {},
        button("Identify", identify, { class: "small", disabled: !address || !gateway, "aria-label": `Identify node ${id}` }),
        button("Replace", replace, { class: "small", "aria-label": `Replace node ${id}` }))));
  }

  /** @param {RadioRow} radio */
  #replaceForm({ id, label, gateway }) {
    const heard = this.#newNodes.filter((node) => node.gateway === gateway);
    const save = () => this.#replace(id, readAddress(find("#new-address", HTMLInputElement).value.trim()));
    const onsubmit = submitHandler(() => this.#attempt(`Node ${id} has its new radio. Recalibrate when its room is next empty.`, save));
    const close = () => {
      this.#replacing = undefined;
      this.#render();
    };
    return h("form.card.stack", { key: id, onsubmit },
      h("h2", {}, `Replace node ${id}${label ? `, ${label}` : ""}`),
      h("p", {}, "Put the new radio where the old one was. Its links lose what they were taught, and are not to be trusted until you recalibrate."),
      h("div.row", {}, heard.length === 0 && h("p.muted", {}, "Its gateway hears no new radio yet."),
        heard.map(({ address }) => button(address, () => void (find("#new-address", HTMLInputElement).value = address), { key: address, class: "address" }))),
      h("div.row.bottom", {},
        h("label.field", {}, "The new radio's address", h("input", { id: "new-address", required: true, autocomplete: "off" })),
        h("button.primary", {}, "Save the new radio"), button("Cancel", close)));
  }

  /**
   * @param {number} id
   * @param {string} address
   */
  async #replace(id, address) {
    const { revision, tables } = await api.site();
    const node = tables.node.find((node) => node.id === id);
    if (!node) throw new Error(`the site no longer has node ${id}`);
    await api.save(revision, { node: [{ was: id, now: { ...node, address } }] });
    this.#replacing = undefined;
  }

  /**
   * @param {string} done
   * @param {() => Promise<unknown>} work
   */
  async #attempt(done, work) {
    this.#outcome = await Promise.resolve().then(work).then(() => note("good", done), (error) => note("bad", api.explain(error)));
    this.#render();
  }
}
