// One of a job's plots at a time.

import * as api from "./api.js";
import { button, element, fill, latestOnly, reporting } from "./dom.js";
import { spaced } from "./wording.js";

const newPlot = latestOnly();
let shownUrl;

/** `histogram_e0` is listed beside `histogram`, and its indicator keeps its spelling. */
function title(name, names) {
  const overview = names.find((other) => name.startsWith(`${other}_`));
  return overview ? `${spaced(overview)}: ${name.slice(overview.length + 1)}` : spaced(name);
}

export function plotViewer(job, names) {
  if (!names.length) return [];
  const figure = element("figure");
  const path = (format) => `v1/jobs/${job.id}/plots/${encodeURIComponent(select.value)}.${format}`;
  const show = reporting("result-problem", async () => {
    const alt = `${select.selectedOptions[0].text}, ${job.title}`;
    figure.setAttribute("aria-busy", "true");
    const content = await api.blob(path("svg"), { signal: newPlot() });
    if (shownUrl) URL.revokeObjectURL(shownUrl);
    shownUrl = URL.createObjectURL(content);
    fill(figure, element("img", { src: shownUrl, alt })).removeAttribute("aria-busy");
  });
  const options = names.map((name) => element("option", { value: name }, title(name, names)));
  const select = element("select", { id: "plot", "aria-label": "Plot", change: show }, options);
  const save = (format) =>
    button(
      `Save as ${format.toUpperCase()}`,
      reporting("result-problem", () => api.download(path(format), `${select.value}.${format}`)),
    );
  fill(figure, element("p", { class: "hint" }, "Drawing…"));
  show();
  const choice = element("div", { class: "plot-choice" }, select, save("svg"), save("png"));
  return [element("h3", {}, "Plots"), choice, figure];
}
