// A list of indicators or laws, chosen by their plain names.

import { catalogue, knownTitle, titleOf } from "./catalogue.js";
import { button, element, fill, reporting } from "./dom.js";

const BY_CODE = "<code>";
const BLANKS = { "<x>": "Age", "<n>": "Years", [BY_CODE]: "Code" };

const blanksIn = (name) => name.match(/<(x|n|code)>/g) ?? [];

function offered(option) {
  if (option === "laws") return catalogue.laws.map(({ name, title }) => ({ name, title, example: name }));
  const worded = (title) => title.replace(/between \d+ and \d+/, "between two ages").replace(/\d+|birth/, "an age");
  const found = catalogue.indicators.map((one) => (blanksIn(one.name).length ? { ...one, title: worded(one.title) } : one));
  return [...found, { name: BY_CODE, title: "Another, by its code", example: "" }];
}

/** Its `value` is the names between commas, and is empty while they are the `usual` ones. */
export function chips({ name: option, label, usual }, id) {
  const entries = offered(option);
  const [list, blanks] = [element("span"), element("span", { class: "chips" })];
  const options = entries.map(({ title }, i) => element("option", { value: i }, title));
  const first = element("option", { value: "" }, usual.length ? "Add…" : "All, or choose…");
  const select = element("select", { id, "aria-label": `Add to ${label.toLowerCase()}`, change: ask }, first, options);
  const node = element("div", { class: "chips" }, list, select, blanks);
  let own = [];
  const names = () => (own.length ? own : usual);

  function draw() {
    const chip = (name) => {
      const made = button(knownTitle(name), () => change(names().filter((other) => other !== name)), { class: "chip" });
      const titled = (title) => fill(made, title).setAttribute("aria-label", `Remove ${title}`);
      titleOf(name).then(titled, () => titled(name));
      return made;
    };
    fill(list, names().map(chip));
  }

  function change(chosen) {
    own = [...new Set(chosen)];
    select.value = "";
    fill(blanks);
    draw();
    select.focus();
    node.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** Nothing is added until Add is pressed, as the arrow keys change a select at each step. */
  function ask() {
    const entry = entries[select.value];
    if (!entry) return fill(blanks);
    const wanted = blanksIn(entry.name);
    const usualValues = entry.example.match(/\d+/g) ?? [];
    const inputs = wanted.map((_, i) => element("input", { value: usualValues[i] }));
    const add = reporting("job-problem", async () => {
      const filled = wanted.reduce((name, blank, i) => name.replace(blank, inputs[i].value.trim()), entry.name);
      const name = wanted.length ? filled : entry.example;
      if (name) change([...names(), (await titleOf(name)) && name]);
    });
    for (const input of inputs) input.onkeydown = (event) => event.key !== "Enter" || (add(), false);
    return fill(blanks, inputs.map((input, i) => element("label", {}, BLANKS[wanted[i]], input)), button("Add", add));
  }

  draw();
  return Object.defineProperty(node, "value", {
    get: () => own.join(","),
    set(text) {
      own = text.split(/[\s,]+/).filter(Boolean);
      draw();
    },
  });
}
