// @ts-check
// The bar at the top, and the banners that say what is lost.

import { find, h, render } from "./dom.js";
import { note, pill } from "./widgets.js";

const TABS = { home: "Home", week: "Week", live: "Live", history: "History", health: "Health", teach: "Teach", editor: "Site editor", setup: "Set-up" };
const SOURCES = { radios: "", replay: "Replayed recording", simulated: "Simulated data" };

/**
 * @param {Site | undefined} site
 * @param {Status | "connecting" | "lost"} status
 * @param {string} tab
 */
export function showHeader(site, status, tab) {
  const known = typeof status === "object" ? status : undefined;
  const source = site ? SOURCES[site.source] : "";
  document.title = [site?.id, source, "rti console"].filter(Boolean).join(" · ");
  const links = Object.entries(TABS).map(([id, text]) =>
    h("a", { href: `#${id}`, "aria-current": id === tab && "page" }, text,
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
  ]);
  render(find("#banners", HTMLElement), [
    status === "lost" && note("bad", "The console's server cannot be reached, so nothing is known about the site. Trying again…"),
    known?.broker === false && note("bad", "The console has no connection to the broker, so nothing is known about the site. Trying again…"),
    known?.site_error && note("warn", `The site file cannot be used, so the last good one stays in force. ${known.site_error}`),
  ]);
}

/** @param {Status | "connecting" | "lost"} status */
function connection(status) {
  if (status === "connecting") return pill("muted", "Connecting");
  if (status === "lost") return pill("bad", "No server");
  return status.broker ? pill("good", "Connected") : pill("bad", "No broker");
}
