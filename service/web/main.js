import * as api from "./api.js";
import { byId, reporting } from "./dom.js";
import { currentJob, showHistory } from "./history.js";
import { showImport, startImporting } from "./importing.js";
import { checkSampleSize, clearSizes, startJobForm } from "./job-form.js";
import { showSources, startPicker } from "./picker.js";
import { showJob } from "./result.js";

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
    location.reload();
  };
}

function showCurrent() {
  showHistory();
  showJob(currentJob(), showHistory);
}

startKeyForm();
startPicker({
  onSelect: checkSampleSize,
  onSource: (found) => {
    clearSizes();
    showImport(found);
  },
});
startImporting(showSources);
const formReady = reporting("page-problem", startJobForm)((job) => {
  location.hash = `job=${job.id}`;
});
window.addEventListener("hashchange", () => {
  showCurrent();
  byId("result-title").focus();
  byId("result-title").scrollIntoView();
});
formReady.then(() => reporting("page-problem", showSources)());
showCurrent();
