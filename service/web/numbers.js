// A result's tables, as the service has written them.

import { element } from "./dom.js";

export const mark = (position) => element("b", { class: "mark" }, String(position + 1));

/** `cautions` is the list to stand beside it, and `save` its download. */
export function numberTable({ title, columns, rows, numeric, marks, note, whole }, cautions, save) {
  const marked = marks.some((found) => found.length);
  const style = (i) => (numeric.includes(i) ? "n" : i < (numeric[0] ?? 2) && "name");
  // On a narrow screen each cell shows its own heading.
  const cell = (content, i) => element("td", { class: style(i), "data-label": columns[i] ?? "Cautions" }, content);
  const line = (row, at) => element("tr", {}, [...row, ...(marked ? [marks[at].map(mark)] : [])].map(cell));
  const headings = [...columns, ...(marked ? ["Cautions"] : [])].map((text, i) => element("th", { scope: "col", class: style(i) }, text));
  const table = element("table", {}, element("thead", {}, element("tr", {}, headings)), element("tbody", {}, rows.map(line)));
  const cut = !whole && ` The first ${rows.length} rows are shown; the downloads hold them all.`;
  const region = element("div", { class: "scroll numbers", role: "region", "aria-label": title, tabindex: 0 }, table);
  return element("div", { class: "beside" }, element("div", {}, region, element("p", { class: "hint" }, note, cut, " ", save)), cautions);
}
