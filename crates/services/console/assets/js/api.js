// Requests to the console's server. A refusal is thrown, with the server's words.

import { DAY_MS } from "./time.js";

const HOME_WITHIN_MS = 8000;

/**
 * @param {string} path
 * @param {RequestInit} [init]
 */
async function ask(path, init) {
  const response = await fetch(`api/${path}`, init).catch(() => {
    throw new Error("The console's server cannot be reached.");
  });
  // The session is over, and the page that loads now asks for the token.
  if (response.status === 401 && path !== "login") location.reload();
  if (!response.ok) throw new Error((await response.text()) || response.statusText);
  return response;
}

/** @type {(path: string, init?: RequestInit) => Promise<any>} */
const request = (path, init) => ask(path, init).then((response) => (response.status === 204 ? undefined : response.json()));

/**
 * @param {string} path
 * @param {unknown} body
 */
function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  return request(path, { method: "POST", headers, body: JSON.stringify(body) });
}

/** @type {(token: string) => Promise<void>} */
export const login = (token) => post("login", { token });

/** @type {() => Promise<void>} */
export const logout = () => post("logout", {});

/** @type {() => Promise<Access>} */
export const access = () => request("access");

/** @type {(name: string, role: string) => Promise<{ token: string }>} */
export const addToken = (name, role) => post("access/add", { name, role });

/** @type {(name: string) => Promise<void>} */
export const withdrawToken = (name) => post("access/withdraw", { name });

/** @type {() => Promise<{ areas: AreaCount[] }>} */
export const occupancy = () => request("v1/occupancy");

/** @type {() => Promise<{ radios: RadioRow[] }>} */
export const radios = () => request("v1/radios");

/** @type {(by: string, floor: string, period: Period) => Promise<{ name: string, content: Blob }>} With an empty `floor`, it covers all floors. */
export async function occupancyTable(by, floor, period) {
  const [from, to] = period.map((time) => new Date(time).toISOString());
  const response = await ask(`v1/history?${new URLSearchParams({ format: "csv", by, from, to, ...(floor && { floor }) })}`);
  return { name: response.headers.get("Content-Disposition")?.split('"')[1] ?? "", content: await response.blob() };
}

/** @type {() => Promise<Site>} */
export const site = () => request("site");

/** @type {(revision: string, changes: Changes | SetupChanges) => Promise<Site>} */
export const save = (revision, changes) => post("site", { revision, changes });

/** @type {(revision: string, changes: Changes, floor: string) => Promise<Preview>} */
export const preview = (revision, changes, floor) => post(`preview/${floor}`, { revision, changes });

/** @type {(revision: string, changes: Changes, floor: string, count: number) => Promise<Point[]>} */
export const propose = (revision, changes, floor, count) => post(`propose/${floor}/${count}`, { revision, changes });

/** @type {(file: Blob) => Promise<Imported>} */
export const importCompanion = (file) => request("import", { method: "POST", body: file });

/** @type {(floor: string) => Promise<Teaching>} */
export const teaching = (floor) => request(`teach/${floor}`);

/** @type {(floor: string) => Promise<{ walk: number }>} */
export const startWalk = (floor) => post(`teach/${floor}/start`, {});

/** @type {(floor: string) => Promise<void>} */
export const cancelWalk = (floor) => post(`teach/${floor}/cancel`, {});

/** @type {(floor: string, walk: number, room: string | null, taps: { x: number, y: number, age_s: number }[]) => Promise<LessonReport>} */
export const finishWalk = (floor, walk, room, taps) => post(`teach/${floor}/finish`, { walk, room, taps });

/** @type {(gateway: string) => string} */
export const lessonAddress = (gateway) => `api/lesson/${gateway}`;

/** @type {(gateway: string, file: Blob) => Promise<void>} */
export const uploadLesson = (gateway, file) => request(`lesson/${gateway}`, { method: "POST", body: file });

/** @type {(gateway: string) => Promise<void>} */
export const forgetLesson = (gateway) => post(`lesson/${gateway}/forget`, {});

/** @type {(image: Blob) => Promise<{ image: string }>} */
export const uploadPlan = (image) => request("plan", { method: "POST", body: image });

/** @type {(image: string) => string} */
export const planAddress = (image) => `api/plan?${new URLSearchParams({ image })}`;

/** @type {() => Promise<Health>} */
export const health = () => request("health");

/** @type {(gateway: string) => Promise<BlacklistedLink[]>} */
export const blacklist = (gateway) => request(`blacklist/${gateway}`);

/** @type {(gateways: string[]) => Promise<void>} */
export const calibrate = (gateways) => post("calibrate", { gateways });

/** @type {(zone: string, options?: { undo: true }) => Promise<void>} */
export const clear = (zone, options) => post("clear", { zone, ...options });

/** @type {(gateway: string, address: string) => Promise<void>} */
export const identify = (gateway, address) => post("identify", { gateway, address });

/** @type {(floor: string, track: string) => Promise<PersonExplanation>} */
export const person = (floor, track) => request(`person/${floor}/${track}`);

/** @type {(nodes: number[]) => Promise<LinksExplanation>} One node, or the two ends of a link. */
export const links = (nodes) => request(`${nodes.length === 1 ? "node" : "link"}/${nodes.join("/")}`);

/** @type {<W extends keyof HistoryAnswers>(what: W, floor: string, period: Period) => Promise<HistoryAnswers[W] & Recorded>} */
export const history = (what, floor, [from, to]) => post("history", { what, floor, from_ms: Math.round(from), to_ms: Math.round(to) });

/** @type {<W extends keyof HomeAnswers>(what: W, days: number, alert?: AlertRule) => Promise<HomeAnswers[W]>} It covers the last `days` days. */
export const homeHistory = (what, days, alert) => post("history", { what, alert, from_ms: Date.now() - days * DAY_MS, to_ms: Date.now() });

/** @type {() => Promise<Home>} It has a time limit, so that a dead connection does not leave an old answer on the page. */
export function home() {
  const asking = new AbortController();
  setTimeout(() => asking.abort(), HOME_WITHIN_MS);
  return request("home", { signal: asking.signal });
}

/** @type {(alert: string) => Promise<void>} */
export const acknowledge = (alert) => post(`acknowledge/${alert}`, {});

/** @type {(target: string) => Promise<void>} */
export const testTarget = (target) => post(`notify-test/${target}`, {});

/** @type {(name: string, text: string, addressOf?: TargetKind) => Promise<void>} */
export const saveSecret = (name, text, addressOf) => post(`secret/${name}`, { text, address_of: addressOf });

/**
 * What was thrown, as a sentence.
 * @param {unknown} error
 */
export function explain(error) {
  const text = error instanceof Error ? error.message : String(error);
  return text.charAt(0).toUpperCase() + text.slice(1) + (text.endsWith(".") ? "" : ".");
}

/** @type {(error: unknown) => void} Shows what was thrown in a dialog. */
export const alertWith = (error) => alert(explain(error));
