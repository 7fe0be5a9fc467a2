// Step 1: files to tables, with what the reader detected, skipped or refused.

import * as api from "./api.js";
import { button, byId, element, fill, reporting, warningList } from "./dom.js";
import { Fields } from "./fields.js";
import { counted } from "./wording.js";

const MOST_LISTED = 100;

let fields = new Fields("import", []);
let files = [];
let busy = false;
let changed;

/** The options come from the API's description, under the names that its refusals use. */
async function buildOptions() {
  const { paths } = await api.get("openapi.json");
  const options = paths["/v1/imports"].post.parameters.filter(
    (parameter) => parameter.in === "query" && parameter.name !== "dry_run",
  );
  fields = new Fields("import", options.map(describe));
  fill(byId("import-fields"), fields.all.map((field) => field.node));
}

function describe({ name, description, schema }) {
  const { type, enum: choices } = schema.anyOf?.[0] ?? schema;
  const field = { name, label: name, hint: description, choices };
  if (type === "array") return { ...field, type: "lines", full: true, placeholder: "One to a line" };
  if (type === "boolean" && schema.anyOf) return { ...field, choices: ["true", "false"] };
  if (type === "boolean") return { ...field, type: "flag", full: true };
  return { ...field, type: type === "string" ? "text" : "number" };
}

/** A button for each setting that a message proposes, such as `open_age=85`. */
function offers(message) {
  const found = fields.all.flatMap(({ name, input }) => {
    const value = message.match(new RegExp(`\\b${name}=(\\d+|true|false)\\b`))?.[1];
    const accept = () => {
      input.value = value;
      input.checked = value === "true";
      read();
    };
    return value && files.length ? [button(`Read again with ${name}=${value}`, accept)] : [];
  });
  return found.length > 0 ? element("div", { class: "row" }, found) : null;
}

function listed(title, lines) {
  if (!lines.length) return null;
  const items = lines.slice(0, MOST_LISTED).map((line) => element("li", {}, line));
  if (lines.length > MOST_LISTED) items.push(element("li", {}, `and ${lines.length - MOST_LISTED} more`));
  return element("details", {}, element("summary", {}, title), element("ul", { tabindex: 0 }, items));
}

function sourceText(source) {
  const place = [source.file, source.sheet].filter(Boolean).join(", sheet ");
  const format = ["format", "encoding", "separator", "decimal", "layout"]
    .filter((name) => source[name])
    .map((name) => `${name} ${JSON.stringify(source[name])}`);
  const columns = source.columns.slice(0, 30).map((column) => {
    const details = [column.sex, column.year, column.scale > 1 && `scale ${column.scale}`];
    return `${column.header || column.column} → ${[column.meaning, ...details].filter(Boolean).join(" ")}`;
  });
  if (source.columns.length > columns.length) columns.push("…");
  const named = Object.entries(source.indicators).map(([name, meaning]) => `${name} → ${meaning}`);
  const inferred = Object.entries(source.inferred).map(([name, from]) => `${name}: ${from}`);
  const parts = [format, [...columns, ...named], inferred].filter((part) => part.length);
  return [element("b", {}, place), parts.map((part) => element("div", {}, part.join("; ")))].flat();
}

/** `found` is an import, or null to show none. */
export function showImport(found) {
  const names = found?.files.join(", ") || "the file";
  byId("import-status").textContent = found ? `${counted(found.table_count, "table")} read from ${names}.` : "";
  if (!found) return fill(byId("import-report"));
  const remove = reporting("import-problem", async () => {
    if (!confirm("Delete this import and its tables? Jobs that used them are kept.")) return;
    await api.remove(`v1/imports/${found.id}`);
    byId("choose").focus();
    await changed();
  });
  const isCurrent = found.files.join() === files.map((file) => file.name).join();
  const skipped = found.skipped.map((one) => `${one.what}: ${one.reason}`);
  return fill(
    byId("import-report"),
    warningList(found.warnings, (warning) => isCurrent && offers(warning.message)),
    element("div", { class: "row" }, button("Delete this import", remove, { class: "link" })),
    listed("What was detected", found.detected.sources.map(sourceText)),
    listed(`What was skipped (${skipped.length})`, skipped),
  );
}

async function upload() {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(fields.values())) {
    for (const one of [value].flat()) query.append(name, one);
  }
  const body = new FormData();
  for (const file of files) body.append("file", file);
  return api.post(`v1/imports?${query}`, { body });
}

const read = reporting("import-problem", async () => {
  if (busy) return;
  busy = true;
  showImport(null);
  fields.mark(() => false);
  byId("import-status").textContent = `Reading ${files.map((file) => file.name).join(", ")}…`;
  let found;
  try {
    found = await upload();
  } catch (error) {
    byId("import-status").textContent = error.status ? "Nothing was imported." : "";
    if (error.status === 422) pointAtOptions(error.message);
    throw error;
  } finally {
    busy = false;
  }
  // What had the focus is about to be hidden, or is gone.
  const stranded = document.activeElement.matches("body, #import-form *");
  byId("import-options").open = false;
  if (stranded) byId("kind").focus({ preventScroll: true });
  await changed(found.id);
});

function pointAtOptions(message) {
  // Plain words such as `year` or `sheet` stand for an option only after a verb that proposes one.
  const proposes = ({ name }) =>
    new RegExp(name.includes("_") ? `\\b${name}\\b` : `(^|\\b(set|with|or|option) )${name}\\b`, "m").test(message);
  byId("import-options").open = true;
  fields.mark(proposes);
  const inOrder = [...fields.all.filter(proposes), ...fields.all.filter((field) => !proposes(field))];
  fill(byId("import-fields"), inOrder.map((field) => field.node));
  fill(byId("import-report"), offers(message));
  inOrder[0]?.input.focus({ preventScroll: true });
}

function take(chosen, population) {
  if (busy || !chosen.length) return;
  // The last files' options would silently change the numbers of these.
  if (files.length || population) byId("import-form").reset();
  if (population) byId("import-population").value = population;
  files = chosen;
  byId("reread").disabled = false;
  read();
}

function acceptDrops() {
  const over = (on) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", on);
    if (event.type === "drop") take([...event.dataTransfer.files]);
  };
  document.addEventListener("dragover", over(true));
  document.addEventListener("dragleave", over(false));
  document.addEventListener("drop", over(false));
}

/** `onChange` is called with a new import's id, or with nothing after a deletion. */
export function startImporting(onChange) {
  changed = onChange;
  const ready = reporting("import-problem", buildOptions)();
  byId("choose").onclick = () => byId("files").click();
  byId("files").onchange = ({ target }) => {
    take([...target.files]);
    target.value = "";
  };
  byId("example").onclick = reporting("import-problem", async () => {
    const [content] = await Promise.all([api.blob("v1/example.csv"), ready]);
    take([new File([content], "denmark.csv")], "Denmark");
  });
  byId("import-form").onsubmit = (event) => {
    event.preventDefault();
    read();
  };
  acceptDrops();
}
