// The options of the chosen kinds. A field that is left empty takes the preset's value or the default.

import { knownTitle } from "./catalogue.js";
import { byId, element, fill } from "./dom.js";
import { Fields, YES_OR_NO } from "./fields.js";
import { recall, remember } from "./memory.js";
import { listed } from "./wording.js";

const SIZES = ["total_population", "cohort_size"];
const NAMED = ["indicators", "laws"];
const OFTEN_SET = ["level", "seed", "scheme", "replicates"];
const RECOMMENDED = "recommended";
const NO_SIZE = "There is no sample size. Give one to get intervals; without it you get estimates alone.";

let fields = new Fields("job", []);
let kinds = [];
let lacksSize = false;
/** What the user has set. It stays, where the next kind has the same option. */
let typed = recall("options") ?? {};

const preset = () => byId("preset").value || null;
const titlesOf = (option) => (option.type === "boolean" ? YES_OR_NO : option.choices && option.titles);

function describe(option, kind) {
  const { name, type, many } = option;
  const usual = [kind.presets[preset()]?.[name] ?? option.default ?? []].flat();
  const titles = titlesOf(option);
  const hint = option.description.replace(/`([^`]*)`/g, (_, code) => (code in option.titles ? `“${option.titles[code]}”` : knownTitle(code)));
  const field = { ...option, label: option.title, hint, titles, usual };
  if (NAMED.includes(name)) return { ...field, type: "names" };
  if (titles) return { ...field, placeholder: usual.length ? `${titles[usual[0]] ?? "Yes"} (default)` : "Default" };
  const reader = { string: many ? "words" : "text" }[type] ?? (option.runs ? "runs" : many ? "numbers" : "number");
  return { ...field, type: reader, placeholder: usual.join(", ") };
}

function showPresets() {
  const { titles } = kinds[0].options.find((option) => option.name === "preset");
  const applies = (name) => name === RECOMMENDED || kinds.some((kind) => Object.keys(kind.presets[name]).length);
  const options = Object.entries(titles).map(([value, title]) =>
    element("option", { value, disabled: !applies(value) }, title, !applies(value) && " (for another question)"),
  );
  const wanted = recall("preset") ?? RECOMMENDED;
  fill(byId("preset"), options, element("option", { value: "" }, "Plain resampling"));
  byId("preset").value = !wanted || (wanted in titles && applies(wanted)) ? wanted : RECOMMENDED;
}

function keep() {
  const values = fields.values();
  for (const { name } of fields.all) typed[name] = values[name];
  remember("options", typed);
  const count = fields.all.filter(({ name, node }) => name in values && byId("options").contains(node)).length;
  byId("changed").textContent = count ? ` (${count} set)` : "";
  const cohort = values.scheme === "cohort";
  for (const { name, node } of fields.all) if (SIZES.includes(name)) node.hidden = !(lacksSize || cohort || name in values);
  byId("size-hint").textContent = lacksSize ? NO_SIZE : cohort ? "A cohort needs its size." : "";
}

function draw() {
  const described = kinds.flatMap((kind) => kind.options.map((option) => describe(option, kind)));
  const firsts = described.filter((one, i) => described.findIndex(({ name }) => name === one.name) === i);
  fields = new Fields("job", firsts.filter(({ name }) => name !== "preset"));
  const place = ({ name, main, example }) =>
    SIZES.includes(name) || example != null ? "needed" : main || OFTEN_SET.includes(name) ? "main" : "more";
  const ordered = fields.all.toSorted((a, b) => (b.type === "names") - (a.type === "names") || b.main - a.main);
  for (const group of ["needed", "main", "more"]) {
    fill(byId(`${group}-fields`), ordered.map((field) => place(field) === group && field.node));
  }
  fields.set(Object.fromEntries(fields.all.map(({ name, example }) => [name, typed[name] ?? example])));
  keep();
}

export function showOptions(chosen, sizeIsLacking) {
  const same = chosen.length === kinds.length && chosen.every((kind, i) => kind === kinds[i]);
  [kinds, lacksSize] = [chosen, sizeIsLacking];
  if (same) return keep();
  showPresets();
  return draw();
}

/** One table's sample size must not pass to the next. */
export function clearSizes() {
  for (const name of SIZES) typed[name] = undefined;
  fields.set(Object.fromEntries(SIZES.map((name) => [name, null])));
}

export function optionsOf(kind, unsized) {
  const [values, body] = [fields.values(), { kind: kind.name }];
  for (const { name, within } of kind.options) (within ? (body[within] ??= {}) : body)[name] = values[name];
  if (unsized && "scheme" in body && !kind.needs_size && !SIZES.some((name) => body[name])) body.scheme ??= "none";
  return { ...body, preset: preset() };
}

/** Marks the fields that a refusal points at, and calls them as the form does. */
export function markFaults(error) {
  const named = (error?.errors ?? []).flatMap((fault) => fault.pointer.split("/"));
  fields.mark((field) => named.includes(field.name));
  for (const { name, label } of error ? fields.all : []) {
    error.message = error.message.replace(new RegExp(`^${name}:`, "gm"), `${label}:`);
  }
}

/** What a remedy changes in a request, by the options' own names. */
function changes(remedy, request) {
  const flat = (given) => Object.entries(given).flatMap(([name, value]) => (value?.constructor === Object ? flat(value) : [[name, value]]));
  const before = Object.fromEntries(flat(request));
  return flat(remedy).filter(([name, value]) => value !== before[name]);
}

export function remedyInWords(remedy, request, kind) {
  const parts = changes(remedy, request).map(([name, value]) => {
    const option = kind.options.find((one) => one.name === name);
    if (NAMED.includes(name)) return `“${knownTitle(value.find((one) => !request[name].includes(one)) ?? value.at(-1))}”`;
    const title = titlesOf(option)?.[value];
    return title ? `“${title}”` : `${option.title.toLowerCase()}: ${value.toLocaleString("en")}`;
  });
  return `Run again with ${listed(parts)}`;
}

/** So that the next run keeps it. */
export function adoptRemedy(remedy, request) {
  fields.set(Object.fromEntries(changes(remedy, request)));
  keep();
}

export function startOptions() {
  for (const id of ["needed-fields", "options"]) byId(id).oninput = keep;
  byId("preset").onchange = () => {
    remember("preset", byId("preset").value);
    // What was set before would overrule the methods that are chosen now.
    for (const name of ["scheme", ...kinds.flatMap((kind) => Object.keys(kind.presets[preset()] ?? {}))]) delete typed[name];
    draw();
  };
  byId("reset").onclick = () => {
    typed = {};
    draw();
  };
}
