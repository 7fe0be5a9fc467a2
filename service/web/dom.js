// Strings only ever become text nodes or attribute values, never markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value === true) node.setAttribute(name, "");
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...present(children));
  return node;
}

export function button(label, click, attributes = {}) {
  return element("button", { type: "button", click, ...attributes }, label);
}

/** Wraps an action so that its failure is written in the element with this id. */
export function reporting(id, action) {
  return async (...values) => {
    byId(id).textContent = "";
    try {
      await action(...values);
    } catch (error) {
      if (error.name !== "AbortError" && error.status !== 401) byId(id).textContent = error.message;
    }
  };
}

/** Gives a function whose every call aborts the signal that the call before it gave. */
export function latestOnly() {
  let controller;
  return () => {
    controller?.abort();
    controller = new AbortController();
    return controller.signal;
  };
}

/** Each item is the content of one caution. */
export function cautionList(items) {
  const lines = items.map((item) => element("li", {}, item));
  return lines.length > 0 && element("ul", { class: "cautions", "aria-label": "Cautions", tabindex: 0 }, lines);
}
