// Starts the console, and hands the site and the server's events to its views.

import { AccessView } from "./access.js";
import { route, takeToken } from "./address.js";
import * as api from "./api.js";
import { BuildingView } from "./building.js";
import { find } from "./dom.js";
import { EditorView } from "./editor/view.js";
import { mayOpen, showHeader } from "./header.js";
import { HealthView } from "./health/view.js";
import { HistoryView } from "./history/view.js";
import { HomeView } from "./home/view.js";
import { WeekView } from "./home/week.js";
import { LiveView } from "./live/view.js";
import { RadiosView } from "./radios/view.js";
import { isAtLeast, setRole } from "./roles.js";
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
    views.radios.setNewNodes(latest.new_nodes);
    views.editor?.setStatus(latest);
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
    // A stream does not say why it failed. This request leads to the login page if the session has ended.
    loadSite();
  },
});

/** @type {(tab: string) => (view: Record<string, string>) => void} Only the tab that is shown chooses the frames. */
const followFor = (tab) => (view) => tab === shownTab && stream.follow(view);

/** @type {{ home: HomeView, week: WeekView, building: BuildingView, live: LiveView, history: HistoryView, radios: RadiosView, health: HealthView, teach: TeachView, setup: SetupView, access: AccessView, editor?: EditorView }} The editor waits for a site. */
const views = {
  home: new HomeView(),
  week: new WeekView(),
  building: new BuildingView(),
  live: new LiveView(followFor("live")),
  history: new HistoryView(),
  radios: new RadiosView(),
  health: new HealthView(),
  teach: new TeachView(followFor("teach")),
  setup: new SetupView(),
  access: new AccessView(),
};

function currentTab() {
  const { tab } = route();
  return mayOpen(tab) ? tab : isAtLeast("viewer") ? FIRST_TAB : "building";
}

function showTab() {
  const token = takeToken();
  if (token) api.login(token).then(() => location.reload(), api.alertWith);
  // The site says which role the visitor has, and so which tabs there are.
  if (!site) return showHeader(site, status, "");
  if (shownTab !== currentTab()) stream.follow({});
  shownTab = currentTab();
  const { detail } = route();
  for (const id of Object.keys(views)) find(`#${id}`, HTMLElement).hidden = id !== shownTab;
  for (const [id, view] of Object.entries(views)) view.setShown(id === shownTab, detail);
  showHeader(site, status, shownTab);
  document.querySelector("nav [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
}

async function loadSite() {
  if (loading) return;
  loading = true;
  // After a failure, the next status or loss of the stream tries again.
  const latest = await api.site().catch(() => undefined);
  loading = false;
  if (!latest) return;
  site = latest;
  setRole(site.visitor.role);
  if (site.is_new && !location.hash) history.replaceState(null, "", "#setup");
  for (const view of [views.week, views.building, views.live, views.history, views.radios, views.teach, views.setup]) view.setSite(site);
  if (mayOpen("editor")) views.editor ??= new EditorView(site, followFor("editor"));
  views.editor?.setSite(site);
  showTab();
}

addEventListener("hashchange", showTab);
showTab();
loadSite();
