// A form's fields, from descriptions: {name, label, hint, type, choices, value, placeholder, full}.

import { element } from "./dom.js";

const words = (text) => text.split(/[\s,]+/).filter(Boolean);

/** What is not a number is sent as it is, for the service to refuse by name. */
function toNumber(text) {
  const plain = /^[1-9]\d{0,2}([, ]\d{3})+$/.test(text) ? text.replace(/[, ]/g, "") : text;
  const number = Number(plain);
  return Number.isFinite(number) && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : text;
}

const READERS = {
  number: toNumber,
  words,
  numbers: (text) => words(text.replace(/[-–]/g, " ")).map(toNumber),
  lines: (text) => text.split("\n").map((line) => line.trim()).filter(Boolean),
};

function control({ type, choices, value, placeholder }, attributes) {
  if (choices) {
    const options = choices.map((choice) => element("option", { value: choice }, choice));
    return element("select", attributes, element("option", { value: "" }, placeholder), options);
  }
  if (type === "lines" || type === "words") {
    return element("textarea", { ...attributes, rows: 2, placeholder, spellcheck: "false" }, value);
  }
  return element("input", { ...attributes, type: type === "flag" && "checkbox", value, placeholder });
}

export class Fields {
  constructor(prefix, descriptions) {
    this.all = descriptions.map((field) => {
      const id = `${prefix}-${field.name}`;
      const hint = field.hint && element("small", { id: `${id}-hint` }, field.hint);
      const input = control(field, { id, "aria-describedby": hint?.id });
      const parts =
        field.type === "flag"
          ? [element("label", { class: "check" }, input, field.label)]
          : [element("label", { for: id }, field.label), input];
      return { ...field, input, node: element("div", { class: field.full && "full" }, parts, hint) };
    });
  }

  /** By name, for the fields that are filled in. */
  values() {
    const found = {};
    for (const { name, type, input } of this.all) {
      const text = input.value.trim();
      if (type === "flag" && input.checked) found[name] = true;
      if (type !== "flag" && text) found[name] = READERS[type]?.(text) ?? text;
    }
    return found;
  }

  /** Marks the fields at fault, opens what hides them, and gives their inputs. */
  mark(isAtFault) {
    const marked = this.all.filter(isAtFault).map((field) => field.input);
    for (const { input } of this.all) input.setAttribute("aria-invalid", marked.includes(input));
    for (const input of marked) input.closest("details")?.setAttribute("open", "");
    return marked;
  }
}
