// Past jobs, as links to `#job=<id>`, so that the back button and bookmarks work.

import * as api from "./api.js";
import { kindNamed } from "./catalogue.js";
import { byId, element, fill, latestOnly, reporting } from "./dom.js";
import { when } from "./wording.js";

const PAGE = 10;
const REFRESH_MS = 5000;
const newList = latestOnly();

let timer;

/** The job to show, and then any that was run with it. */
export const currentJobs = () => new URLSearchParams(location.hash.slice(1)).getAll("job");
export const linkTo = (...ids) => `#${new URLSearchParams(ids.map((id) => ["job", id]))}`;
export const openJobs = (jobs) => (location.hash = linkTo(...jobs.map((job) => job.id)));

function entry(job) {
  const state = [kindNamed(job.kind).title, job.status !== "succeeded" && job.status].filter(Boolean).join(" · ");
  const link = element(
    "a",
    { id: job.id, href: linkTo(job.id), "aria-current": String(job.id === currentJobs()[0]) },
    element("span", {}, job.title),
    element("small", {}, state),
    element("time", { class: "hint", datetime: job.created_at }, when(job.created_at)),
  );
  return element("li", {}, link);
}

/** Keeps as many jobs listed as there were, and `more`. */
export const showHistory = reporting("page-problem", async (more = 0) => {
  const signal = newList();
  const wanted = Math.max(byId("jobs").querySelectorAll("a").length + more, PAGE);
  const jobs = [];
  let next;
  clearTimeout(timer);
  do {
    const limit = Math.min(wanted - jobs.length, 1000);
    const page = await api.get(`v1/jobs?limit=${limit}${next ? `&cursor=${next}` : ""}`, { signal });
    jobs.push(...page.items);
    next = page.next;
  } while (next && jobs.length < wanted);
  const focused = byId("jobs").contains(document.activeElement) && document.activeElement.id;
  fill(byId("jobs"), jobs.map(entry));
  byId("history").hidden = !jobs.length;
  if (focused) byId(focused)?.focus();
  byId("older").hidden = !next;
  byId("older").onclick = () => showHistory(PAGE);
  if (jobs.some((job) => !job.finished_at)) timer = setTimeout(() => showHistory(), REFRESH_MS);
});
