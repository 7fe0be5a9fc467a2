// The kinds, indicators and laws that the service offers, with their plain names.

import * as api from "./api.js";

export const catalogue = { kinds: [], indicators: [], laws: [] };
export const kindNamed = (name) => catalogue.kinds.find((kind) => kind.name === name);

const titles = new Map();

export async function loadCatalogue() {
  const load = async (name) => (catalogue[name] = (await api.get(`v1/${name}`)).items);
  await Promise.all(Object.keys(catalogue).map(load));
  for (const { example, title } of catalogue.indicators) titles.set(example, title);
  for (const { name, title } of catalogue.laws) titles.set(name, title);
}

export const knownTitle = (name) => titles.get(name) ?? name;

/** Fails, with the service's reason, for a name that is no indicator. */
export async function titleOf(name) {
  if (!titles.has(name)) titles.set(name, (await api.get(`v1/indicators/${encodeURIComponent(name)}`)).title);
  return titles.get(name);
}
