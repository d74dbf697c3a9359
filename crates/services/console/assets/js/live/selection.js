// What the user has picked on the live map, and its explanation, which is fetched again every second.

import * as api from "../api.js";
import { distance, distanceToLine } from "../map/geometry.js";

/** @typedef {{ track: string, nodes?: undefined } | { nodes: number[], track?: undefined }} Picked A person, a node, or the two ends of a link. */

const REFRESH_MS = 1000;
/** How many pixels a tap may miss a person, a node or a link by. */
const REACH = { person: 22, node: 14, link: 8 };
/** A link can still be picked this long after it was drawn, as most only flicker. */
const LINGER_MS = 2000;

export class Selection {
  /** @type {Picked | undefined} */
  picked;
  /** @type {PersonExplanation | undefined} */
  person;
  /** @type {LinksExplanation | undefined} */
  links;
  error = "";
  /** When the person took their state, in milliseconds of Unix time. */
  since = 0;
  #timer = 0;
  /** @type {Map<string, { nodes: number[], time: number }>} */
  #drawn = new Map();
  #changed;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
  }

  /**
   * @param {Picked | undefined} picked
   * @param {string} floor
   */
  pick(picked, floor) {
    clearTimeout(this.#timer);
    [this.picked, this.person, this.links, this.error] = [picked, undefined, undefined, ""];
    if (picked) this.#fetch(picked, floor);
    this.#changed();
  }

  /** @param {number[][]} links Those that are drawn now. */
  noteDrawn(links) {
    const time = performance.now();
    for (const nodes of links) this.#drawn.set(nodes.join(), { nodes, time });
    for (const [key, link] of this.#drawn) if (time - link.time > LINGER_MS) this.#drawn.delete(key);
  }

  /**
   * What lies at a point: a person, or else a node, or else a link.
   * @param {Scene} scene
   * @param {Point} point
   * @param {import("../map/camera.js").Camera} camera
   * @returns {Picked | undefined}
   */
  at(scene, point, camera) {
    const person = camera.nearest(scene.people, REACH.person, ({ x, y }) => distance(point, [x, y]));
    const node = camera.nearest(scene.contents.nodes, REACH.node, ({ x, y }) => distance(point, [x, y]));
    const pairs = [...this.#drawn.values(), ...(this.person?.pairs ?? [])].filter(({ nodes }) => scene.placesOf(nodes).length > 0);
    const link = camera.nearest(pairs, REACH.link, ({ nodes }) => distanceToLine(point, scene.placesOf(nodes)));
    return person ? { track: person.track } : node ? { nodes: [node.id] } : link && { nodes: link.nodes };
  }

  /**
   * @param {Painter} painter
   * @param {Scene} scene
   */
  draw(painter, scene) {
    for (const { nodes, share } of this.person?.pairs ?? []) painter.lines([scene.placesOf(nodes)], { stroke: "map-person", width: 1.5, alpha: 0.15 + 0.6 * share });
    const person = scene.people.find(({ track }) => track === this.picked?.track);
    const places = scene.placesOf(this.picked?.nodes ?? []);
    painter.lines([places], { stroke: "text", width: 2.5 });
    painter.dots(person ? [[person.x, person.y]] : places, 12, { stroke: "text", width: 2 });
  }

  /**
   * @param {Picked} picked
   * @param {string} floor
   */
  async #fetch(picked, floor) {
    /** @type {[PersonExplanation | undefined, LinksExplanation | undefined, string]} */
    let answer = [undefined, undefined, ""];
    try {
      if (picked.nodes) answer[1] = await api.links(picked.nodes);
      else answer[0] = await api.person(floor, picked.track);
    } catch (error) {
      answer = [undefined, undefined, api.explain(error)];
    }
    if (picked !== this.picked) return;
    // `state_s` only advances with each sweep, so small changes of the start are ignored. They would make it flicker.
    const since = Date.now() - 1000 * (answer[0]?.state_s ?? 0);
    if (answer[0]?.state !== this.person?.state || Math.abs(since - this.since) > 6000) this.since = since;
    [this.person, this.links, this.error] = answer;
    this.#timer = setTimeout(() => this.#fetch(picked, floor), REFRESH_MS);
    this.#changed();
  }
}
