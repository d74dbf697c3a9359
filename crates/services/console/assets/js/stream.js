// The one stream of events from the server. The server subscribes to whatever the stream asks for,
// so the stream is closed while the page is hidden.

/** The server sends a status every second. */
const SILENCE_MS = 6000;
const RETRY_MS = 1500;

/** @typedef {{ status(status: Status): void, frame(frame: Frame): void, lost(): void }} StreamListener */

export class Stream {
  /** @type {EventSource | undefined} */
  #source;
  #query = "";
  #timer = 0;
  #listener;

  /** @param {StreamListener} listener */
  constructor(listener) {
    this.#listener = listener;
    document.addEventListener("visibilitychange", () => this.#open());
    this.#open();
  }

  /** @param {Record<string, string>} view What to send frames of; empty for none. */
  follow(view) {
    const query = new URLSearchParams(view).toString();
    if (query === this.#query) return;
    this.#query = query;
    this.#open();
  }

  #open() {
    this.#close();
    if (document.hidden) return;
    this.#source = new EventSource(`api/events?${this.#query}`);
    this.#source.addEventListener("status", (event) => {
      this.#expectStatus();
      this.#listener.status(JSON.parse(event.data));
    });
    this.#source.addEventListener("frame", (event) => this.#listener.frame(JSON.parse(event.data)));
    this.#source.addEventListener("error", () => this.#fail());
    this.#expectStatus();
  }

  #expectStatus() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#fail(), SILENCE_MS);
  }

  #fail() {
    this.#close();
    this.#timer = setTimeout(() => this.#open(), RETRY_MS);
    this.#listener.lost();
  }

  #close() {
    clearTimeout(this.#timer);
    this.#source?.close();
  }
}
