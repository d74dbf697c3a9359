// The card of where messages go. Addresses, tokens and passwords go into files of their own.

import * as api from "../api.js";
import { h } from "../dom.js";
import { freeId } from "../editor/edits.js";
import { field } from "../editor/fields.js";
import { button, checkbox, counted, input } from "../widgets.js";
import { card, form } from "./parts.js";

/** @type {Record<TargetKind, string>} */
const NAMES = { ntfy: "ntfy", email: "Email", json: "Webhook", heartbeat: "Heartbeat" };

/**
 * @param {Setup} setup
 * @param {Home["deliveries"]} deliveries
 */
export function messagesCard(setup, deliveries) {
  const { site: { care: { notify }, settings }, save, attempt } = setup;
  const set = (/** @type {Partial<Switches>} */ settings) => attempt(() => save({ settings }));
  return card("messages", "8. Messages", notify.length > 0 && counted(notify.length, "address", "addresses"),
    h("ul.list", {}, notify.map((target) => row(setup, target, deliveries[target.id]))),
    webForm(setup, "ntfy", "Send to a phone with ntfy", "Install the ntfy app, and subscribe to a topic that nobody can guess. Then enter its address.", "https://ntfy.sh/your-topic"),
    emailForm(setup),
    webForm(setup, "json", "Send to a webhook", "It gets each message as a POST of JSON.", "https://"),
    webForm(setup, "heartbeat", "Add a heartbeat", "rti calls this address every few minutes. The service behind it tells you when the calls stop, as in a power cut.", "https://"),
    checkbox("Send the past week each Monday", settings.weekly, (weekly) => set(weekly ? { weekly, history: true } : { weekly })),
    field("Messages link to this address of the console", settings.console_url, (console_url) => set({ console_url }), { type: "url", placeholder: "No link" }));
}

/**
 * @param {Setup} setup
 * @param {Target} target
 * @param {Delivery | undefined} delivery
 */
function row({ save, attempt }, { id, kind, host, to }, delivery) {
  const state = () => {
    if (!delivery) return "The alerts service has not answered yet.";
    if (delivery.failure) return `Not delivered: ${delivery.failure}. rti keeps trying.`;
    return delivery.waiting ? "Sending…" : delivery.delivered ? `Last delivered ${delivery.delivered}.` : "Nothing has been sent yet.";
  };
  return h("li.stack", { key: id, "data-target": id },
    h("p", {}, h("strong", {}, NAMES[kind]), ` ${to?.join(", ") ?? host ?? id}`),
    h("p", { role: "status", class: delivery?.failure ? "bad" : "muted" }, state()),
    h("div.row", {},
      button("Send a test", () => attempt(() => api.testTarget(id)), { disabled: !delivery }),
      button("Remove", () => attempt(() => save({ notify: [{ was: id }] })), { class: "danger" })));
}

/**
 * Stores a secret, if there is one, and gives the name of its file.
 * @param {string} name
 * @param {string} text
 * @param {TargetKind} [addressOf]
 */
const stored = async (name, text, addressOf) => (text ? api.saveSecret(name, text, addressOf).then(() => name) : null);

/**
 * @param {Setup} setup
 * @param {TargetKind} kind
 * @param {string} summary
 * @param {string} advice
 * @param {string} placeholder
 */
function webForm(setup, kind, summary, advice, placeholder) {
  const id = freeId(setup.site.care.notify, NAMES[kind].toLowerCase());
  const add = async (/** @type {(name: string) => string} */ read) => {
    const [url_file, token_file] = [await stored(`${id}-url`, read(`${kind}-url`), kind), await stored(`${id}-token`, read("token"))];
    await setup.save({ notify: [{ now: { id, kind, url_file, token_file } }] });
  };
  return form(setup, [summary, `Add the ${kind === "ntfy" ? "topic" : NAMES[kind].toLowerCase()}`], add,
    h("p.muted", {}, advice),
    input("Address", `${kind}-url`, { type: "url", required: true, placeholder, key: id }),
    input("Access token, if it needs one", "token", { type: "password", key: id }));
}

/** @param {Setup} setup */
function emailForm(setup) {
  const id = freeId(setup.site.care.notify, "email");
  const add = async (/** @type {(name: string) => string} */ read) => {
    const url = `${read("port") === "465" ? "smtps" : "smtp"}://${read("server")}:${read("port")}`;
    const login = { username: read("username") || null, password_file: await stored(`${id}-password`, read("password")) };
    await setup.save({ notify: [{ now: { id, url, from: read("from"), to: read("to").split(/\s*,\s*/), ...login } }] });
  };
  return form(setup, ["Send by email", "Add the email address"], add,
    h("div.pairs", {}, input("Mail server", "server", { required: true, placeholder: "smtp.example.org" }), input("Port", "port", { type: "number", value: 587, required: true })),
    h("div.pairs", {}, input("User name", "username"), input("Password", "password", { type: "password", key: id })),
    input("From", "from", { type: "email", required: true }),
    input("To, with commas between several", "to", { type: "email", multiple: true, required: true, key: id }));
}
