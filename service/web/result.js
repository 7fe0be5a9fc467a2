// One job: its progress while it runs, then its numbers, plots and downloads.

import * as api from "./api.js";
import { button, byId, element, fill, latestOnly, reporting, warningList } from "./dom.js";
import { numberTable } from "./numbers.js";
import { plotViewer } from "./plots.js";
import { spaced } from "./wording.js";

const newWatch = latestOnly();
const WELCOME =
  "Drop a file or take the example, then run an analysis. Its numbers, plots and report will appear here.";

const action = (label, run, attributes) => button(label, reporting("result-problem", run), attributes);

function say(text) {
  if (byId("result-status").textContent !== text) byId("result-status").textContent = text;
}

function downloads({ id, result }) {
  const files = [
    ["Report", "/report", "report.html"],
    ["Workbook", "/workbook", "workbook.xlsx"],
    (result.method.scheme ?? "none") !== "none" && ["Replicates (CSV)", "/replicates?format=csv", "replicates.csv"],
    ["JSON", "", "job.json"],
  ];
  const buttons = files
    .filter(Boolean)
    .map(([label, path, name]) => action(label, () => api.download(`v1/jobs/${id}${path}`, `lifemode-${name}`)));
  const label = element("span", { class: "hint" }, "Download");
  return element("div", { class: "row", role: "group", "aria-label": "Download" }, label, buttons);
}

function deletion(job) {
  const remove = async () => {
    if (!confirm("Delete this job and its results?")) return;
    await api.remove(`v1/jobs/${job.id}`);
    location.hash = "";
  };
  return element("div", { class: "row" }, action("Delete this job", remove, { class: "link" }));
}

async function showResult(job, signal) {
  const path = `v1/jobs/${job.id}`;
  const [overview, plots] = await Promise.all(["overview", "plots"].map((part) => api.get(`${path}/${part}`, { signal })));
  const save = ({ name, title }) =>
    action(`${title} (CSV)`, () => api.download(`${path}/sheets/${name}?format=csv`, `lifemode-${name}.csv`), { class: "link" });
  const tables = overview.tables.map((table) => numberTable(table, save(table)));
  const upFront = overview.tables[0]?.rows.length <= 12 ? tables.shift() : [];
  say(`Finished: ${overview.settings}.`);
  fill(
    byId("result-body"),
    downloads(job),
    warningList(job.result.warnings),
    upFront,
    plotViewer(job, plots.items),
    ...tables,
    deletion(job),
  );
}

/** Waits through a restart of the service, which does not lose the job. */
async function fetchJob(path, wait, signal) {
  for (;;) {
    try {
      return await api.get(path, { signal, headers: wait ? { Prefer: "wait=1" } : {} });
    } catch (error) {
      if (![0, 429, 502, 503, 504].includes(error.status)) throw error;
      say("The service is not answering. Trying again…");
      await new Promise((resolve) => setTimeout(resolve, 2000));
    }
  }
}

async function watch(id, signal, onStatus) {
  const path = `v1/jobs/${encodeURIComponent(id)}`;
  const bar = element("progress", { max: 1, "aria-label": "Progress" });
  const cancel = action("Cancel", () => api.post(`${path}/cancel`));
  let job = await fetchJob(path, false, signal);
  byId("result-title").textContent = `${spaced(job.kind)}: ${job.title}`;
  if (!job.finished_at) fill(byId("result-body"), element("div", { class: "row" }, bar, cancel));
  while (!job.finished_at) {
    const { status } = job;
    say(status === "queued" ? "Waiting for a worker…" : "Running…");
    bar.value = job.progress;
    job = await fetchJob(path, true, signal);
    if (job.status !== status) onStatus();
  }
  if (document.activeElement === cancel) byId("result-title").focus();
  if (job.status === "succeeded") return showResult(job, signal);
  say(job.status === "failed" ? "The job failed." : "The job was cancelled.");
  byId("result-problem").textContent = job.error?.message ?? "";
  return fill(byId("result-body"), deletion(job));
}

/** Shows this job, or the welcome for none. `onStatus` is called when its status changes. */
export const showJob = reporting("result-problem", async (id, onStatus) => {
  const signal = newWatch();
  byId("result-title").textContent = "Result";
  fill(byId("result-body"));
  say(id ? "" : WELCOME);
  if (id) await watch(id, signal, onStatus);
});
