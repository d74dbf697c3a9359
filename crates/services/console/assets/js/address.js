// The page's address, which holds what is shown: `#tab/detail?name=value`.

export function route() {
  const [path, query] = location.hash.slice(1).split("?");
  const [tab, detail] = path.split("/");
  return { tab, detail, params: new URLSearchParams(query) };
}

/**
 * Writes what a tab shows into the address, without adding an entry to the browser's history. Empty values are left out.
 * @param {string} tab Nothing is written while another one is shown.
 * @param {Record<string, string | number | false | undefined>} values
 */
export function remember(tab, values) {
  const { tab: shown, detail } = route();
  const query = new URLSearchParams(Object.entries(values).flatMap(([name, value]) => (value ? [[name, String(value)]] : []))).toString();
  const hash = `#${tab}${detail ? `/${detail}` : ""}${query && `?${query}`}`;
  if ((shown === tab || (!shown && query)) && !document.getElementById(tab)?.hidden && hash !== location.hash) history.replaceState(null, "", hash);
}

/** @type {(token: string) => string} A link that signs its holder in. A browser sends nothing after `#` to a server. */
export const linkWith = (token) => new URL(`#signin/${token}`, location.href).href;

/** The token in such a link, if the page was opened with one. It is removed from the address. */
export function takeToken() {
  const { tab, detail } = route();
  if (tab !== "signin") return undefined;
  history.replaceState(null, "", location.pathname);
  return detail;
}
