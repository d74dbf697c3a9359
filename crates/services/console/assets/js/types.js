// What the server sends and takes, and the types that many modules use. This file is not a module,
// so its types are known everywhere.

/** @typedef {import("./dom.js").Content} Content */
/** @typedef {import("./floors.js").FloorContents} FloorContents */
/** @typedef {import("./editor/session.js").Session} Session */
/** @typedef {import("./live/scene.js").Scene} Scene */
/** @typedef {import("./live/draw.js").Layers} Layers */
/** @typedef {import("./map/painter.js").Painter} Painter */
/** @typedef {import("./map/surface.js").Surface} Surface */
/** @typedef {import("./setup/parts.js").Setup} Setup */

/** @typedef {[number, number]} Point Metres to the right, and up the plan. */
/** @typedef {{ left: number, bottom: number, right: number, top: number }} Box */

/** @typedef {{ image: string, width_m: number, origin: Point }} Plan */
/** @typedef {{ id: string, label?: string | null, plan?: Plan | null }} Floor */
/** @typedef {{ id: number, x: number, y: number, floor?: string | null, address?: string | null, label?: string | null }} Radio */
/** @typedef {{ address: string, gateway: string }} NewNode A radio that waits to be adopted. */
/** @typedef {{ id: string, label?: string | null, floor?: string | null, polygon: Point[] }} Area */
/** @typedef {{ id: string, floor?: string | null, points: Point[] }} Wall Its id is only the editor's. */
/** @typedef {"enter_s" | "leave_s" | "hold_s" | "hysteresis_m" | "min_probability"} ZoneKey */
/** @typedef {Area & { kind?: string | null } & { [K in ZoneKey]?: number | null }} Zone */
/**
 * @typedef {object} Gateway
 * @property {string} id
 * @property {number[]} channels
 * @property {number[] | null} [nodes] Without this, every node.
 * @property {number[] | null} [receivers]
 * @property {number | null} [range_m]
 * @property {[number, number][] | null} [pairs]
 */

/** @typedef {{ floor: Floor, node: Radio, gateway: Gateway, region: Area, zone: Zone, ignore: Area, entrance: Area, wall: Wall }} Entries */
/** @typedef {"region" | "zone" | "ignore" | "entrance"} AreaTable */
/** @typedef {keyof Entries} Table */
/** @typedef {string | number} Id */
/**
 * The site file's tables. In the editor, `was` is the id that an entry has in the saved file.
 * @typedef {{ [T in Table]: (Entries[T] & { was?: Id })[] }} Tables
 */
/** @typedef {{ was?: Id, now?: Entries[Table] }} Change */
/** @typedef {Record<string, Change[]>} Changes By table. */
/** @typedef {{ table: Table, id: Id, corner?: number }} Selected */

/**
 * @typedef {object} Site
 * @property {string} id
 * @property {string} revision
 * @property {"radios" | "replay" | "simulated"} source
 * @property {Tables} tables
 * @property {Record<ZoneKey, number>} zone_defaults
 * @property {Area[]} regions Those drawn and those cut automatically.
 * @property {{ group: Group[], sensor: Sensor[], alert: AlertRule[], notify: Target[] }} care
 * @property {Switches} settings
 * @property {boolean} is_new Whether there is no site file yet.
 * @property {{ name: string, role: Role, can_sign_out: boolean }} visitor
 */

/** @typedef {{ id: string, label?: string | null, zones: string[] }} Group */
/** @typedef {{ topic: string, zone?: string | null, entrance?: string | null }} Sensor */
/** @typedef {{ id: string, label?: string | null, zone?: string | null, when: string, for_s: number, between?: [string, string] | null }} AlertRule */
/** @typedef {"ntfy" | "email" | "json" | "heartbeat"} TargetKind */
/** @typedef {{ id: string, kind: TargetKind, host: string | null, to: string[] | null }} Target Where messages go. */
/** @typedef {{ history: boolean, homeassistant: boolean, weekly: boolean, time_zone: string, console_url: string }} Switches */
/** @typedef {{ [T in keyof Site["care"]]?: { was?: string, now?: object }[] } & { settings?: Partial<Switches> }} SetupChanges */

