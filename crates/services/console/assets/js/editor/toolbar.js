// The editor's tools, and its buttons to undo and save.

import { h } from "../dom.js";
import { button } from "../widgets.js";

/** @typedef {{ save(): void, discard(): void, finishOutline(): void }} ToolbarActions */

/** @type {[import("./session.js").Tool, string, string][]} */
const TOOLS = [
  ["select", "Select", "Select and move"],
  ["node", "Node", "Place nodes"],
  ["region", "Region", "Draw an area that is imaged as one"],
  ["zone", "Zone", "Draw an area in which people are counted"],
  ["wall", "Wall", "Draw a wall, which nobody walks through"],
  ["door", "Door", "Cut a door into a wall"],
  ["entrance", "Entrance", "Draw an area in which people come and go"],
  ["ignore", "Ignore", "Draw an area in which nobody is reported"],
];

/**
 * @param {Session} session
 * @param {boolean} saved Whether the draft is what was just saved.
 * @param {ToolbarActions} actions
 */
export function toolbar(session, saved, actions) {
  const { draft, marks, tool } = session;
  const { dirty } = draft;
  const tools = TOOLS.map(([id, text, title]) => button(text, () => session.useTool(id), { title, "aria-pressed": String(id === tool) }));
  return [
    h("div.row", { role: "group", "aria-label": "Tools" }, tools,
      tool !== "scale" && marks.length >= (tool === "wall" ? 2 : 3) && button("Finish", actions.finishOutline, { class: "primary" })),
    h("div.row", {},
      button("Undo", () => session.undo(), { disabled: !draft.canUndo && !marks.length, title: "Ctrl+Z" }),
      button("Redo", () => session.redo(), { disabled: !draft.canRedo, title: "Ctrl+Shift+Z" }),
      button("Discard", actions.discard, { disabled: !dirty }),
      // It only looks disabled. The click has to move the focus, so that a field that is being typed in is applied.
      button(saved && !dirty ? "Saved" : "Save", actions.save, { id: "save", class: "primary", "aria-disabled": String(!dirty), title: "Ctrl+S" })),
  ];
}

/** @param {Session} session */
export function hint({ tool, marks, selectedArea }) {
  if (tool === "room") return marks.length ? "Tap the opposite corner." : "Tap one corner of the room.";
  if (tool === "front-door") return "Tap the door.";
  if (tool === "node") return "Click to place a node.";
  if (tool === "door") return "Click a wall where its door is.";
  if (tool === "wall") return marks.length < 2 ? "Click the wall's ends and corners in turn." : "Click the last point again to end the wall.";
  if (tool === "align") return "Drag the plan into place, then choose Select.";
  if (tool === "scale") return ["Click one end of a known distance.", "Click its other end.", "Enter the real distance."][marks.length];
  if (tool !== "select") return marks.length < 3 ? `Click the ${tool === "ignore" ? "area" : tool}'s corners in turn.` : "Click the first corner to close the outline.";
  return selectedArea ? "Drag a corner to move it, or a dot on an edge to add one." : "Click to select. Drag a node to move it.";
}
