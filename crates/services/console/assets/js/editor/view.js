// The site editor: joins its parts, saves, and follows changes that others make to the file.

import { remember, route } from "../address.js";
import * as api from "../api.js";
import { find, h, render } from "../dom.js";
import { extentOf, floorsOf } from "../floors.js";
import { drawPerson } from "../live/draw.js";
import { drawCrosshair, drawGround } from "../map/layers.js";
import { Surface } from "../map/surface.js";
import { button, note } from "../widgets.js";
import { CoverageCheck } from "./coverage.js";
import { Draft } from "./draft.js";
import { drawDraft } from "./draw.js";
import { entryLists, floorForm, nodeToolForm, planForm, scaleForm, setPlan } from "./floor-panel.js";
import { STEPS, guideBar, roomsPanel, withoutVacantPlaces } from "./guide.js";
import { inspector } from "./inspector.js";
import { NewNodes } from "./new-nodes.js";
import { Planning } from "./planning.js";
import { costsPanel, rolloutPanel } from "./rollout.js";
import { Session } from "./session.js";
import { hint, toolbar } from "./toolbar.js";
import { Tools } from "./tools.js";
import { tidy } from "./units.js";
import { upload } from "./upload.js";

/** The radios that are proposed for each room of a new site, and the fewest and most in all. */
const RADIOS = { perRoom: 2.5, fewest: 6, most: 32 };

export class EditorView {
  /** The newest site that is known. The draft may be based on an older one. */
  #site;
  #session;
  #tools;
  /** @type {Surface} */
  #surface;
  #newNodes;
  #planning;
  #follow;
  /** @type {Person[]} */
  #people = [];
  #coverage = new CoverageCheck(() => this.#render());
  /** @type {Point | undefined} */
  #pointer;
  /** @type {import("./guide.js").Step | undefined} The step of the set-up that it is used for. */
  #step;
  /** @type {Rollout | undefined} */
  #rollout;
  #floor = "";
  #shown = false;
  #saving = false;
  #saved = false;
  #refusal = "";

