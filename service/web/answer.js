// A finished job: the findings and a figure, then the numbers with their cautions.

import * as api from "./api.js";
import { kindNamed } from "./catalogue.js";
import { button, byId, cautionList, element, reporting } from "./dom.js";
import { openJobs } from "./history.js";
import { adoptRemedy, remedyInWords } from "./job-options.js";
import { mark, numberTable } from "./numbers.js";
import { plotViewer } from "./plots.js";
import { counted } from "./wording.js";

/** A table that is no larger stands beside the figure. */
const FEW_ROWS = 6;
const FEW_COLUMNS = 5;

export const action = (label, run, attributes) => button(label, reporting("result-problem", run), attributes);

export function deletion(job) {
  const remove = async () => {
    if (!confirm("Delete this job and its results?")) return;
    await api.remove(`v1/jobs/${job.id}`);
    openJobs([]);
  };
  return action("Delete this job", remove, { class: "link" });
}

const saving = (job, label, path, name, attributes) =>
  action(label, () => api.download(`v1/jobs/${job.id}${path}`, `lifemode-${name}`), attributes);

function cautions(job, overview, positions) {
  const remedy = (change) =>
    action(remedyInWords(change, job.request, kindNamed(job.kind)), async () => {
      const again = await api.post(`v1/jobs${api.BARE}`, { json: { ...job.request, ...change } });
      adoptRemedy(change, job.request);
      openJobs([again]);
    });
  const item = (i) => {
    const { message, remedies } = overview.cautions[i];
    return [mark(i), message, remedies.length > 0 && element("div", { class: "row" }, remedies.map(remedy))];
  };
  return cautionList(positions.map(item));
}

/** No one should stop at the findings without knowing that there are cautions. */
function pointer(tables) {
  const count = tables.reduce((sum, table) => sum + table.cautions.length, 0);
  const go = () => byId("result-body").querySelector(".beside > .cautions").focus();
  const words = `${counted(count, "caution")} ${count === 1 ? "stands" : "stand"} beside the numbers`;
  return count > 0 && element("p", { class: "cautions" }, "Some of this may mislead. ", button(words, go, { class: "link" }), ".");
}

function lookUp(job, overview, table) {
  const fold = (title, content) => element("details", {}, element("summary", {}, title), content);
  const notes = element("ul", { tabindex: 0 }, overview.notes.map((note) => element("li", {}, note)));
  const link = { class: "link" };
  const drawn = overview.settings.includes("replicates");
  return element(
    "div",
    { class: "look-up" },
    overview.tables.filter((one) => one.back).map((one) => fold(one.title, table(one))),
    overview.notes.length > 0 && fold(`${counted(overview.notes.length, "note")} on what was done`, notes),
    element(
      "div",
      { class: "row" },
      element("span", { class: "hint" }, `${overview.settings[0].toUpperCase()}${overview.settings.slice(1)}.`),
      drawn && saving(job, "Replicates (CSV)", "/replicates?format=csv", "replicates.csv", link),
      saving(job, "JSON", "", "job.json", link),
      deletion(job),
    ),
  );
}

/** All but the first finding, which is the page's status. `companion` speaks of a job run with it. */
export function answer(job, overview, companion) {
  const table = (one) => {
    const save = saving(job, `${one.title} (CSV)`, `/sheets/${one.name}?format=csv`, `${one.name}.csv`, { class: "link" });
    return numberTable(one, cautions(job, overview, one.cautions), save);
  };
  const titled = (one) => [element("h3", {}, one.title), table(one)];
  const below = overview.tables.filter((one) => !one.back);
  const small = below[0]?.rows.length <= FEW_ROWS && below[0].columns.length <= FEW_COLUMNS ? below.shift() : null;
  const findings = overview.findings.slice(1).map((text) => element("li", {}, text));
  const words = element(
    "div",
    {},
    findings.length > 0 && element("ul", { class: "findings" }, findings),
    companion,
    element(
      "div",
      { class: "row", role: "group", "aria-label": "Download" },
      saving(job, "Download the workbook", "/workbook", "workbook.xlsx"),
      saving(job, "Download the report", "/report", "report.html"),
    ),
    small && titled(small),
  );
  const lead = element("div", { class: "lead" }, plotViewer(job, overview), words);
  return [cautions(job, overview, overview.general), pointer(overview.tables), lead, ...below.flatMap(titled), lookUp(job, overview, table)];
}
