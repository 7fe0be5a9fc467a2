// A result's tables, as the service has written them.

import { element } from "./dom.js";

export function numberTable({ title, columns, rows, numeric, note, whole }, save) {
  const style = (text, i) => (numeric.includes(i) ? "n" : text.length > 26 && "long");
  const cells = (tag, texts, more) => texts.map((text, i) => element(tag, { class: style(text, i), ...more }, text));
  const head = element("thead", {}, element("tr", {}, cells("th", columns, { scope: "col" })));
  const body = element("tbody", {}, rows.map((row) => element("tr", {}, cells("td", row))));
  const cut = !whole && ` The first ${rows.length} rows are shown; the downloads hold them all.`;
  return [
    element("h3", {}, title),
    element("div", { class: "scroll numbers", role: "region", "aria-label": title, tabindex: 0 }, element("table", {}, head, body)),
    element("p", { class: "hint" }, note, cut, " ", save),
  ];
}
