const SEXES = { female: "women", male: "men", total: "both sexes" };

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const spaced = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
export const listed = (parts) => new Intl.ListFormat("en-GB").format(parts);
export const fileNames = (names) =>
  names.length > 3 ? counted(names.length, "file") : names.filter(Boolean).join(", ") || "pasted cells";
export const when = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function tableLabel({ population, sex, year, year_end, perspective, labels }) {
  const years = [...new Set([year, year_end])].filter((one) => one != null).join("–");
  const period = perspective === "cohort" ? (years ? `born ${years}` : "cohorts") : years;
  const named = Object.entries(labels).map((label) => label.join(" "));
  return [population, ...named, SEXES[sex], period].filter(Boolean).join(", ") || "Unnamed table";
}
