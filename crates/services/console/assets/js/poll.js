// Asks the server again and again while a view is shown.

import { explain } from "./api.js";

/** @template T */
export class Poll {
  /** @type {T | undefined} The last answer. A failure forgets it, as it may no longer hold. */
  value;
  /** Why there is none, as a sentence. */
  failure = "";
  #ask;
  #everyMs;
  #changed;
  #timer = 0;
  #asking = false;
  #wake = () => this.refresh();

  /**
   * @param {() => Promise<T>} ask
   * @param {number} everyMs
   * @param {() => void} changed
   */
  constructor(ask, everyMs, changed) {
    this.#ask = ask;
    this.#everyMs = everyMs;
    this.#changed = changed;
  }

  /** @param {boolean} running */
  setRunning(running) {
    clearInterval(this.#timer);
    document.removeEventListener("visibilitychange", this.#wake);
    if (!running) return void (this.value = undefined);
    this.#timer = setInterval(this.#wake, this.#everyMs);
    document.addEventListener("visibilitychange", this.#wake);
    this.refresh();
  }

  async refresh() {
    // A hidden page forgets its answer. Otherwise a phone that is picked up hours later would show old data.
    if (document.hidden) [this.value, this.failure] = [undefined, ""];
    else if (this.#asking) return;
    else {
      this.#asking = true;
      try {
        [this.value, this.failure] = [await this.#ask(), ""];
      } catch (error) {
        [this.value, this.failure] = [undefined, explain(error)];
      }
      this.#asking = false;
    }
    this.#changed();
  }
}
