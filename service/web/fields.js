// A form's fields, from descriptions: {name, label, hint, type, titles, placeholder, full}.
// `titles` holds the choices of a select, each with its plain name.

import { chips } from "./chips.js";
import { element } from "./dom.js";

export const YES_OR_NO = { true: "Yes", false: "No" };

const words = (text) => text.split(/[\s,]+/).filter(Boolean);

/** What is not a number is sent as it is, for the service to refuse by name. */
function toNumber(text) {
  const plain = /^[1-9]\d{0,2}([, ]\d{3})+$/.test(text) ? text.replace(/[, ]/g, "") : text;
  const number = Number(plain);
  return Number.isFinite(number) && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : text;
}

/** Every year of a range such as 1950-1960. */
function toRun(word) {
  const [, first, last] = /^(\d{1,4})-(\d{1,4})$/.exec(word)?.map(Number) ?? [];
  return first <= last ? Array.from({ length: last - first + 1 }, (_, i) => first + i) : toNumber(word);
}

const READERS = {
  number: toNumber,
  words,
  names: words,
  numbers: (text) => words(text.replace(/[-–]/g, " ")).map(toNumber),
  runs: (text) => words(text.replace(/\s*[-–:]\s*/g, "-")).flatMap(toRun),
  lines: (text) => text.split("\n").map((line) => line.trim()).filter(Boolean),
};

function control(field, attributes) {
  const { type, titles, placeholder } = field;
  if (type === "names") return chips(field, attributes.id);
  if (titles) {
    const options = Object.entries(titles).map(([value, title]) => element("option", { value }, title));
    return element("select", attributes, element("option", { value: "" }, placeholder), options);
  }
  if (type === "lines") return element("textarea", { ...attributes, rows: 2, placeholder, spellcheck: "false" });
  return element("input", { ...attributes, placeholder, autocomplete: "off" });
}

export class Fields {
  constructor(prefix, descriptions) {
    this.all = descriptions.map((field) => {
      const id = `${prefix}-${field.name}`;
      const hint = field.hint && element("small", { id: `${id}-hint` }, field.hint);
      const input = control(field, { id, "aria-describedby": hint?.id });
      const node =
        field.type === "names"
          ? element("fieldset", { class: "full" }, element("legend", {}, field.label), input)
          : element("div", {}, element("label", { for: id }, field.label), input, hint);
      return { ...field, input, node };
    });
  }

  /** By name, for the fields that are filled in. */
  values() {
    const found = {};
    for (const { name, type, input } of this.all) {
      const text = input.value.trim();
      if (text) found[name] = READERS[type]?.(text) ?? text;
    }
    return found;
  }

  /** Fills in the fields that are named; null empties one. */
  set(values) {
    for (const { name, type, input, titles } of this.all.filter((field) => field.name in values)) {
      const text = [values[name] ?? ""].flat().join(type === "lines" ? "\n" : ", ");
      if (titles && ![...input.options].some((one) => one.value === text)) input.append(element("option", {}, text));
      input.value = text;
    }
  }

  clear() {
    for (const { input } of this.all) input.value = "";
  }

  /** Marks the fields at fault, and opens what hides them. */
  mark(isAtFault) {
    for (const field of this.all) {
      const faulty = isAtFault(field);
      (field.input.querySelector("select") ?? field.input).setAttribute("aria-invalid", faulty);
      let fold = faulty && field.node.closest("details");
      for (; fold; fold = fold.parentNode.closest("details")) fold.open = true;
    }
  }
}
