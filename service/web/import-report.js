// What the reader detected, assumed and skipped.

import { element } from "./dom.js";

const MOST_LISTED = 100;

function list(title, lines) {
  if (!lines.length) return [];
  const items = lines.slice(0, MOST_LISTED).map((line) => element("li", {}, line));
  if (lines.length > MOST_LISTED) items.push(element("li", {}, `and ${lines.length - MOST_LISTED} more`));
  return [element("h3", {}, title), element("ul", { tabindex: 0 }, items)];
}

function sourceText(source) {
  const place = [source.file, source.sheet].filter(Boolean).join(", sheet ") || "The cells";
  const format = ["format", "encoding", "separator", "decimal"]
    .filter((name) => source[name])
    .map((name) => `${name} ${source[name] === "\t" ? "tab" : `“${source[name]}”`}`);
  const columns = source.columns.slice(0, 30).map((column) => {
    const details = [column.sex, column.year, column.scale > 1 && `scale ${column.scale}`];
    return `${column.header || column.column} → ${[column.meaning, ...details].filter(Boolean).join(" ")}`;
  });
  if (source.columns.length > columns.length) columns.push("…");
  const named = Object.entries(source.indicators).map(([name, meaning]) => `${name} → ${meaning}`);
  const inferred = Object.entries(source.inferred).map(([name, from]) => `${name} from ${from}`);
  const parts = [[source.layout.replaceAll("_", " "), ...format], [...columns, ...named], inferred];
  return [element("b", {}, place), ...parts.filter((part) => part.length).map((part) => element("div", {}, part.join("; ")))];
}

/** `buttonsFor` gives a warning's remedies. */
export function importReport({ warnings, detected, skipped }, buttonsFor) {
  const notes = warnings.filter((one) => one.severity === "note");
  return [
    ...list("Notes", notes.map((one) => [one.message, buttonsFor(one)])),
    ...list("Skipped", skipped.map((one) => `${one.what}: ${one.reason}`)),
    ...list("Detected", detected.sources.map(sourceText)),
  ];
}
