// The options of each kind of analysis. A field that is left empty takes the service's default.

const OF_TABLES = ["bootstrap", "comparison", "series"];
const SAMPLED = [...OF_TABLES, "model_fit", "scenario"];

export const HINTS = {
  bootstrap: "Life expectancy, the modal age at death and more for one table, each with its interval.",
  mode_distribution: "How likely each age is to be the one with the most deaths.",
  comparison: "Tests the differences between 2 to 30 tables, and splits them by age.",
  series: "Many tables at once, with trends, the gap between the sexes and projections.",
  model_fit: "Fits Gompertz, Kannisto and other laws to one table, and ranks them.",
  scenario: "How the mode and the spread of deaths above it would move.",
};

const number = (name, label, placeholder, kinds, hint) => ({ name, label, placeholder, kinds, hint, type: "number" });
const choice = (name, label, [placeholder, ...choices], kinds, hint) => ({ name, label, placeholder, choices, kinds, hint });

export const MAIN = [
  {
    name: "indicators", label: "Indicators", type: "words", kinds: OF_TABLES, full: true,
    value: "e0, e65, mode_empirical, mode_normal, mode_kernel",
  },
  { name: "laws", label: "Laws", type: "words", kinds: ["model_fit"], full: true, placeholder: "All" },
  { ...number("decline", "Decline", "", ["scenario"], "b: the hazard at the mode is multiplied by exp(−b)."), value: "0.1" },
  number("decline_slope", "Its slope", "0", ["scenario"], "The change in b per year of age."),
  choice("basis", "Basis", ["default", "life_table", "observed"], ["mode_distribution"]),
  choice("method", "Method", ["auto", "exact", "gaussian", "simulation"], ["mode_distribution"]),
  number("pool_years", "Years in a block", "1", ["series"]),
  number("project_to", "Project to the year", "", ["series"]),
  { name: "mode_distribution", label: "Also the probability of each modal age", type: "flag", kinds: ["series"], full: true },
];

export const MORE = [
  number("replicates", "Replicates", "1000", SAMPLED),
  number("seed", "Seed", "Drawn"),
  number("level", "Level", "0.95"),
  choice("scheme", "Scheme", ["default", "period", "poisson", "cohort", "stationary", "posterior", "none"], SAMPLED,
    "posterior suits small populations."),
  choice("interval", "Interval", ["percentile", "basic", "normal", "bc", "chiang"], SAMPLED),
  choice("age_scale", "Ages of the modes", ["exact", "completed"], SAMPLED),
  choice("closure", "Closure", ["pool", "kannisto", "none"], undefined, "kannisto extends a table that ends early."),
  choice("infant_rule", "Infant rule", ["andreev_kingkade", "coale_demeny"]),
  choice("ax_rule", "Rule for a(x)", ["midpoint", "greville", "constant_hazard"]),
  number("from_age", "From age", "10", ["mode_distribution"]),
  { name: "fit_ages", label: "Ages that laws fit", type: "numbers", kinds: [...OF_TABLES, "model_fit"], placeholder: "60-99" },
  { name: "breaks", label: "New trends start in", type: "numbers", kinds: ["series"], placeholder: "1950, 1995" },
];

export const SIZES = [
  number("total_population", "Total population", "", undefined, "People of all ages."),
  number("cohort_size", "or cohort size", "", undefined, "People alive at the first age."),
];
