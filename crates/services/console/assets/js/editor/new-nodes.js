// The radios that gateways hear and the site lacks. Each can blink, and can be dragged onto the plan.

import * as api from "../api.js";
import { h } from "../dom.js";
import { button, note } from "../widgets.js";

/** How long a node blinks, in milliseconds. The firmware decides that. */
const BLINK_MS = 10_000;

export class NewNodes {
  /** @type {NewNode | undefined} The one that the next tap on the map places. */
  chosen;
  /** @type {NewNode[]} */
  #heard = [];
  #blinking = "";
  #refusal = "";
  #surface;
  #drop;
  #changed;

  /**
   * @param {Surface} surface
   * @param {(node: NewNode, point: Point) => void} drop
   * @param {() => void} changed
   */
  constructor(surface, drop, changed) {
    this.#surface = surface;
    this.#drop = drop;
    this.#changed = changed;
  }

  /** @param {NewNode[]} nodes */
  setHeard(nodes) {
    if (JSON.stringify(nodes) === JSON.stringify(this.#heard)) return;
    this.#heard = nodes;
    if (!nodes.some(({ address }) => address === this.chosen?.address)) this.chosen = undefined;
    this.#changed();
  }

  /** @param {Session} session */
  panel({ tables, gateways }) {
    const waiting = this.#heard.filter(({ address }) => tables.node.every((node) => node.address !== address));
    const here = waiting.filter((node) => gateways.some(({ id }) => id === node.gateway));
    const elsewhere = [...new Set(waiting.filter((node) => !here.includes(node)).map((node) => node.gateway))];
    return waiting.length > 0 && h("section.stack", { id: "new-nodes" },
      h("h2", {}, "New nodes"),
      here.length > 0 && h("p.muted", {}, "Drag each to its place on the plan. Drop one on a node to replace that node's radio. Its links then lose what they were taught, and need a new calibration."),
      h("div.list", {}, here.map((node) => this.#row(node))),
      elsewhere.length > 0 && h("p.muted", {}, `On other floors, at: ${elsewhere.join(", ")}.`),
      this.#refusal && note("bad", this.#refusal));
  }

  /** @param {NewNode} node */
  #row(node) {
    const isChosen = this.chosen?.address === node.address;
    return h("div.spread", { key: node.address },
      h("button.address", {
        type: "button",
        title: `Heard by ${node.gateway}. Drag it, or press it and then its place.`,
        "aria-pressed": String(isChosen),
        onpointerdown: (/** @type {PointerEvent & { target: Element }} */ event) => event.target.setPointerCapture(event.pointerId),
        onpointerup: (/** @type {PointerEvent} */ event) => {
          const point = this.#pointAt(event);
          if (point) this.#drop(node, point);
        },
        onclick: (/** @type {MouseEvent} */ event) => {
          // A drag ends in a click too.
          if (this.#pointAt(event) && event.detail > 0) return;
          this.chosen = isChosen ? undefined : node;
          this.#changed();
        },
      }, node.address),
      button(this.#blinking === node.address ? "Blinks" : "Identify", () => this.#identify(node)));
  }

  /**
   * Where on the floor a pointer is, if it is over the map.
   * @param {MouseEvent} event
   */
  #pointAt({ clientX, clientY }) {
    const { canvas, camera } = this.#surface;
    const { left, top } = canvas.getBoundingClientRect();
    return document.elementFromPoint(clientX, clientY) === canvas ? camera.toFloor([clientX - left, clientY - top]) : undefined;
  }

  /** @param {NewNode} node */
  async #identify({ gateway, address }) {
    try {
      await api.identify(gateway, address);
      [this.#blinking, this.#refusal] = [address, ""];
      setTimeout(() => {
        if (this.#blinking === address) this.#blinking = "";
        this.#changed();
      }, BLINK_MS);
    } catch (error) {
      this.#refusal = api.explain(error);
    }
    this.#changed();
  }
}
