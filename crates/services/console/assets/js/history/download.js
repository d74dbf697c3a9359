// The form that downloads the table of `rti history --by` for the period that is shown.

import * as api from "../api.js";
import { h } from "../dom.js";
import { choice, submitHandler } from "../widgets.js";

const UNITS = [{ id: "15m", label: "Quarter of an hour" }, { id: "hour", label: "Hour" }, { id: "day", label: "Day" }, { id: "week", label: "Week" }];

/**
 * @param {string} floor The one that is shown.
 * @param {Period} period
 */
export function download(floor, period) {
  const onsubmit = submitHandler(async (read) => {
    try {
      const { name, content } = await api.occupancyTable(read("by"), read("floors") === "all" ? "" : floor, period);
      const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
      link.click();
      URL.revokeObjectURL(link.href);
    } catch (error) {
      api.alertWith(error);
    }
  });
  return h("form.row.bottom.download", { onsubmit },
    choice("A row for each", "by", UNITS, { value: "hour" }),
    choice("Zones", "floors", [{ id: "this", label: "This floor" }, { id: "all", label: "All floors" }]),
    h("button", {}, "Download CSV"));
}
