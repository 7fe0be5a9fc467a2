import * as api from "./api.js";
import { loadCatalogue } from "./catalogue.js";
import { byId, reporting } from "./dom.js";
import { currentJobs, openJobs, showHistory } from "./history.js";
import { showImport, startImporting } from "./importing.js";
import { resetQuestion, startJobForm, suggestFor } from "./job-form.js";
import { clearSizes } from "./job-options.js";
import { forget } from "./memory.js";
import { showSources, startPicker } from "./picker.js";
import { bringIntoView, showJobs } from "./result.js";

function showKeyForm(shown) {
  byId("key-form").hidden = !shown;
  byId("key-toggle").setAttribute("aria-expanded", shown);
  if (shown) byId("key").focus();
}

function startKeyForm() {
  api.events.addEventListener("unauthorized", () => {
    byId("key-problem").textContent = api.hasKey() ? "The service does not know this key." : "This service needs an API key.";
    showKeyForm(true);
  });
  byId("key-toggle").onclick = () => showKeyForm(byId("key-form").hidden);
  byId("key-form").onsubmit = (event) => {
    event.preventDefault();
    const key = byId("key").value.trim();
    if (/[^ -~]/.test(key)) {
      byId("key-problem").textContent = "A key has only ASCII letters, digits and signs.";
      return;
    }
    api.setKey(key);
    // Nothing of the last owner's may stay on the page.
    forget();
    location.reload();
  };
}

function showCurrent() {
  const ids = currentJobs();
  byId("preview").open = !ids.length;
  showHistory();
  showJobs(ids, showHistory);
}

async function start() {
  await loadCatalogue();
  startJobForm(openJobs);
  showCurrent();
  window.addEventListener("hashchange", () => {
    showCurrent();
    if (!currentJobs().length) return;
    byId("result-title").focus({ preventScroll: true });
    bringIntoView();
  });
}

// From any other address, a link to a job would load the page anew.
if (document.querySelector("base")) history.replaceState(null, "", document.baseURI + location.hash);
startKeyForm();
startPicker({
  onSelect: suggestFor,
  onSource: (found, isAsBefore) => {
    if (!isAsBefore) clearSizes();
    showImport(found);
  },
});
const ready = start();
reporting("page-problem", () => ready)();
startImporting({
  ready,
  onImport: showSources,
  onFiles: () => {
    // The last answer would seem to be of the new data.
    if (currentJobs().length) openJobs([]);
    resetQuestion();
  },
});
