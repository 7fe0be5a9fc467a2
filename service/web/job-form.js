// The question: the data suggest one, and it becomes a job, or several that go together.

import * as api from "./api.js";
import { catalogue, kindNamed } from "./catalogue.js";
import { byId, element, fill, latestOnly, reporting } from "./dom.js";
import { imported, markUsed } from "./importing.js";
import { markFaults, optionsOf, showOptions, startOptions } from "./job-options.js";
import { recall, remember } from "./memory.js";
import { allow, keepChoice, loaded, selection } from "./picker.js";

const NO_DATA = { kinds: [], any_sized: true, all_sized: true };
const newQuestion = latestOnly();

let suggested = NO_DATA;
let suggestedFor = "";
let suggesting = Promise.resolve();
let busy = false;

const ownKind = () => kindNamed(byId("kind").value);
const kinds = () => (ownKind() ? [ownKind()] : suggested.kinds.length ? suggested.kinds.map(kindNamed) : catalogue.kinds.slice(0, 1));

function showQuestion() {
  const known = suggested.kinds.length > 0;
  byId("kind").options[0].text = known ? suggested.kinds.map((name) => kindNamed(name).question).join(" ") : "Let the data choose";
  byId("kind-hint").textContent = known || ownKind() ? kinds().at(-1).summary : "";
  showOptions(kinds(), !suggested.all_sized);
}

export function suggestFor(tables) {
  if (tables.join() === suggestedFor) return;
  suggestedFor = tables.join();
  const signal = newQuestion();
  suggesting = reporting("job-problem", async () => {
    suggested = NO_DATA;
    if (tables.length) suggested = await api.post("v1/questions", { json: { tables }, signal });
    showQuestion();
  })();
}

function showKind(open = true) {
  const kind = ownKind();
  remember("question", { kind: byId("kind").value, pool: byId("pool").checked });
  byId("pool-choice").hidden = kind?.takes !== "table";
  const most = { table: byId("pool").checked ? Infinity : 1, tables: kind?.most_tables }[kind?.takes];
  allow(most ?? Infinity, { open });
  showQuestion();
}

/** New data ask their own question. */
export function resetQuestion() {
  byId("kind").value = "";
  byId("pool").checked = byId("picker").open = false;
  if (catalogue.kinds.length) showKind(false);
}

async function tablesFor(kind) {
  const tables = selection();
  if (!tables.length) throw new Error(byId("picker").open ? "Choose a table first." : "There are no tables yet. Paste cells or drop a file above.");
  if (kind.takes === "tables" && (tables.length < 2 || tables.length > kind.most_tables)) {
    byId("picker").open = true;
    throw new Error(`Choose from 2 to ${kind.most_tables} tables for this question.`);
  }
  if (kind.takes !== "table") return { tables };
  if (tables.length === 1) return { table: tables[0] };
  return { table: (await api.post("v1/pooled-tables", { json: { tables } })).id };
}

async function submit(onJobs) {
  if (busy) return;
  busy = true;
  byId("run").setAttribute("aria-disabled", "true");
  const jobs = [];
  try {
    await imported();
    await loaded();
    await suggesting;
    markFaults(null);
    if (!ownKind() && selection().length && !suggested.kinds.length) {
      suggested = await api.post("v1/questions", { json: { tables: selection() } });
      showQuestion();
    }
    for (const kind of kinds()) {
      const json = { ...optionsOf(kind, !suggested.any_sized), ...(await tablesFor(kind)) };
      jobs.push(await api.post(`v1/jobs${api.BARE}`, { json }));
    }
    byId("options").open = byId("picker").open = false;
  } catch (error) {
    markFaults(error);
    throw error;
  } finally {
    busy = false;
    byId("run").removeAttribute("aria-disabled");
    if (jobs.length) markUsed();
    if (jobs.length) onJobs(jobs);
  }
}

/** The catalogue must be loaded. */
export function startJobForm(onJobs) {
  const others = catalogue.kinds.map(({ name, question }) => element("option", { value: name }, question));
  fill(
    byId("kind"),
    element("optgroup", { label: "Suggested by the data" }, element("option", { value: "" })),
    element("optgroup", { label: "Every question" }, others),
  );
  const kept = recall("question");
  byId("kind").value = kindNamed(kept?.kind) ? kept.kind : "";
  byId("pool").checked = kept?.pool;
  byId("kind").onchange = () => showKind();
  byId("pool").onchange = () => {
    keepChoice();
    showKind();
  };
  byId("job-form").onsubmit = (event) => {
    event.preventDefault();
    reporting("job-problem", submit)(onJobs);
  };
  startOptions();
  showKind(false);
}
