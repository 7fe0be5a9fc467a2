export const MISSING = "–";

export const KINDS = {
  bootstrap: "Estimates",
  mode_distribution: "Modal age",
  comparison: "Comparison",
  series: "Series",
  model_fit: "Laws",
  scenario: "Scenario",
};
const SEXES = { female: "women", male: "men", total: "both sexes" };

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const spaced = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
export const percent = (share) => `${Number((100 * share).toPrecision(6))}%`;
export const when = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function tableLabel({ population, sex, year, year_end, perspective }) {
  const years = [...new Set([year, year_end])].filter((one) => one != null).join("–");
  const period = perspective === "cohort" ? (years ? `born ${years}` : "cohorts") : years;
  return [population, SEXES[sex], period].filter(Boolean).join(", ") || "Unnamed table";
}

/** Related values to the same decimals: enough for three digits, and to show the error. */
export function numbers(values, error) {
  const known = values.filter((value) => value != null);
  const size = Math.max(0, ...known.map(Math.abs));
  const magnitude = (value) => Math.floor(Math.log10(value));
  const extreme = size > 0 && (size < 1e-4 || size >= 1e12);
  const needed = error > 1e-9 * size ? -magnitude(error) : -Infinity;
  let digits = 0;
  if (extreme) digits = Math.max(2, needed + magnitude(size));
  else if (!known.every(Number.isInteger)) digits = Math.max(size < 1000 ? Math.max(2, 2 - magnitude(size)) : 0, needed);
  const form = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  const write = (value) => (extreme ? value.toExponential(digits) : value.toLocaleString("en", form));
  return values.map((value) => (value == null ? MISSING : write(value)));
}

export function pValue(value) {
  if (value == null) return MISSING;
  return value < 1e-4 ? "<0.0001" : value.toFixed(value < 0.01 ? 4 : 3);
}
