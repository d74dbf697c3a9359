// The bar at the top, and the banners that say what is lost.

import * as api from "./api.js";
import { find, h, render } from "./dom.js";
import { isAtLeast } from "./roles.js";
import { button, note, pill } from "./widgets.js";

/** @type {Record<string, [string, Role]>} Each with the least role that it is for. */
const TABS = {
  home: ["Home", "viewer"],
  week: ["Week", "viewer"],
  building: ["Building", "counts"],
  live: ["Live", "counts"],
  history: ["History", "counts"],
  radios: ["Radios", "viewer"],
  health: ["Health", "viewer"],
  teach: ["Teach", "administrator"],
  editor: ["Site editor", "administrator"],
  setup: ["Set-up", "administrator"],
  access: ["Access", "administrator"],
};
const SOURCES = { radios: "", replay: "Replayed recording", simulated: "Simulated data" };

/** @type {(tab: string) => boolean} */
export const mayOpen = (tab) => Object.hasOwn(TABS, tab) && isAtLeast(TABS[tab][1]);

/**
 * @param {Site | undefined} site
 * @param {Status | "connecting" | "lost"} status
 * @param {string} tab
 */
export function showHeader(site, status, tab) {
  const known = typeof status === "object" ? status : undefined;
  const source = site ? SOURCES[site.source] : "";
  document.title = [site?.id, source, "rti console"].filter(Boolean).join(" · ");
  const links = Object.entries(TABS).filter(([id]) => mayOpen(id)).map(([id, [text]]) =>
    h("a", { key: id, href: `#${id}`, "aria-current": id === tab && "page" }, text,
      id === "health" && known?.broker && known.problems > 0 && pill("bad", String(known.problems)),
      id === "editor" && known && known.new_nodes.length > 0 && pill("warn", `${known.new_nodes.length} new`)),
  );
  render(find("#header", HTMLElement), [
    h("div.brand", {},
      h("img", { src: "assets/icon.svg", alt: "rti", width: 28, height: 28 }),
      h("h1", {}, site?.id ?? "rti console"),
      source && pill("warn", source)),
    h("nav", {}, links),
    connection(status),
    site?.visitor.can_sign_out && button("Sign out", () => api.logout().then(() => location.reload(), api.alertWith), { class: "small", title: `Signed in as ${site.visitor.name}` }),
  ]);
  render(find("#banners", HTMLElement), [
    status === "lost" && note("bad", "The console's server cannot be reached, so nothing is known about the site. Trying again…"),
    known?.broker === false && note("bad", "The console has no connection to the broker, so nothing is known about the site. Trying again…"),
    known?.site_error && note("warn", `The site file cannot be used, so the last good one stays in force. ${known.site_error}`),
    known?.rollout.standing?.state === "outdated" && note("warn", `The broker has revision ${known.rollout.standing.revision} of the site file, which is newer than this console's. Replace the console's file with what “rti site” prints.`),
  ]);
}

/** @param {Status | "connecting" | "lost"} status */
function connection(status) {
  if (status === "connecting") return pill("muted", "Connecting");
  if (status === "lost") return pill("bad", "No server");
  return status.broker ? pill("good", "Connected") : pill("bad", "No broker");
}
