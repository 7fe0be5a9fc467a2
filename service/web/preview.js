// The first rows of the files, with each column's meaning in a dropdown.

import { byId, element, fill } from "./dom.js";
import { counted, listed } from "./wording.js";

let shown = { sheets: [], meanings: {} };

const split = (entry) => entry.split(/=(.*)/s, 2);
const goesBy = (column, name) => [column.name, column.header, String(column.position)].includes(name);
const called = (column) => (column.header ? `“${column.header}”` : `column ${column.position}`);

export const hasUnknown = () => shown.sheets.some((sheet) => sheet.columns.some((column) => !column.meaning));

export const meaningInWords = (meaning) => (shown.meanings[meaning] ?? meaning).replace(/^./, (letter) => letter.toLowerCase());

/** Entries of the option `columns`, such as `deaths=2`, in words. */
export function columnsInWords(entries) {
  const columns = shown.sheets.flatMap((sheet) => sheet.columns);
  const said = entries.map(split).map(([meaning, name]) => {
    const column = columns.find((one) => goesBy(one, name));
    return `${column ? called(column) : `column ${name}`} as ${meaningInWords(meaning)}`;
  });
  return listed(said.length > 3 ? [...said.slice(0, 2), `${said.length - 2} more`] : said);
}

function heading(column, id, onMeaning) {
  const options = Object.entries(shown.meanings).map(([value, title]) =>
    element("option", { value, selected: value === column.meaning }, title),
  );
  const change = ({ target }) =>
    onMeaning((entries) => [...entries.filter((one) => !goesBy(column, split(one)[1])), `${target.value}=${column.name}`]);
  const look = { null: "unknown", ignore: "unused" }[column.meaning];
  const unknown = !column.meaning && element("option", { value: "", selected: true, disabled: true }, "Choose…");
  const select = element("select", { id, class: look, "aria-label": `Meaning of ${called(column)}`, change }, unknown, options);
  return element("th", { scope: "col" }, column.header || `Column ${column.position}`, select);
}

function table({ place, columns, rows, more_columns: more }, number, onMeaning) {
  const caption = [shown.sheets.length > 1 && place, more && `${counted(more, "more column")} not shown`].filter(Boolean);
  const head = element("tr", {}, columns.map((column, i) => heading(column, `meaning-${number}-${i}`, onMeaning)));
  const body = rows.map((row) => element("tr", {}, row.map((text) => element("td", {}, text))));
  const parts = [caption.length > 0 && element("caption", {}, caption.join("; ")), element("thead", {}, head), element("tbody", {}, body)];
  return element("div", { class: "scroll" }, element("table", {}, parts));
}

/** `onMeaning` gets a function from the entries of the option `columns` to the new ones. */
export function showPreview(preview, onMeaning) {
  shown = preview ?? { sheets: [], meanings: {} };
  const focused = byId("preview-sheets").contains(document.activeElement) && document.activeElement.id;
  fill(byId("preview-sheets"), shown.sheets.map((sheet, number) => table(sheet, number, onMeaning)));
  byId("preview").hidden = !shown.sheets.length;
  if (focused) byId(focused)?.focus();
}
