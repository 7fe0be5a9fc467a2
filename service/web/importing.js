// Files to tables. Each change of a meaning or an option reads the same files again.

import * as api from "./api.js";
import { button, byId, cautionList, element, fill, reporting } from "./dom.js";
import { Fields, YES_OR_NO } from "./fields.js";
import { importReport } from "./import-report.js";
import { keepFiles, keptFiles, startIntake } from "./intake.js";
import { recall, remember } from "./memory.js";
import { columnsInWords, hasUnknown, meaningInWords, showPreview } from "./preview.js";
import { counted, fileNames, listed, spaced } from "./wording.js";

let fields = new Fields("import", []);
let files = keptFiles();
/** The import that these files gave, and whether a job has used it. */
let made = recall("import") ?? {};
let queue = Promise.resolve();
let latest = 0;
let listeners;

/** Waits until no reading is under way. */
export const imported = () => queue;
export const markUsed = () => remember("import", (made = { ...made, used: true }));

/** The options come from the API's description, under the names that its refusals use. */
async function buildOptions() {
  const { paths } = await api.get("openapi.json");
  const options = paths["/v1/previews"].post.parameters.filter((parameter) => parameter.in === "query");
  fields = new Fields("import", options.map(describe));
  fields.set(recall("reading") ?? {});
  fill(byId("import-fields"), fields.all.map((field) => field.node));
}

function describe({ name, description, schema }) {
  const { type, enum: choices } = schema.anyOf?.[0] ?? schema;
  const field = { name, label: spaced(name), hint: description.replace(/ Meanings: .*/, "") };
  if (type === "array") return { ...field, type: "lines", placeholder: "One to a line" };
  if (type === "boolean") return { ...field, titles: YES_OR_NO };
  if (choices) return { ...field, titles: Object.fromEntries(choices.map((one) => [one, spaced(one)])) };
  return { ...field, type: type === "string" ? "text" : "number" };
}

const written = (value) => YES_OR_NO[value]?.toLowerCase() ?? value.toLocaleString("en", { useGrouping: value >= 10_000 });

/** The options whose names would tell a newcomer nothing. */
const PHRASES = {
  measure: (value) => `the numbers as ${meaningInWords(value)}`,
  suppressed: (value) => `hidden counts as ${typeof value === "number" ? value : `their ${value} value`}`,
  rate_scale: (value) => `the rates as per ${value === 1 ? "person" : value.toLocaleString("en")}`,
  exposure_scale: (value) => `the population ${value === 1 ? "as it is written" : `times ${value.toLocaleString("en")}`}`,
  exposure_years: (value) => `the deaths as those of ${counted(value, "year")}`,
  open_age: (value) => `ages ${value} and over as one group`,
  open_ended: (value) => `the last age group ${value ? "holding all later ages" : "closed"}`,
  unknown_age: (value) => `deaths of unknown age ${value === "spread" ? "spread over the ages" : "left out"}`,
  perspective: (value) => `the years as ${value === "cohort" ? "years of birth" : "calendar years"}`,
  skip_invalid: (value) => `faulty tables ${value ? "left out" : "refused"}`,
};

function remedyInWords({ columns, ...others }) {
  const now = fields.values();
  const added = (name, value) => [value ?? []].flat().filter((one) => ![now[name]].flat().includes(one));
  const parts = Object.entries(others).map(([name, value]) => {
    if (value !== null && name in PHRASES) return PHRASES[name](value);
    const [words, values] = [spaced(name).toLowerCase(), added(name, value).map(written)];
    return values.length ? `${words}: ${values.slice(0, 3).join(", ")}` : `${words} unset`;
  });
  const meanings = added("columns", columns);
  const start = meanings.length ? `Read ${columnsInWords(meanings)}` : `Read again${columns ? " without that meaning" : ""}`;
  return parts.length ? `${start} with ${listed(parts)}` : start;
}

function remedyButtons(remedies) {
  const accept = (remedy) => () => {
    fields.set(remedy);
    byId("paste").focus({ preventScroll: true });
    read();
  };
  return remedies?.length > 0 && element("div", { class: "row" }, remedies.map((one) => button(remedyInWords(one), accept(one))));
}

function onMeaning(change) {
  fields.set({ columns: change(fields.values().columns ?? []) });
  read();
}

