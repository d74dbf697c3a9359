// Describes elements, and brings the page in line with a description. Text only ever becomes
// text nodes, so no name can turn into markup. Elements are reused, so the focus survives.

/** @typedef {{ tag: string, props: Record<string, any>, children: Content[] }} Description */
/** @typedef {Description | string | number | false | null | undefined} Content */

/** These are set as properties, because their attributes have no effect once the user has changed the element. */
const PROPERTIES = new Set(["value", "checked"]);

const SVG_TAGS = new Set(["svg", "rect", "path"]);

/** @type {WeakMap<Node, Description>} */
const described = new WeakMap();

/**
 * @param {string} selector A tag, with any classes after dots.
 * @param {Record<string, any>} props Attributes and `on…` handlers. A new `key` makes a new element.
 * @param {...(Content | Content[])} children
 * @returns {Description}
 */
export function h(selector, props = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  return { tag, props: { class: classes.join(" ") || null, ...props }, children: children.flat() };
}

/**
 * @param {Element} parent
 * @param {Content[]} contents
 */
export function render(parent, contents) {
  let node = parent.firstChild;
  for (const content of contents) {
    const fitting = node && fits(node, content) ? node : create(content);
    if (!node) parent.append(fitting);
    else if (fitting !== node) node.replaceWith(fitting);
    update(fitting, content);
    node = fitting.nextSibling;
  }
  while (parent.childNodes.length > contents.length) parent.lastChild?.remove();
}

/**
 * @param {Node} node
 * @param {Content} content
 */
function fits(node, content) {
  if (!content || typeof content !== "object") return node instanceof Text;
  const before = described.get(node);
  return before?.tag === content.tag && before.props.key === content.props.key;
}

/**
 * Absent content becomes an empty text node, so that its siblings keep their positions.
 * @param {Content} content
 */
function create(content) {
  if (!content || typeof content !== "object") return new Text();
  return SVG_TAGS.has(content.tag) ? document.createElementNS("http://www.w3.org/2000/svg", content.tag) : document.createElement(content.tag);
}

/**
 * @param {Node} node
 * @param {Content} content
 */
function update(node, content) {
  if (!content || typeof content !== "object") {
    const text = content === false ? "" : String(content ?? "");
    if (node.nodeValue !== text) node.nodeValue = text;
    return;
  }
  const element = /** @type {Element} */ (node);
  const before = described.get(node)?.props ?? {};
  described.set(node, content);
  render(element, content.children);
  for (const name of Object.keys({ ...before, ...content.props })) {
    const value = content.props[name];
    if (name === "key" || value === before[name]) continue;
    if (name.startsWith("on") || PROPERTIES.has(name)) Reflect.set(element, name, value ?? null);
    else if (value === false || value == null) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
  }
}

/**
 * An element that the page is known to have.
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function find(selector, type) {
  const element = document.querySelector(selector);
  if (element instanceof type) return element;
  throw new Error(`the page has no ${selector}`);
}
