// The site's health at a glance, and its services.

import { h } from "../dom.js";
import { note, pill, section, table } from "../widgets.js";

/** @param {Health} health */
export function tiles({ services, gateways, nodes, heard_nodes, regions, unserved_regions }) {
  const online = gateways.filter((gateway) => gateway.online);
  return h("div.tiles", {},
    tile("Services online", services.filter((service) => service.online).length, services.length),
    tile("Gateways online", online.length, gateways.length),
    tile("Nodes heard", heard_nodes, nodes),
    tile("Regions served", regions - unserved_regions.length, regions));
}

/**
 * @param {string} title
 * @param {number} working
 * @param {number} all
 */
function tile(title, working, all) {
  return h("div.card.stack", {}, h("h2", {}, title),
    h("p", {}, h(working < all ? "span.figure.bad" : "span.figure", {}, working.toLocaleString("en")), h("span.muted", {}, ` of ${all.toLocaleString("en")}`)));
}

/** @param {Health} health */
export function problems({ problems }) {
  if (problems.length === 0) return h("div", {}, note("good", "No problems are reported."));
  return section("Needs attention", h("ul.card.list.scroll", { id: "problems", tabindex: 0 }, problems.map((text) => h("li", {}, text))));
}

/** @param {Health} health */
export function services({ services }) {
  const rows = services.map((service) => [
    service.role,
    service.instance,
    service.online ? pill("good", "Online") : pill("bad", "Offline"),
    service.version,
    service.broker,
    service.bad_messages,
    service.dropped_messages,
  ]);
  const headings = ["Service", "Instance", "State", "Version", "Broker", "Bad messages", "Dropped"];
  return section("Services", h("div.card.wide", { id: "services", tabindex: 0 }, table(headings, rows)));
}
