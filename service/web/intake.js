// The ways in for data: a drop, a paste, the file dialog and the example.

import * as api from "./api.js";
import { byId, reporting } from "./dom.js";
import { recall, remember } from "./memory.js";

const MOST_BYTES_KEPT = 1_500_000;

/** Pasted cells have no name, which the reader would take for their population's. */
const pasted = (text) => [new File([text], "")];
const isTable = (text) => /\S\s*[\r\n]\s*\S/.test(text);

/** Small files survive a reload, so that their columns can still be put right. */
export async function keepFiles(files) {
  remember("files", null);
  if (files.reduce((sum, file) => sum + file.size, 0) > MOST_BYTES_KEPT) return;
  const text = async (file) => Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join("");
  remember("files", await Promise.all(files.map(async (file) => [file.name, btoa(await text(file))])));
}

export const keptFiles = () =>
  (recall("files") ?? []).map(([name, text]) => new File([Uint8Array.from(atob(text), (one) => one.charCodeAt(0))], name));

function acceptDrops(take) {
  const over = (on) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", on);
    if (event.type === "drop") take([...event.dataTransfer.files]);
  };
  document.addEventListener("dragover", over(true));
  document.addEventListener("dragleave", over(false));
  document.addEventListener("drop", over(false));
}

function acceptPastes(take) {
  const box = byId("paste");
  document.addEventListener("paste", (event) => {
    if (event.target !== box && event.target.matches?.("input:not([type=checkbox], [type=radio]), textarea")) return;
    // A spreadsheet also puts a picture of the cells on the clipboard, so text comes first.
    const text = event.clipboardData.getData("text/plain");
    const files = isTable(text) ? pasted(text) : [...event.clipboardData.files].filter((file) => !file.type.startsWith("image/"));
    if (!files.length && event.target !== box) return;
    event.preventDefault();
    if (files.length) take(files);
    else byId("import-problem").textContent = "Copy a block of cells, with its header and a row for each age.";
  });
  // A phone's keyboard can insert the clipboard with no paste event.
  box.oninput = () => {
    if (isTable(box.value)) take(pasted(box.value));
    box.value = "";
  };
}

/** `take` gets the files, and any options to read them with. */
export function startIntake(take) {
  byId("choose").onclick = () => byId("files").click();
  byId("files").onchange = ({ target }) => {
    take([...target.files]);
    target.value = "";
  };
  byId("example").onclick = reporting("import-problem", async () => {
    take([new File([await api.blob("v1/example.csv")], "denmark.csv")], { population: "Denmark" });
  });
  acceptDrops(take);
  acceptPastes(take);
}
