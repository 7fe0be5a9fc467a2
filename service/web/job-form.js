// Steps 2 and 3: the options and the chosen tables become a job.

import * as api from "./api.js";
import { byId, element, fill, latestOnly, reporting } from "./dom.js";
import { Fields } from "./fields.js";
import { HINTS, MAIN, MORE, SIZES } from "./job-options.js";
import { allowSeveral, selectAll, selection } from "./picker.js";

const fields = new Fields("job", [...MAIN, ...MORE, ...SIZES]);
const lacksById = new Map();
const newCheck = latestOnly();
const NO_SIZE = "This table has no sample size. Give one to get intervals; without it you get estimates alone.";

const kind = () => byId("kind").value;
const takesMany = () => kind() === "comparison" || kind() === "series";
const inputOf = (name) => fields.all.find((field) => field.name === name).input;

let checked = Promise.resolve({ unsized: false });
let busy = false;

async function lacksSize({ id }) {
  if (!lacksById.has(id)) {
    const table = await api.get(`v1/tables/${id}`);
    lacksById.set(id, !(table.exposure || table.cohort_size || table.total_population));
  }
  return lacksById.get(id);
}

/** One table of each import stands for the others, which have the same columns. */
async function lackSize(tables) {
  const few = new Map(tables.map((table) => [table.import_id ?? table.id, table]));
  const lacking = await Promise.all([...few.values()].slice(0, 30).map(lacksSize));
  return { some: lacking.includes(true), unsized: lacking.length > 0 && !lacking.includes(false) };
}

export function checkSampleSize(tables) {
  const signal = newCheck();
  checked = lackSize(tables).catch(() => ({}));
  checked.then(({ some }) => {
    if (!signal.aborted) showSizes(some);
  });
}

/** Hidden fields are cleared, so that no size is sent unseen. */
function showSizes(needed) {
  const wanted = needed || (inputOf("scheme").value === "cohort" && kind() !== "mode_distribution");
  byId("size").hidden = !wanted;
  byId("size-hint").textContent = needed ? NO_SIZE : "The cohort scheme needs a cohort size.";
  if (!wanted) clearSizes();
}

export function clearSizes() {
  for (const { name } of SIZES) inputOf(name).value = "";
}

function showKind() {
  byId("kind-hint").textContent = HINTS[kind()];
  for (const field of fields.all) field.node.hidden = field.kinds?.includes(kind()) === false;
  byId("pool-choice").hidden = takesMany();
  allowSeveral(takesMany() || byId("pool").checked);
  if (kind() === "series" && selection().length < 2) selectAll();
}

async function tablesOfRequest() {
  const tables = selection().map((table) => table.id);
  if (!tables.length) throw new Error("Choose a table first. Step 1 has an example.");
  if (kind() === "comparison" && tables.length < 2) throw new Error("Choose at least two tables to compare.");
  if (takesMany()) return { tables };
  if (tables.length === 1) return { table: tables[0] };
  return { table: (await api.post("v1/pooled-tables", { json: { tables } })).id };
}

async function request() {
  const { unsized } = await checked;
  const { closure, infant_rule, ax_rule, ...options } = fields.values();
  const mayGoWithout = !["mode_distribution", "model_fit"].includes(kind());
  if (unsized && mayGoWithout && !options.total_population && !options.cohort_size) options.scheme ??= "none";
  return { kind: kind(), ...options, life_table: { closure, infant_rule, ax_rule }, ...(await tablesOfRequest()) };
}

async function submit(onJob) {
  if (busy) return;
  busy = true;
  byId("run").setAttribute("aria-disabled", "true");
  try {
    fields.mark(() => false);
    onJob(await api.post("v1/jobs", { json: await request() }));
  } catch (error) {
    const named = (error.errors ?? []).flatMap((fault) => fault.pointer.split("/"));
    fields.mark((field) => named.includes(field.name));
    throw error;
  } finally {
    busy = false;
    byId("run").removeAttribute("aria-disabled");
  }
}

async function showCatalogue() {
  const { items } = await api.get(kind() === "model_fit" ? "v1/laws" : "v1/indicators");
  const entry = (one) => [element("dt", {}, one.name), element("dd", {}, one.definition)];
  fill(byId("catalogue-list"), items.flatMap(entry));
}

export function startJobForm(onJob) {
  const nodes = (group) => group.map(({ name }) => inputOf(name).closest("div"));
  fill(byId("main-fields"), nodes(MAIN));
  fill(byId("more-fields"), nodes(MORE));
  fill(byId("size-fields"), nodes(SIZES));
  byId("kind").onchange = byId("pool").onchange = () => {
    byId("catalogue").open = false;
    showKind();
  };
  inputOf("scheme").onchange = () => checkSampleSize(selection());
  byId("catalogue").ontoggle = ({ target }) => target.open && reporting("job-problem", showCatalogue)();
  byId("job-form").onsubmit = (event) => {
    event.preventDefault();
    reporting("job-problem", submit)(onJob);
  };
  showKind();
}