  /**
   * @param {Site} site
   * @param {(view: Record<string, string>) => void} follow Asks the server for frames.
   */
  constructor(site, follow) {
    this.#site = site;
    this.#follow = follow;
    this.#session = new Session(site, () => {
      this.#refusal = "";
      this.#render();
    });
    this.#surface = new Surface("editor", {
      contents: () => this.#session.contents,
      draw: (painter) => this.#draw(painter),
      planSettled: () => this.#render(),
      tap: (point) => {
        if (this.#newNodes.chosen) return this.#adopt(this.#newNodes.chosen, point);
        this.#tools.tap(point);
        document.getElementById("distance")?.focus();
      },
      grab: (point) => this.#tools.grab(point),
      key: (event) => {
        const { chosen } = this.#newNodes;
        if (!chosen || event.key !== "Enter") return this.#tools.key(event);
        this.#adopt(chosen, this.#surface.camera.centre);
        return true;
      },
      hover: (point) => {
        this.#pointer = point;
        if (this.#session.marks.length) this.#surface.redraw();
      },
    });
    this.#tools = new Tools(this.#session, this.#surface.camera);
    this.#newNodes = new NewNodes(this.#surface, (node, point) => this.#adopt(node, point), () => this.#render());
    this.#planning = new Planning(this.#session, () => this.#render());
    this.#listenToWindow();
  }

  /**
   * @param {boolean} shown
   * @param {string} [step] Of the set-up.
   */
  setShown(shown, step = "") {
    const before = this.#step;
    this.#step = shown && Object.hasOwn(STEPS, step) ? /** @type {keyof STEPS} */ (step) : undefined;
    const floor = route().params.get("floor");
    if (shown && floor && floor !== this.#floor) this.#session.select({ table: "floor", id: floor });
    this.#shown = shown;
    if (this.#step !== before) {
      this.#session.useTool(this.#step ? STEPS[this.#step].tool : "select");
      this.#surface.fit();
    }
    if (!shown) this.#people = [];
    this.#render();
  }

  /** @param {Person[]} people Those on the floor that is shown. */
  setPeople(people) {
    this.#people = people;
    this.#surface.redraw();
  }

  /** @param {Site} site */
  setSite(site) {
    this.#site = site;
    const { draft } = this.#session;
    if (site.revision !== draft.revision && !draft.dirty) this.#discard();
    else this.#render();
  }

  /** @param {Status} status */
  setStatus({ new_nodes, rollout, revision }) {
    const before = JSON.stringify(this.#rollout);
    this.#rollout = revision === this.#site.revision ? rollout : undefined;
    this.#newNodes.setHeard(new_nodes);
    if (JSON.stringify(this.#rollout) !== before) this.#render();
  }

  /**
   * Replacing a radio changes only an address, so it is saved at once if there are no other unsaved changes.
   * @param {NewNode} node
   * @param {Point} point
   */
  #adopt(node, point) {
    const wasSaved = !this.#session.draft.dirty;
    this.#newNodes.chosen = undefined;
    if (this.#tools.adopt(node, point) === "replaced" && wasSaved) this.#save();
  }

  #listenToWindow() {
    addEventListener("keydown", (event) => {
      if (this.#shown && !this.#saving && this.#shortcut(event)) event.preventDefault();
    });
    addEventListener("beforeunload", (event) => {
      if (this.#session.draft.dirty) event.preventDefault();
    });
  }

  /** @param {KeyboardEvent} event */
  #shortcut({ key, ctrlKey, metaKey, shiftKey, target }) {
    const letter = ctrlKey || metaKey ? key.toLowerCase() : "";
    const typing = target instanceof HTMLInputElement || target instanceof HTMLTextAreaElement;
    if (letter === "s") {
      // Leaving a field takes in what was typed there.
      if (typing) target.blur();
      this.#save();
    } else if (typing) return false;
    else if (letter === "y" || (letter === "z" && shiftKey)) this.#session.redo();
    else if (letter === "z") this.#session.undo();
    else if (key === "Escape") this.#session.useTool(this.#step ? STEPS[this.#step].tool : "select");
    else return false;
    return true;
  }

  async #save() {
    const { draft } = this.#session;
    if (this.#saving || !draft.dirty) return;
    const focused = document.activeElement;
    this.#saving = true;
    this.#render();
    try {
      // A new site takes its time zone from the browser, as a container has none.
      const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
      const settings = this.#site.is_new && /^(?!Etc).+\//.test(timeZone) ? { time_zone: timeZone } : undefined;
      this.#site = await api.save(draft.revision, { ...draft.changes(), settings });
      this.#session.replaceDraft(new Draft(this.#site));
      [this.#saved, this.#rollout] = [true, undefined];
    } catch (error) {
      this.#refusal = `Not saved. ${api.explain(error)}`;
    }
    this.#saving = false;
    this.#render();
    if (focused instanceof HTMLElement) focused.focus();
  }

  /** Saves a step of the set-up, and returns there. The first one also proposes places for the radios. */
  async #goOn() {
    const session = this.#session;
    const rooms = session.contents.zones.filter((/** @type {Zone} */ zone) => zone.kind !== "bed").length;
    const count = Math.min(Math.max(Math.round(RADIOS.perRoom * rooms), RADIOS.fewest), RADIOS.most);
    if (this.#site.is_new && rooms > 0) await this.#planning.placeRadios(count).catch(() => {});
    if (this.#step === "radios") session.edit(withoutVacantPlaces(session));
    await this.#save();
    if (!session.draft.dirty) location.hash = "#setup";
  }

  /** Whether nodes and what they cover are shown. Before the step of the radios, they would only confuse. */
  get #showsRadios() {
    return !this.#step || this.#step === "radios";
  }

  #discard() {
    this.#saved = false;
    this.#session.replaceDraft(new Draft(this.#site));
  }

  /** @param {File} file */
  async #loadPlan(file) {
    const session = this.#session;
    try {
      const image = await upload(file);
      // Until its scale is set, a first plan lies under what is on the floor.
      const { left, bottom, right } = extentOf(session.contents);
      const { plan } = session.floor;
      setPlan(session, { width_m: tidy(Math.max(right - left, 1)), origin: [left, bottom], ...plan, image });
      if (!plan) session.useTool("scale");
    } catch (error) {
      this.#refusal = api.explain(error);
      this.#render();
    }
  }

  /** @param {Painter} painter */
  #draw(painter) {
    const { contents, tool } = this.#session;
    const { preview, raster, shown } = this.#coverage;
    const regions = this.#step ? [] : contents.regions.length ? contents.regions : preview?.regions ?? [];
    drawGround(painter, regions, this.#surface.plan);
    if (raster && shown && !this.#step && tool !== "scale" && tool !== "align") painter.image(raster.picture, raster.box);
    const byKeyboard = this.#surface.canvas.matches(":focus-visible");
    drawDraft(painter, this.#session, regions, byKeyboard ? painter.camera.centre : this.#pointer, this.#showsRadios);
    for (const person of this.#people) drawPerson(painter, person);
    if (byKeyboard) drawCrosshair(painter);
  }

  #render() {
    if (!this.#shown) return;
    const session = this.#session;
    const { floor, tool, selected } = session;
    this.#surface.plan.show(floor.plan);
    if (floor.id !== this.#floor) this.#surface.fit();
    this.#floor = floor.id;
    remember("editor", { floor: session.tables.floor.length > 1 && floor.id });
    this.#follow({ floor: floor.id });
    this.#coverage.follow(session);
    // An edit made while saving would be lost when the saved site comes back.
    find("#editor .map", HTMLElement).inert = find("#editor aside", HTMLElement).inert = this.#saving;
    this.#surface.canvas.classList.toggle("aiming", Boolean(this.#newNodes.chosen) || (tool !== "select" && tool !== "align"));
    render(find("#editor .toolbar", HTMLElement), this.#step ? guideBar(session, this.#step, () => this.#goOn()) : toolbar(session, this.#saved, {
      save: () => this.#save(),
      discard: () => confirm("Discard your unsaved changes?") && this.#discard(),
      finishOutline: () => this.#tools.finishOutline(),
    }));
    const choose = (/** @type {string} */ id) => session.select({ table: "floor", id });
    const notices = h("div.notices", { role: "alert" }, this.#notice());
    this.#surface.showControls(floorsOf(session.tables), floor.id, choose, this.#step === "radios" ? "" : hint(session), notices);
    render(find("#editor aside", HTMLElement), this.#step ? this.#guidePanels() : [
      tool === "scale" && scaleForm(session, () => this.#surface.fit()),
      tool === "node" && nodeToolForm(session),
      this.#newNodes.panel(session),
      inspector(session),
      session.draft.dirty ? costsPanel(this.#coverage.preview?.costs ?? []) : this.#saved && this.#rollout && rolloutPanel(this.#rollout),
      !selected && tool !== "scale" && planForm(session, (file) => this.#loadPlan(file)),
      !selected && this.#planning.panel(),
      this.#coverage.panel(),
      entryLists(session),
      !selected && floorForm(session),
      !this.#saved && this.#rollout && rolloutPanel(this.#rollout),
    ]);
    this.#surface.redraw();
  }

  /** @returns {Content[]} */
  #guidePanels() {
    const session = this.#session;
    const waiting = h("p.muted", {}, "No new radio is heard. One that has just been plugged in can take a minute.");
    if (this.#step === "radios") return [this.#newNodes.panel(session) || waiting];
    if (this.#step === "door") return [inspector(session)];
    if (session.tool === "scale") return [scaleForm(session, () => (this.#surface.fit(), session.useTool("room")))];
    return [...roomsPanel(session), planForm(session, (file) => this.#loadPlan(file))];
  }

  #notice() {
    const session = this.#session;
    if (session.draft.revision !== this.#site.revision && !this.#saving) {
      return h("div.note.warn.stack", {}, "Somebody else changed the site file while you were editing.",
        h("div.row", {},
          button("Apply my changes to theirs", () => session.replaceDraft(session.draft.movedOnto(this.#site))),
          button("Discard mine", () => this.#discard())));
    }
    if (this.#refusal) return note("bad", this.#refusal);
    const flaw = this.#coverage.preview?.flaw;
    if (flaw) return note("warn", `Cannot be saved yet: ${flaw}.`);
    return this.#surface.plan.failed && note("warn", "The plan's image cannot be shown. It must be a PNG, JPEG, WebP or GIF within the site file's folder.");
  }
}
