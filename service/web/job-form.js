// Steps 2 and 3: the options and the chosen tables become a job.

import * as api from "./api.js";
import { byId, element, fill, latestOnly, reporting } from "./dom.js";
import { Fields } from "./fields.js";
import { allowSeveral, selectAll, selection } from "./picker.js";
import { spaced } from "./wording.js";

const SIZES = ["total_population", "cohort_size"];
const lacksById = new Map();
const newCheck = latestOnly();
const NO_SIZE = "This table has no sample size. Give one to get intervals; without it you get estimates alone.";

const kind = () => kinds[byId("kind").selectedIndex];
const takesMany = () => kind().takes !== "table";
const inputOf = (name) => fields.all.find((field) => field.name === name)?.input ?? {};

let kinds = [];
let fields = new Fields("job", []);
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
  const wanted = needed || inputOf("scheme").value === "cohort";
  byId("size").hidden = !wanted;
  byId("size-hint").textContent = needed ? NO_SIZE : "The cohort scheme needs a cohort size.";
  if (!wanted) clearSizes();
}

export function clearSizes() {
  for (const name of SIZES) inputOf(name).value = "";
}

/** A field that is left empty takes the service's default. */
function describe(option) {
  const { name, type, many, description, default: usual } = option;
  const field = { ...option, label: spaced(name), hint: description.replaceAll("`", ""), placeholder: [usual ?? ""].flat().join(", ") };
  if (type === "boolean") return { ...field, choices: ["true", "false"] };
  if (many) return { ...field, type: type === "string" ? "words" : "numbers", full: true };
  return { ...field, type: type === "string" ? "text" : "number" };
}

/** What was typed stays, where the next kind has the same option. */
function showKind() {
  const typed = new Map(fields.all.map(({ name, input }) => [name, input.value]));
  fields = new Fields("job", kind().options.map(describe));
  const place = ({ name, main }) => (SIZES.includes(name) ? "size" : main ? "main" : "more");
  for (const group of ["main", "more", "size"]) {
    fill(byId(`${group}-fields`), fields.all.map((field) => place(field) === group && field.node));
  }
  for (const { name, input, example } of fields.all) input.value = typed.get(name) || (example ?? "");
  inputOf("scheme").onchange = () => checkSampleSize(selection());
  byId("kind-hint").textContent = kind().summary;
  byId("pool-choice").hidden = takesMany();
  allowSeveral(takesMany() || byId("pool").checked);
  if (kind().takes === "selection" && selection().length < 2) selectAll();
}

async function tablesOfRequest() {
  const tables = selection().map((table) => table.id);
  if (!tables.length) throw new Error("Choose a table first. Step 1 has an example.");
  if (kind().takes === "tables" && tables.length < 2) throw new Error("Choose at least two tables to compare.");
  if (takesMany()) return { tables };
  if (tables.length === 1) return { table: tables[0] };
  return { table: (await api.post("v1/pooled-tables", { json: { tables } })).id };
}

async function request() {
  const { unsized } = await checked;
  const [values, body] = [fields.values(), { kind: kind().name }];
  for (const { name, within } of kind().options) (within ? (body[within] ??= {}) : body)[name] = values[name];
  if (unsized && !kind().needs_size && !SIZES.some((name) => body[name])) body.scheme ??= "none";
  return { ...body, ...(await tablesOfRequest()) };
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
  const { items } = await api.get(inputOf("laws").id ? "v1/laws" : "v1/indicators");
  const entry = (one) => [element("dt", {}, one.name), element("dd", {}, one.definition)];
  fill(byId("catalogue-list"), items.flatMap(entry));
}

export async function startJobForm(onJob) {
  kinds = (await api.get("v1/kinds")).items;
  fill(byId("kind"), kinds.map(({ name, title }) => element("option", { value: name }, title)));
  byId("kind").onchange = byId("pool").onchange = () => {
    byId("catalogue").open = false;
    showKind();
  };
  byId("catalogue").ontoggle = ({ target }) => target.open && reporting("job-problem", showCatalogue)();
  byId("job-form").onsubmit = (event) => {
    event.preventDefault();
    reporting("job-problem", submit)(onJob);
  };
  showKind();
}
