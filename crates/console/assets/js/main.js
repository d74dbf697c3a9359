// @ts-check
// Starts the console, and hands the site and the server's events to its views.

import * as api from "./api.js";
import { find } from "./dom.js";
import { EditorView } from "./editor/view.js";
import { showHeader } from "./header.js";
import { HealthView } from "./health/view.js";
import { HistoryView } from "./history/view.js";
import { HomeView } from "./home/view.js";
import { WeekView } from "./home/week.js";
import { LiveView } from "./live/view.js";
import { SetupView } from "./setup/view.js";
import { Stream } from "./stream.js";
import { TeachView } from "./teach/view.js";

/** A phone opens with the answer in words, and a larger screen with the map. */
const FIRST_TAB = matchMedia("(max-width: 760px)").matches ? "home" : "live";

/** @type {Site | undefined} */
let site;
/** @type {Status | "connecting" | "lost"} */
let status = "connecting";
let loading = false;
let shownTab = "";

const stream = new Stream({
  status(latest) {
    const returned = status === "lost";
    status = latest;
    if (returned || latest.revision !== site?.revision) loadSite();
    views.live.setStatus(latest);
    views.editor?.setNewNodes(latest.new_nodes);
    showHeader(site, status, currentTab());
  },
  frame(frame) {
    if (shownTab === "live") views.live.setFrame(frame);
    if (shownTab === "teach") views.teach.setPeople(frame.people);
    if (shownTab === "editor") views.editor?.setPeople(frame.people);
  },
  lost() {
    status = "lost";
    views.live.forget();
    views.teach.setPeople([]);
    views.editor?.setPeople([]);
    showHeader(site, status, currentTab());
    // A stream does not tell why it failed. A request does, if the token is wanted again.
    loadSite();
  },
});

/** @type {(tab: string) => (view: Record<string, string>) => void} Only the tab that is shown chooses the frames. */
const followFor = (tab) => (view) => tab === shownTab && stream.follow(view);

/** @type {{ home: HomeView, week: WeekView, live: LiveView, history: HistoryView, health: HealthView, teach: TeachView, setup: SetupView, editor?: EditorView }} The editor waits for a site. */
const views = {
  home: new HomeView(),
  week: new WeekView(),
  live: new LiveView(followFor("live")),
  history: new HistoryView(),
  health: new HealthView(),
  teach: new TeachView(followFor("teach")),
  setup: new SetupView(),
};

/** The address ends in `#tab`, or in `#tab/detail`. */
const route = () => location.hash.slice(1).split("/");

function currentTab() {
  const [tab] = route();
  return Object.hasOwn(views, tab) ? tab : FIRST_TAB;
}

function showTab() {
  if (shownTab !== currentTab()) stream.follow({});
  shownTab = currentTab();
  for (const [id, view] of Object.entries(views)) {
    const shown = id === currentTab();
    find(`#${id}`, HTMLElement).hidden = !shown;
    view.setShown(shown, route()[1]);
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
  if (site.is_new && !location.hash) history.replaceState(null, "", "#setup");
  for (const view of [views.week, views.live, views.history, views.teach, views.setup]) view.setSite(site);
  views.editor ??= new EditorView(site, followFor("editor"));
  views.editor.setSite(site);
  showTab();
}

addEventListener("hashchange", showTab);
showTab();
loadSite();
