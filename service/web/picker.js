// Step 3: which tables. All of a source's labels are held here; only the first matches are drawn.

import * as api from "./api.js";
import { byId, element, fill, latestOnly, reporting } from "./dom.js";
import { counted, tableLabel, when } from "./wording.js";

const MOST_DRAWN = 200;
const { compare } = new Intl.Collator("en", { numeric: true });
const newLoad = latestOnly();

let tables = [];
let several = false;
let listeners;
/** By id, in the order of choosing. It outlives a change of source, to compare across files. */
const chosen = new Map();

export const selection = () => [...chosen.values()];

function matching() {
  const text = byId("find").value.trim().toLowerCase();
  const sex = byId("sex").value;
  const [first, last = first] = byId("years").value.split(/[-–]/).map((part) => part.trim());
  return tables.filter(
    (table) =>
      table.label.toLowerCase().includes(text) &&
      (!sex || table.sex === sex) &&
      (!first || (table.year != null && table.year >= Number(first))) &&
      (!last || (table.year != null && table.year <= Number(last))),
  );
}

function showCount() {
  const names = selection().slice(0, 3).map((table) => table.label);
  const which = chosen.size && chosen.size <= 3 ? `: ${names.join("; ")}` : "";
  byId("table-count").textContent = `${counted(chosen.size, "table")} selected${which}`;
  listeners.onSelect(selection());
}

function choice(table, position) {
  const change = ({ target }) => {
    if (!several) chosen.clear();
    if (target.checked) chosen.set(table.id, table);
    else chosen.delete(table.id);
    showCount();
  };
  const input = element("input", {
    type: several ? "checkbox" : "radio",
    name: "table",
    checked: chosen.has(table.id),
    tabindex: several && position > 0 && -1,
    change,
  });
  return element("label", { class: "check" }, input, table.label);
}

function draw() {
  const found = matching();
  if (!several && found.length && !found.some((table) => chosen.has(table.id))) {
    chosen.clear();
    chosen.set(found[0].id, found[0]);
  }
  const rest = found.length - MOST_DRAWN;
  const note = rest > 0 ? `${counted(rest, "more table")}; narrow the search to see them.` : "";
  fill(
    byId("table-list"),
    found.slice(0, MOST_DRAWN).map(choice),
    element("p", { class: "hint" }, found.length ? note : "No table matches."),
  );
  byId("select-all").textContent = `Select all ${found.length.toLocaleString("en")}`;
  byId("select-all").hidden = byId("select-none").hidden = !several;
  showCount();
}

/** The list is one tab stop, as a group of radio buttons is. */
function moveBetweenBoxes(event) {
  const boxes = [...byId("table-list").querySelectorAll("[type=checkbox]")];
  const at = boxes.indexOf(event.target);
  const next = boxes[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: boxes.length - 1 }[event.key]];
  if (!next) return;
  event.preventDefault();
  for (const box of boxes) box.tabIndex = box === next ? 0 : -1;
  next.focus();
}

async function loadSource() {
  const signal = newLoad();
  const id = byId("source").value;
  tables = [];
  fill(byId("table-list"), element("p", { class: "hint" }, "Loading…"));
  const [items, found] = await Promise.all([
    api.getAll("v1/tables", id ? { import_id: id } : {}, signal),
    id ? api.get(`v1/imports/${id}`, { signal }) : null,
  ]);
  tables = items.map((table) => ({ ...table, label: tableLabel(table) }));
  tables.sort(
    (a, b) => compare(a.population ?? "", b.population ?? "") || b.year - a.year || compare(a.sex, b.sex),
  );
  for (const filter of ["find", "sex", "years"]) byId(filter).value = "";
  if (!several) chosen.clear();
  byId("picker").hidden = !tables.length && byId("source").length === 1;
  byId("no-tables").hidden = !byId("picker").hidden;
  draw();
  listeners.onSource(found);
}

/** Lists the imports and opens this one, or else the newest. */
export async function showSources(id) {
  const imports = await api.getAll("v1/imports", {}, newLoad());
  const name = (one) => `${one.files.join(", ") || "Upload"} · ${counted(one.table_count, "table")} · ${when(one.created_at)}`;
  const options = imports.map((one) => element("option", { value: one.id }, name(one)));
  fill(byId("source"), options, element("option", { value: "" }, "All stored tables"));
  if (id) byId("source").value = id;
  chosen.clear();
  await loadSource();
}

/** Oldest first, as the command line takes them, so that a seed gives the same numbers. */
export function selectAll() {
  chosen.clear();
  for (const table of matching().sort((a, b) => (a.id < b.id ? -1 : 1))) chosen.set(table.id, table);
  draw();
}

export function allowSeveral(allowed) {
  several = allowed;
  if (!several && chosen.size > 1) chosen.clear();
  draw();
}

export function startPicker(given) {
  listeners = given;
  byId("source").onchange = reporting("job-problem", loadSource);
  byId("filters").oninput = draw;
  // Enter in a filter would otherwise run a job on the table that was chosen before.
  byId("filters").onkeydown = (event) => event.key !== "Enter";
  byId("table-list").onkeydown = moveBetweenBoxes;
  byId("select-all").onclick = selectAll;
  byId("select-none").onclick = () => {
    chosen.clear();
    draw();
  };
}