/** @typedef {{ id: string, label: string, state: "on" | "off" | "unknown", text: string, since: string | null, acknowledged: boolean }} Alert */
/** @typedef {{ waiting: number, delivered: string | null, failure: string }} Delivery */
/** @typedef {{ occupied: boolean | null, headline: string, detail: string, alerts: Alert[], deliveries: Record<string, Delivery | undefined> }} Home */
/** @typedef {{ rooms: string[], steps: (number | "home" | "out" | null)[], step_s: number, steps_in_day: number }} Today */
/** @typedef {{ name: string, unknown: string | null, measures: { title: string, text: string | null, usual: string | null, remark: string | null }[] }} Day */
/** @typedef {{ day: Today, week: { days: Day[] }, trial: { count: number, times: string[], known: string } }} HomeAnswers */

/**
 * @typedef {object} Status
 * @property {boolean} broker
 * @property {string} revision
 * @property {string | null} site_error
 * @property {Rollout} rollout
 * @property {number} problems
 * @property {number[]} silent_nodes
 * @property {NewNode[]} new_nodes
 * @property {boolean} calibrating Whether any gateway is.
 */

/** @typedef {{ x: number, y: number, cell_m: number, width: number, cells: string }} Grid Bytes in Base64, from the lower edge. */
/** @typedef {{ track: string, x: number, y: number, uncertainty_m: number, region: string, state: "moving" | "still" | "unsure" | null, probability?: number, breaths_per_min?: number }} Person */
/** @typedef {{ occupied: boolean, count: number, motion: boolean, unsure: boolean, probability?: number, breaths_per_min?: number }} ZoneCount */
/** @typedef {{ nodes: [number, number], breaths_per_min: number | null, seconds: number, samples_db: number[] }} Wave */
/** @typedef {{ gateway: string, status: "found" | "machine" | "beat" | "not-found" | "too-slow" | "waiting", waves: Wave[] }} Breathing */
/**
 * @typedef {object} Frame
 * @property {Person[]} people
 * @property {number} [count] In place of the people, for a visitor who sees only counts.
 * @property {string[]} unknown_regions
 * @property {Record<string, ZoneCount>} zones Only those that are available.
 * @property {Record<string, number[]>} lost_zones Those that have lost their links, with the silent nodes.
 * @property {[number, number][]} links Pairs of node ids.
 * @property {Record<string, Grid | null>} heat By region; null where the last one still holds.
 * @property {Breathing[]} [breathing] Of the networks in view, if it was asked for.
 * @property {boolean} too_wide Whether too much is in view for links and heat maps.
 */

/** @typedef {{ role: string, instance: string, online: boolean, version: string, broker: string, bad_messages: number, dropped_messages: number }} Service */
/** @typedef {{ node: number, last_heard_s: number, loss: number, silent: boolean }} NodeHealth */
/** @typedef {{ version: number, collecting: boolean, progress: number, quality: string, advice: string[] }} Report */
/**
 * @typedef {object} GatewayHealth
 * @property {string} id
 * @property {string} floor
 * @property {boolean} online
 * @property {number} nodes
 * @property {number} links
 * @property {number} blacklisted
 * @property {NodeHealth[]} weak_nodes
 * @property {Report | null} calibration
 * @property {"waiting" | "unanswered" | "done" | null} request
 */
/** @typedef {{ problems: string[], services: Service[], gateways: GatewayHealth[], nodes: number, heard_nodes: number, regions: number, unserved_regions: string[] }} Health */
/** @typedef {{ transmitter: number, receiver: number, reasons: { reason: string, channels: number[] }[] }} BlacklistedLink */

/** @typedef {{ x: number, y: number, area_m2: number }} BlindSpot */
/** @typedef {{ grid: Grid, covered: number, blind_spots: BlindSpot[] }} Coverage */
/** @typedef {{ flaw: string | null, costs: string[], coverage: Coverage | null, regions: Area[], abilities: { label: string, senses: string }[] }} Preview */

