// One of a job's plots at a time.

import * as api from "./api.js";
import { button, element, fill, latestOnly, reporting } from "./dom.js";

const newPlot = latestOnly();
let shownUrl;

export function plotViewer(job, { plots, subject }) {
  if (!plots.length) return null;
  const figure = element("figure", {}, element("p", { class: "hint" }, "Drawing…"));
  const path = (format) => `v1/jobs/${job.id}/plots/${encodeURIComponent(select.value)}.${format}`;
  const show = reporting("result-problem", async () => {
    const alt = `${select.selectedOptions[0].text}. ${subject}. The tables hold its numbers.`;
    if (figure.querySelector("img")) figure.setAttribute("aria-busy", "true");
    const content = await api.blob(path("svg"), { signal: newPlot() });
    if (shownUrl) URL.revokeObjectURL(shownUrl);
    shownUrl = URL.createObjectURL(content);
    fill(figure, element("img", { src: shownUrl, alt })).removeAttribute("aria-busy");
  });
  const option = ({ name, title, leads }) => element("option", { value: name, selected: leads }, title);
  const options = (overview) => plots.filter((plot) => plot.overview === overview).map(option);
  const closer = options(false).length > 0 && element("optgroup", { label: "A closer look" }, options(false));
  const select = element("select", { id: "plot", "aria-label": "Figure", change: show }, options(true), closer);
  const save = (format) =>
    button(
      `Save as ${format.toUpperCase()}`,
      reporting("result-problem", () => api.download(path(format), `${select.value}.${format}`)),
      { class: "link" },
    );
  show();
  return element("div", {}, element("div", { class: "plot-choice" }, select, save("png"), save("svg")), figure);
}
