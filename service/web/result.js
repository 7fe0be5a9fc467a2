// One job: its progress while it runs, then its answer.

import { action, answer, deletion } from "./answer.js";
import * as api from "./api.js";
import { kindNamed } from "./catalogue.js";
import { byId, element, fill, latestOnly, reporting } from "./dom.js";
import { linkTo } from "./history.js";

const newWatch = latestOnly();
const pathOf = (id) => `v1/jobs/${encodeURIComponent(id)}`;

function say(text) {
  if (byId("result-status").textContent !== text) byId("result-status").textContent = text;
}

/** Waits through a restart of the service, which does not lose the job. */
async function fetchJob(id, wait, signal, onOutage) {
  for (;;) {
    try {
      return await api.get(pathOf(id) + api.BARE, { signal, headers: wait ? { Prefer: "wait=1" } : {} });
    } catch (error) {
      if (![0, 429, 502, 503, 504].includes(error.status)) throw error;
      onOutage?.("The service is not answering. Trying again…");
      await new Promise((resolve) => setTimeout(resolve, 2000));
    }
  }
}

/** The answer of a job that was run together with this one, and a way to it. */
function companion(id, mainId, signal, onStatus) {
  const node = element("p", { class: "companion", hidden: true });
  const follow = async () => {
    let job = await fetchJob(id, false, signal);
    const show = (...content) => fill(node, element("b", {}, kindNamed(job.kind).question), content).removeAttribute("hidden");
    const link = element("a", { href: linkTo(id, mainId) }, "See more");
    show("Working… ", link);
    while (!job.finished_at) job = await fetchJob(id, true, signal);
    onStatus();
    const overview = job.status === "succeeded" && (await api.get(`${pathOf(id)}/overview`, { signal }));
    const caution = overview && overview.cautions.length > 0 && "It comes with cautions. ";
    show(overview ? overview.findings[0] : (job.error?.message ?? "It was cancelled."), " ", caution, link);
  };
  follow().catch(() => node.remove());
  return node;
}

async function watch([id, other], signal, onStatus) {
  const bar = element("progress", { max: 1, "aria-label": "Progress" });
  const cancel = action("Cancel", async () => {
    if (other) await api.post(`${pathOf(other)}/cancel${api.BARE}`).catch(() => null);
    await api.post(`${pathOf(id)}/cancel${api.BARE}`);
  });
  let job = await fetchJob(id, false, signal, say);
  byId("result-title").textContent = `${kindNamed(job.kind).title}: ${job.title}`;
  if (!job.finished_at) fill(byId("result-body"), element("div", { class: "row" }, bar, cancel));
  while (!job.finished_at) {
    const { status } = job;
    say(status === "queued" ? "Waiting for a worker…" : "Running…");
    bar.value = job.progress;
    job = await fetchJob(id, true, signal, say);
    if (job.status !== status) onStatus();
  }
  const overview = job.status === "succeeded" && (await api.get(`${pathOf(id)}/overview`, { signal }));
  const hasRemedies = overview && overview.cautions.some(({ remedies }) => remedies.length);
  if (hasRemedies) job = await api.get(`${pathOf(id)}?omit=result`, { signal });
  if (document.activeElement === cancel) byId("result-title").focus();
  if (!overview) {
    say(job.status === "failed" ? "The job failed." : "The job was cancelled.");
    byId("result-problem").textContent = job.error?.message ?? "";
    fill(byId("result-body"), element("div", { class: "row" }, deletion(job)));
    return;
  }
  byId("result-title").textContent = `${overview.title}: ${overview.subject}`;
  byId("result").classList.add("answered");
  say(overview.findings[0]);
  fill(byId("result-body"), answer(job, overview, other && companion(other, id, signal, onStatus)));
  if (document.activeElement === byId("result-title")) bringIntoView();
}

/** Where there is room, Run stays in view above the result. */
export function bringIntoView() {
  const form = byId("job-form").offsetHeight;
  scrollTo(0, byId("result").offsetTop - 16 - (form < 0.2 * innerHeight ? form : 0));
}

/** Shows the first of these jobs, if any. `onStatus` is called when a status changes. */
export const showJobs = reporting("result-problem", async (ids, onStatus) => {
  const signal = newWatch();
  byId("result").hidden = !ids.length;
  byId("result").classList.remove("answered");
  byId("result-title").textContent = "Result";
  fill(byId("result-body"));
  say("");
  if (ids.length) await watch(ids, signal, onStatus);
});
