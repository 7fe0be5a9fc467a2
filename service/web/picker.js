// Which tables. All of a source's labels are held here; only the first matches are drawn.

import * as api from "./api.js";
import { byId, element, fill, latestOnly, reporting } from "./dom.js";
import { recall, remember } from "./memory.js";
import { counted, fileNames, tableLabel, when } from "./wording.js";

const MOST_DRAWN = 200;
const ALL = "all";
const FILTERS = ["find", "sex", "years"];
const { compare } = new Intl.Collator("en", { numeric: true });
const newLoad = latestOnly();

let tables = [];
/** How many tables the question takes. */
let most = Infinity;
/** Until a table is ticked by hand, the choice is whatever the filters match. */
let byHand = false;
let listeners;
let loading = Promise.resolve();
/** Labels by id, in the order of choosing. It outlives a change of source, to compare across files. */
let chosen = new Map();

const several = () => most > 1;

export const selection = () => [...chosen.keys()];
export const loaded = () => loading;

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

function announce() {
  const whole = !byHand && chosen.size === tables.length;
  const count = `${whole ? "all" : `${chosen.size.toLocaleString("en")} of`} ${Math.max(tables.length, chosen.size).toLocaleString("en")}`;
  const names = chosen.size > 2 ? count : [...chosen.values()].join("; ") || "none chosen";
  byId("table-count").textContent = `${chosen.size === 1 ? "Table" : "Tables"}: ${names}`;
  if (tables.length) {
    const filters = FILTERS.map((id) => byId(id).value);
    remember("tables", { source: byId("source").value, filters, chosen: byHand ? [...chosen] : null });
  }
  listeners.onSelect(selection());
}

function choice(table, position) {
  const change = ({ target }) => {
    byHand = true;
    if (!several()) chosen.clear();
    if (target.checked) chosen.set(table.id, table.label);
    else chosen.delete(table.id);
    announce();
  };
  const input = element("input", {
    type: several() ? "checkbox" : "radio",
    name: "table",
    checked: chosen.has(table.id),
    tabindex: several() && position > 0 && -1,
    change,
  });
  return element("label", { class: "check" }, input, table.label);
}

function draw() {
  const found = matching();
  const choose = (some) => (chosen = new Map(some.map(({ id, label }) => [id, label])));
  // Oldest first, as the command line takes them, so that a seed gives the same numbers.
  if (!byHand) choose(found.length > most ? found.slice(0, 1) : found.toSorted((a, b) => (a.id < b.id ? -1 : 1)));
  else if (!several()) choose([found.find((table) => chosen.has(table.id)) ?? found.slice(0, 1)].flat());
  const rest = found.length - MOST_DRAWN;
  const note = rest > 0 ? `${counted(rest, "more table")}; narrow the search to see them.` : "";
  fill(
    byId("table-list"),
    found.slice(0, MOST_DRAWN).map(choice),
    element("p", { class: "hint" }, found.length ? note : "No table matches."),
  );
  byId("select-all").textContent = `Select all ${found.length.toLocaleString("en")}`;
  byId("select-all").hidden = !several() || found.length > most;
  byId("select-none").hidden = !several();
  announce();
}

/** The list is one tab stop, as a group of radio buttons is. */
function moveBetweenBoxes(event) {
  const boxes = [...byId("table-list").querySelectorAll("[type=checkbox]")];
  const at = boxes.indexOf(event.target);
  const steps = { ArrowDown: at + 1, ArrowRight: at + 1, ArrowUp: at - 1, ArrowLeft: at - 1, Home: 0, End: boxes.length - 1 };
  const next = boxes[steps[event.key]];
  if (!next) return;
  event.preventDefault();
  for (const box of boxes) box.tabIndex = box === next ? 0 : -1;
  next.focus();
}

/** `kept` is the choice before a reload. */
async function loadSource(kept) {
  const signal = newLoad();
  const source = byId("source").value;
  const id = source !== ALL && source;
  fill(byId("table-list"), element("p", { class: "hint" }, "Loading…"));
  const [items, found] = await Promise.all([
    source ? api.getAll("v1/tables", id ? { import_id: id } : {}, signal) : [],
    id ? api.get(`v1/imports/${id}`, { signal }) : null,
  ]);
  tables = items.map((table) => ({ ...table, label: tableLabel(table) }));
  tables.sort(
    (a, b) => compare(a.population ?? "", b.population ?? "") || b.year - a.year || compare(a.sex, b.sex),
  );
  FILTERS.forEach((filter, i) => (byId(filter).value = kept?.filters[i] ?? ""));
  if (kept?.chosen) [byHand, chosen] = [true, new Map(kept.chosen)];
  byId("picker").hidden = !tables.length && byId("source").length === 1;
  listeners.onSource(found, Boolean(kept));
  draw();
}

/** Lists the imports and opens this one; none for null; and otherwise the last used, or the newest. */
export async function showSources(id) {
  const imports = await api.getAll("v1/imports", {}, newLoad());
  const name = (one) => `${fileNames(one.files)} · ${counted(one.table_count, "table")} · ${when(one.created_at)}`;
  const options = imports.map((one) => element("option", { value: one.id }, name(one)));
  fill(byId("source"), options, element("option", { value: ALL }, "All stored tables"));
  const last = recall("tables");
  const kept = id === undefined && [ALL, ...imports.map((one) => one.id)].includes(last?.source) ? last : null;
  if (id !== undefined || kept) byId("source").value = kept?.source ?? id;
  [byHand, chosen] = [false, new Map()];
  await loadSource(kept);
}

/** Where there are more tables than the question takes, the list opens. */
export function allow(count, { open }) {
  most = count;
  if (open && (byHand ? chosen.size : matching().length) > most) byId("picker").open = true;
  draw();
}

/** Before tables are pooled, the choice becomes one by hand, so that not all are pooled at once. */
export function keepChoice() {
  byHand = true;
}

export function startPicker(given) {
  listeners = given;
  byId("source").onchange = () => (loading = reporting("job-problem", loadSource)());
  for (const id of FILTERS) {
    byId(id).oninput = draw;
    // Enter in a filter would otherwise run a job before its tables have been looked at.
    byId(id).onkeydown = (event) => event.key !== "Enter";
  }
  byId("table-list").onkeydown = moveBetweenBoxes;
  byId("select-all").onclick = () => {
    byHand = false;
    draw();
  };
  byId("select-none").onclick = () => {
    [byHand, chosen] = [true, new Map()];
    draw();
  };
}
