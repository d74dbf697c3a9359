// The set-up page: every step from an empty folder to a message on a phone.

import * as api from "../api.js";
import { find, h, render } from "../dom.js";
import { field } from "../editor/fields.js";
import { progress } from "../health/gateway.js";
import { Poll } from "../poll.js";
import { button, checkbox, counted, note } from "../widgets.js";
import { alertsCard } from "./alerts.js";
import { groupsCard, sensorsCard } from "./extras.js";
import { messagesCard } from "./messages.js";
import { card, link } from "./parts.js";

const REFRESH_MS = 1000;

export class SetupView {
  /** @type {Site | undefined} */
  #site;
  #health = new Poll(api.health, REFRESH_MS, () => this.#render());
  #home = new Poll(api.home, REFRESH_MS, () => this.#render());
  /** @type {Promise<unknown>} The last save. The next one needs the revision that it gives. */
  #saving = Promise.resolve();
  #refusal = "";

  /** @param {Site} site */
  setSite(site) {
    this.#site = site;
    this.#render();
  }

  /** @param {boolean} shown */
  setShown(shown) {
    this.#health.setRunning(shown);
    this.#home.setRunning(shown);
  }

  /** @param {SetupChanges} changes */
  #save(changes) {
    const saved = this.#saving.then(async () => this.setSite(await api.save(this.#site?.revision ?? "", changes)));
    this.#saving = saved.catch(() => {});
    return saved;
  }

  /** @param {() => Promise<unknown>} work */
  async #attempt(work) {
    this.#refusal = await work().then(() => "", api.explain);
    // If the change was not saved, the checkbox goes back to its earlier state.
    const box = document.activeElement;
    if (this.#refusal && box instanceof HTMLInputElement && box.type === "checkbox" && !box.form) box.checked = !box.checked;
    this.#render();
    return !this.#refusal;
  }

  #render() {
    const site = this.#site;
    if (!site) return;
    /** @type {Setup} */
    const setup = { site, save: (changes) => this.#save(changes), attempt: (work) => this.#attempt(work) };
    const { zone: zones, entrance: entrances } = site.tables;
    render(find("#setup", HTMLElement), [
      h("div.notices", { role: "alert" }, this.#refusal && note("bad", this.#refusal)),
      card("rooms", "1. Rooms", zones.length > 0 && counted(zones.length, "room"),
        h("p", {}, site.is_new && "Welcome. These steps set rti up for one home. ", "Draw each room as a rectangle, on a plan if you have one."),
        link("Draw the rooms", "#editor/rooms", zones.length === 0)),
      ...(site.is_new ? [h("p.muted", {}, "Then come the front door, the radios, and the alerts.")] : [
        card("door", "2. Front door", entrances.length > 0 && "Marked",
          h("p", {}, "People come and go only there. That is how rti tells somebody who is out from somebody who lies still."),
          link("Mark the front door", "#editor/door", zones.length > 0 && entrances.length === 0)),
        radiosCard(site, this.#health.value),
        calibrationCard(setup, this.#health.value),
        card("teach", "5. Teach", false,
          h("p", {}, "One walk through the rooms with this phone makes rti much surer of where somebody is. It takes about five minutes."),
          link("Teach the home", "#teach", false)),
        switchesCard(setup),
        alertsCard(setup),
        messagesCard(setup, this.#home.value?.deliveries ?? {}),
        sensorsCard(setup),
        groupsCard(setup),
        link("Go to the home page", "#home", site.care.notify.length > 0),
      ]),
    ]);
  }
}

/**
 * @param {Site} site
 * @param {Health | undefined} health
 */
function radiosCard({ tables }, health) {
  const heard = health?.heard_nodes ?? 0;
  return card("radios", "3. Radios", heard > 0 && heard === health?.nodes && `${counted(heard, "radio")} heard`,
    h("p", {}, "Write each board with the command “rti flash”, and plug it in. Then say where each one is."),
    health?.gateways.some(({ online }) => !online) && note("warn", "rti is not listening to any radios. Plug one into this machine, and start “rti up” again with --serial and its port, or with --readings."),
    heard > 0 && heard !== health?.nodes && note("warn", `Only ${heard} of ${health?.nodes} radios are heard.`),
    link("Place the radios", "#editor/radios", tables.entrance.length > 0 && tables.node.every(({ address }) => !address)));
}

/**
 * @param {Setup} setup
 * @param {Health | undefined} health
 */
function calibrationCard({ attempt }, health) {
  const gateways = health?.gateways.filter(({ online }) => online) ?? [];
  const busy = gateways.some(({ calibration, request }) => calibration?.collecting || request === "waiting");
  const quality = ["poor", "fair", "good"].find((word) => gateways.some(({ calibration }) => calibration?.quality === word));
  return card("calibrate", "4. Calibrate", !busy && Boolean(quality) && quality !== "poor" && `Quality: ${quality}`,
    h("p", {}, "rti measures the empty home for half a minute. Take everybody outside, pets too, and press the button there."),
    h("div.stack", { role: "status" }, gateways.map(progress), gateways.flatMap(({ calibration }) => calibration?.advice ?? []).map((text) => note("muted", text))),
    h("div.row", {}, button("Calibrate", () => attempt(() => api.calibrate(gateways.map(({ id }) => id))), { disabled: busy || !health?.heard_nodes })));
}

/** @param {Setup} setup */
function switchesCard({ site: { settings }, save, attempt }) {
  const set = (/** @type {Partial<Switches>} */ settings) => attempt(() => save({ settings }));
  return card("switches", "6. History and Home Assistant", false,
    checkbox("Keep a history", settings.history, (history) => set({ history })),
    h("p.muted", {}, "Today’s rooms and the week need it. It stays on this machine. Ask the person who lives here first."),
    checkbox("Show in Home Assistant", settings.homeassistant, (homeassistant) => set({ homeassistant })),
    h("p.muted", {}, "rti and Home Assistant have to use the same MQTT broker."),
    field("The home’s time zone", settings.time_zone, (time_zone) => set({ time_zone }), { placeholder: "That of rti’s machine" }));
}