/** `found` is an import, or null to show none. */
export function showImport(found) {
  const isCurrent = files.length > 0 && found?.id === made.id;
  if (found && !isCurrent) showPreview(null);
  else if (found && byId("preview").hidden) showFirstRows(latest);
  byId("import-status").textContent = found ? `${counted(found.table_count, "table")} read from ${fileNames(found.files)}.` : "";
  byId("import-report").hidden = !found;
  fill(byId("import-cautions"));
  if (!found) return;
  byId("import-problem").textContent = "";
  byId("data").classList.remove("empty");
  const remove = reporting("import-problem", async () => {
    if (!confirm("Delete this import and its tables? Jobs that used them are kept.")) return;
    await api.remove(`v1/imports/${found.id}`);
    if (isCurrent) await hold([]);
    byId("choose").focus();
    await listeners.onImport();
  });
  const buttonsFor = (warning) => isCurrent && remedyButtons(warning.remedies);
  const cautions = found.warnings.filter((one) => one.severity !== "note");
  fill(byId("import-cautions"), cautionList(cautions.map((one) => [one.message.replace(/^the file: /, ""), buttonsFor(one)])));
  const deletion = element("div", { class: "row" }, button("Delete this import", remove, { class: "link" }));
  fill(byId("import-notes"), importReport(found, buttonsFor), deletion);
}

function send(path) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(fields.values())) {
    for (const one of [value].flat()) query.append(name, one);
  }
  const form = new FormData();
  for (const file of files) form.append("file", file);
  return api.post(`${path}?${query}`, { body: files[0].name ? form : files[0] });
}

async function showFirstRows(turn) {
  const preview = await send("v1/previews").catch(() => null);
  if (turn === latest) showPreview(preview, onMeaning);
}

/** What a better reading replaces is deleted, unless a job has used it. */
async function replaceImport(found) {
  const old = made;
  remember("import", (made = { id: found?.id }));
  if (old.id && !old.used) await api.remove(`v1/imports/${old.id}`).catch(() => null);
}

async function readNow(turn) {
  if (turn !== latest) return;
  showImport(null);
  fields.mark(() => false);
  byId("import-status").textContent = `Reading ${fileNames(files.map((file) => file.name))}…`;
  await showFirstRows(turn);
  const [found, refusal] = await send("v1/imports").then((one) => [one], (error) => [null, error]);
  await replaceImport(found);
  if (turn !== latest) return;
  // A refused file leaves no tables chosen, or Run would answer for the data before it.
  await listeners.onImport(found?.id ?? null);
  if (found) return;
  byId("import-status").textContent = refusal.status ? `Not read yet.${hasUnknown() ? " Say what the marked columns mean." : ""}` : "";
  byId("preview").open = true;
  fields.mark(({ name }) => refusal.errors?.some((fault) => fault.pointer === `/${name}`) ?? false);
  fill(byId("import-cautions"), remedyButtons(refusal.errors?.[0]?.remedies));
  throw refusal;
}

function read() {
  const turn = ++latest;
  remember("reading", fields.values());
  queue = queue.then(() => reporting("import-problem", readNow)(turn));
}

async function hold(chosen) {
  files = chosen;
  remember("import", (made = {}));
  showPreview(null);
  byId("reread").disabled = !files.length;
  await keepFiles(files);
}

function take(chosen, options = {}) {
  if (!chosen.length) return;
  const turn = ++latest;
  byId("data").classList.remove("empty");
  byId("preview").open = true;
  listeners.onFiles();
  queue = queue.then(async () => {
    if (turn !== latest) return;
    // The last files' options would silently change the numbers of these.
    fields.clear();
    fields.set(options);
    remember("reading", fields.values());
    await hold(chosen);
    await reporting("import-problem", readNow)(turn);
  });
}

/**
 * `onFiles` is called when files arrive, and `onImport` with their import's id, with null if they
 * are refused, and with nothing at the start and after a deletion.
 */
export function startImporting(given) {
  listeners = given;
  byId("data").classList.toggle("empty", !files.length);
  byId("reread").disabled = !files.length;
  byId("import-form").onsubmit = (event) => {
    event.preventDefault();
    byId("import-options").open = false;
    byId("import-options").firstElementChild.focus();
    read();
  };
  startIntake(take);
  queue = reporting("import-problem", async () => {
    await Promise.all([buildOptions(), listeners.ready]);
    await (files.length && !made.id ? readNow(latest) : listeners.onImport());
  })();
}
