// @ts-check
// Starts the console, and hands the site and the server's events to its views.

import * as api from "./api.js";
import { find } from "./dom.js";
import { EditorView } from "./editor/view.js";
import { showHeader } from "./header.js";
import { HealthView } from "./health/view.js";
import { HistoryView } from "./history/view.js";
import { LiveView } from "./live/view.js";
import { Stream } from "./stream.js";

/** @type {Site | undefined} */
let site;
/** @type {Status | "connecting" | "lost"} */
let status = "connecting";
let loading = false;

const stream = new Stream({
  status(latest) {
    const returned = status === "lost";
    status = latest;
    if (returned || latest.revision !== site?.revision) loadSite();
    views.live.setStatus(latest);
    views.editor?.setNewNodes(latest.new_nodes);
    showHeader(site, status, currentTab());
  },
  frame: (frame) => views.live.setFrame(frame),
  lost() {
    status = "lost";
    views.live.forget();
    showHeader(site, status, currentTab());
    // A stream does not tell why it failed. A request does, if the token is wanted again.
    loadSite();
  },
});

/** @type {{ live: LiveView, history: HistoryView, health: HealthView, editor?: EditorView }} The editor waits for a site. */
const views = { live: new LiveView((view) => stream.follow(view)), history: new HistoryView(), health: new HealthView() };

function currentTab() {
  const tab = location.hash.slice(1);
  return Object.hasOwn(views, tab) ? tab : "live";
}

function showTab() {
  for (const [id, view] of Object.entries(views)) {
    const shown = id === currentTab();
    find(`#${id}`, HTMLElement).hidden = !shown;
    view.setShown(shown);
  }
  showHeader(site, status, currentTab());
}

async function loadSite() {
  if (loading) return;
  loading = true;
  // After a failure, the next status or loss of the stream tries again.
  const latest = await api.site().catch(() => undefined);
  loading = false;
  if (!latest) return;
  site = latest;
  views.live.setSite(site);
  views.history.setSite(site);
  views.editor ??= new EditorView(site);
  views.editor.setSite(site);
  showTab();
}

addEventListener("hashchange", showTab);
showTab();
loadSite();
