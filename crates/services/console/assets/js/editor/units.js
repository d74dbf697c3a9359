// Lengths as people type and read them. The site file always has metres.

const FOOT_M = 0.3048;
const INCH_M = 0.0254;
/** @type {[RegExp, number][]} How each unit may be written, and its metres. */
const UNITS = [
  [/^(m|met(re|er)s?)$/, 1],
  [/^cm$/, 0.01],
  [/^mm$/, 0.001],
  [/^(ft|feet|foot|['’′])$/, FOOT_M],
  [/^(in|inch|inches|["”″]|''|’’)$/, INCH_M],
];
const STORED = "rti-feet";

/** The unit in which lengths are shown, and in which a bare number is read. */
export const unit = () => (localStorage.getItem(STORED) ? { name: "ft", metres: FOOT_M } : { name: "m", metres: 1 });

/** @param {boolean} shown */
export const showFeet = (shown) => (shown ? localStorage.setItem(STORED, "yes") : localStorage.removeItem(STORED));

/** @type {(metres: number) => number} To the millimetre, which keeps the site file readable. */
export const tidy = (metres) => Math.round(metres * 1000) / 1000;

/** @type {(metres: number) => number} In the unit that is shown, exactly enough to give the same millimetre back. */
export const inUnit = (metres) => (unit().metres === 1 ? metres : tidy(metres / unit().metres));

/** @param {number} squareMetres */
export const areaText = (squareMetres) => `${(squareMetres / unit().metres ** 2).toFixed(1)} ${unit().name}²`;

/**
 * The metres in a text such as `2.5`, `150 cm`, `3 ft` or `12' 6"`.
 * @param {string} text
 */
export function readMetres(text) {
  const wrong = new Error(`enter a length such as 2.5, 150 cm, 3 ft or 12' 6"`);
  const [, sign, rest] = /^([-−+]?)\s*(.*)$/.exec(text.trim().toLowerCase()) ?? [];
  const parts = [...(rest ?? "").matchAll(/(\d+[.,]?\d*|[.,]\d+)\s*([^\d\s.,]*)\s*/gy)];
  if (!parts.length || parts.map(([whole]) => whole).join("") !== rest) throw wrong;
  let [metres, larger] = [0, Infinity];
  for (const [, number, name] of parts) {
    const bare = parts.length === 1 ? unit().metres : larger === FOOT_M ? INCH_M : undefined;
    const size = name ? UNITS.find(([pattern]) => pattern.test(name))?.[1] : bare;
    if (!size || size >= larger) throw wrong;
    [metres, larger] = [metres + Number(number.replace(",", ".")) * size, size];
  }
  return (sign && sign !== "+" ? -1 : 1) * (larger === 1 ? metres : tidy(metres));
}
