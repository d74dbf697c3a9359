// Times and durations, in the browser's time zone.

export const DAY_MS = 86_400_000;

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return `${(seconds / 3600).toFixed(1)} h`;
}

/** @type {(time: number) => string} */
export const clockTime = (time) => new Date(time).toLocaleTimeString();

/**
 * As a field for a date and a time has it.
 * @param {number} time
 */
export const fieldTime = (time) => new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