/** @typedef {{ nodes: [number, number], share: number }} PairShare The share of a pair's packets that detected. */
/** @typedef {{ supporting: string[], opposing: string[] }} Clues What speaks for and against a person, the weightiest first. */
/** @typedef {{ state: Person["state"], state_s: number, reason: string, probability: number | null, clues: Clues, near: number, pairs: PairShare[] }} PersonExplanation */
/**
 * One link on one channel, or the mean of a node's links on it.
 * @typedef {object} ChannelRow
 * @property {number} channel
 * @property {[number, number] | null} link Its transmitter and its receiver.
 * @property {number | null} low_dbm
 * @property {number | null} high_dbm Null if no rise detects.
 * @property {number | null} baseline_dbm
 * @property {(number | null)[]} levels_dbm One for each summary, the oldest first.
 * @property {(number | null)[]} detections A share for each second, the oldest first.
 * @property {Record<string, number>} blacklisted The number of links, by reason.
 */
/** @typedef {{ rows: ChannelRow[], pairs: PairShare[] }} LinksExplanation */

/** @typedef {[number, number]} Period Its start and its end, in milliseconds of Unix time. */
/** @typedef {{ recorded_ms: Period, has_positions: boolean }} Recorded */
/** @typedef {{ counts: (number | null)[], unknown_ms: number, occupied_ms: number, visits: number, most: number | null, breaths_per_min?: (number | null)[] }} ZoneTimeline */
/**
 * Rows that each begin with their time, and hold until the next of their track, floor or zone.
 * @typedef {object} PlaybackRows
 * @property {number} to_ms
 * @property {[number, string, Point | null, Person["state"]][]} people A track, and its place in centimetres.
 * @property {[number, string | null][]} coverage The unknown regions, or null for all of them.
 * @property {Record<string, [number, number | null][]>} zones
 */
/** @typedef {{ x: number, y: number, cell_m: number, width: number, seconds: number[], known_ms: number }} TimeSpent */
/** @typedef {{ timeline: { zones: Record<string, ZoneTimeline> }, playback: PlaybackRows, heat: TimeSpent }} HistoryAnswers */

/** @typedef {{ id: string, is_taught: boolean, problem: string | null }} GatewayLesson */
/** @typedef {{ rooms: Area[], gateways: GatewayLesson[], taught: Point[], walk: { id: number, sweeps: number, is_full: boolean } | null }} Teaching */
/** @typedef {{ error_m: number | null, right: number } | null} RoomScore */
/** @typedef {{ rooms: { id: string, label: string, taught: RoomScore, untaught: RoomScore }[], radio: { x: number, y: number, room: string } | null }} LessonReport */
/** @typedef {{ tables: Pick<Tables, "floor" | "node" | "gateway" | "zone">, remarks: string[] }} Imported */

/** @typedef {"counts" | "viewer" | "administrator"} Role */
/** @typedef {{ has_tokens: boolean, tokens: { name: string, role: Role, created_ms: number }[], changes: { time_ms: number, who: string, what: string }[] }} Access */
/** @typedef {{ standing: { state: "published" | "waiting" | "outdated", revision?: number } | null, taken: number, behind: string[], on_their_own: string[], offline: string[] }} Rollout */
/** @typedef {{ kind: "zone" | "group" | "floor" | "site", id: string, label: string, floor: string | null, count: number | null, reason: string | null }} AreaCount */
/**
 * One radio in one network. What is not known is null.
 * @typedef {object} RadioRow
 * @property {number} id
 * @property {string | null} label
 * @property {string | null} address
 * @property {string} floor
 * @property {string | null} place
 * @property {number} x
 * @property {number} y
 * @property {string | null} gateway
 * @property {string | null} board
 * @property {string | null} firmware
 * @property {boolean | null} heard
 * @property {number | null} last_heard_s
 * @property {number | null} neighbours
 * @property {number | null} loss
 * @property {string[]} problems
 */
