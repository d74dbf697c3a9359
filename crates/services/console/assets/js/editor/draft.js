// The unsaved site, with its history. Tables are never changed in place, so undoing is cheap.

/** @typedef {Entries[Table] & { was?: Id }} Entry */

/** @type {Table[]} */
const TABLES = ["floor", "node", "gateway", "region", "zone", "ignore", "entrance", "wall"];
const MOST_STEPS = 200;

/**
 * @param {Tables} tables
 * @param {(entries: Entry[], table: Table) => Entry[]} change
 */
function mapTables(tables, change) {
  return /** @type {Tables} */ (Object.fromEntries(TABLES.map((table) => [table, change(tables[table], table)])));
}

/** @type {(a: unknown, b: unknown) => boolean} */
const same = (a, b) => a === b || JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

/**
 * The fields in which an entry differs from the saved one.
 * @param {Entry} saved
 * @param {Entry} entry
 */
const editedFields = (saved, entry) => Object.entries(entry).filter(([key, value]) => !same(Reflect.get(saved, key), value));

export class Draft {
  #saved;
  /** @type {Tables[]} */
  #past = [];
  /** @type {Tables[]} */
  #future = [];
  /** @type {unknown} */
  #gesture;

  /** @param {Site} site */
  constructor(site) {
    this.revision = site.revision;
    this.zoneDefaults = site.zone_defaults;
    this.#saved = mapTables(site.tables, (entries) => entries.map((entry) => ({ ...entry, was: entry.id })));
    this.tables = this.#saved;
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  get dirty() {
    return Object.keys(this.changes()).length > 0;
  }

  /**
   * @param {Tables} tables
   * @param {unknown} [gesture] Edits in a row with the same one are undone together.
   */
  set(tables, gesture) {
    if (!gesture || gesture !== this.#gesture) this.#past = [...this.#past.slice(1 - MOST_STEPS), this.tables];
    this.#gesture = gesture;
    this.#future = [];
    this.tables = tables;
  }

  undo() {
    this.#step(this.#past, this.#future);
  }

  redo() {
    this.#step(this.#future, this.#past);
  }

  /**
   * @param {Tables[]} from
   * @param {Tables[]} to
   */
  #step(from, to) {
    const tables = from.pop();
    if (!tables) return;
    to.push(this.tables);
    this.tables = tables;
    this.#gesture = undefined;
  }

  /** @returns {Changes} What was added, changed or deleted. The server touches nothing else. */
  changes() {
    const edited = TABLES.filter((table) => this.tables[table] !== this.#saved[table]);
    return Object.fromEntries(edited.map((table) => [table, this.#changesIn(table)]).filter(([, list]) => list.length));
  }

  /** @param {Table} table */
  #changesIn(table) {
    const unseen = this.#savedById(table);
    /** @type {Change[]} */
    const changes = [];
    for (const entry of this.tables[table]) {
      const { was, ...now } = entry;
      const saved = unseen.get(was);
      if (!saved || (saved !== entry && editedFields(saved, entry).length)) changes.push({ was, now });
      unseen.delete(was);
    }
    return [...changes, ...[...unseen.keys()].map((was) => ({ was }))];
  }

  /**
   * @param {Table} table
   * @returns {Map<Id | undefined, Entry>}
   */
  #savedById(table) {
    return new Map(/** @type {Entry[]} */ (this.#saved[table]).map((entry) => [entry.id, entry]));
  }

  /**
   * The same edits, field by field, on a site that somebody else has saved meanwhile.
   * @param {Site} site
   */
  movedOnto(site) {
    const draft = new Draft(site);
    draft.set(mapTables(draft.tables, (theirs, table) => {
      const saved = this.#savedById(table);
      /** @type {Entry[]} */
      const mine = this.tables[table];
      const kept = new Map(mine.map((entry) => [entry.was, entry]));
      const merged = theirs.flatMap((entry) => {
        const [before, now] = [saved.get(entry.id), kept.get(entry.id)];
        if (!before) return [entry];
        return now ? [{ ...entry, ...Object.fromEntries(editedFields(before, now)) }] : [];
      });
      return [...merged, ...mine.filter((entry) => entry.was === undefined)];
    }));
    return draft;
  }
}
