// A result's numbers as tables. A cell that is an array holds one number, and lines up on the right.

import { element } from "./dom.js";
import { MISSING, numbers, percent, pValue, spaced, tableLabel } from "./wording.js";

export const MOST_ROWS = 300;

function table(title, items, toRow) {
  if (!items.length) return [];
  const rows = items.slice(0, MOST_ROWS).map(toRow);
  const text = (cell) => String(cell ?? "");
  const names = Object.keys(rows[0]).filter((name) => rows.some((row) => !["", MISSING].includes(text(row[name]))));
  const style = (cell) => (Array.isArray(cell) ? "n" : text(cell).length > 26 && "long");
  const head = names.map((name) => element("th", { scope: "col", class: style(rows[0][name]) }, name));
  const body = rows.map((row) =>
    element("tr", {}, names.map((name) => element("td", { class: style(row[name]) }, text(row[name])))),
  );
  const grid = element("table", {}, element("thead", {}, element("tr", {}, head)), element("tbody", {}, body));
  return [
    element("h3", {}, title),
    element("div", { class: "scroll numbers", role: "region", "aria-label": title, tabindex: 0 }, grid),
    items.length > MOST_ROWS && element("p", { class: "hint" }, `The first ${MOST_ROWS} rows are shown; the downloads hold them all.`),
  ];
}

function estimated(level, found, name = "Estimate", value = found.estimate) {
  const error = found.standard_error;
  const [estimate, lower, upper] = numbers([value, found.lower, found.upper], error);
  return {
    [name]: [estimate],
    [`${level} interval`]: [lower === MISSING ? MISSING : `${lower} to ${upper}`],
    "Std. error": error == null || error >= 1 ? numbers([error]) : [error.toPrecision(2)],
  };
}

const estimates = ({ kind, method }, level, rows) =>
  table("Estimates", rows, (row) => ({
    "No.": row.position,
    Table: kind === "bootstrap" ? "" : tableLabel(row),
    Indicator: row.indicator,
    ...estimated(level, row),
    Note: method.scheme === "none" && row.estimate != null ? "" : row.reason,
  }));

const line = (level, found) => ({
  Years: `${found.start}–${found.end}`,
  ...estimated(level, found, "Change a year", found.slope),
  p: [pValue(found.p_value)],
});

const BY_KIND = {
  bootstrap: (result, level, rows) => [estimates(result, level, rows)],

  mode_distribution: (result, level) => [
    table("The mode", [result], () => ({
      "Most probable age": result.most_probable,
      [`${level} interval`]: `${result.lower} to ${result.upper}`,
      [`Fewest ages that hold ${level}`]: result.credible_set.join(", "),
    })),
    table("Probability by age", result.ages.filter((age) => age.probability >= 5e-4), (age) => ({
      Age: age.age,
      Probability: [`${(100 * age.probability).toFixed(1)}%`],
      Cumulative: [`${(100 * age.cumulative).toFixed(1)}%`],
    })),
  ],

  comparison: (result, level, rows) => [
    table("Differences: first minus second", result.comparisons, (one) => ({
      First: tableLabel(result.tables[one.first]),
      Second: tableLabel(result.tables[one.second]),
      Indicator: one.indicator,
      ...estimated(level, one, "Difference", one.difference),
      "Std. error": null,
      p: [pValue(one.p_value)],
      "Adjusted p": [pValue(one.p_adjusted)],
      Note: one.reason,
    })),
    // Numbered, as the warnings name them.
    estimates(result, level, rows.map((row, i) => ({ ...row, position: Math.floor(i / result.method.indicators.length) }))),
  ],

  model_fit: ({ laws, ranking }, level) => [
    table("Laws, best first", [...new Set([...ranking, ...Object.keys(laws)])], (name) => ({
      Law: name,
      ...estimated(level, laws[name].mode, "Mode"),
      Deviance: numbers([laws[name].deviance]),
      AIC: numbers([laws[name].aic]),
      Note: laws[name].reason ?? laws[name].mode.reason ?? (ranking.includes(name) ? "" : "not ranked"),
    })),
  ],

  scenario: (result, level) => {
    const stages = ["before", "after", "first_order"];
    const cells = Object.keys(result.before).flatMap((measure) => stages.map((stage) => ({ measure, stage })));
    return [
      table("Before and after", cells, ({ measure, stage }) => ({
        Measure: spaced(measure).replace("Sd", "SD"),
        Stage: spaced(stage),
        ...estimated(level, result[stage][measure]),
        Note: result[stage][measure].reason,
      })),
    ];
  },

  series: (result, level, rows) => [
    table("Trends", result.trends, (one) => ({
      Series: tableLabel(one), Indicator: one.indicator, ...line(level, one), Note: one.reason,
    })),
    table(
      "The gap between the sexes: women minus men",
      result.sex_gaps.flatMap((gap) => gap.trends.filter((one) => one.slope != null).map((one) => ({ ...gap, ...one }))),
      (one) => ({ Population: one.population, Indicator: one.indicator, ...line(level, one), "The gap is": one.verdict }),
    ),
    table("Projections", result.projections, (one) => ({
      Series: tableLabel(one),
      Indicator: one.indicator,
      Year: one.points.at(-1)?.year,
      ...estimated(level, one.points.at(-1) ?? {}, "Projection"),
      Note: one.reason,
    })),
    estimates(result, level, rows),
    table("Tables left out", result.skipped, (one) => ({ Table: tableLabel(one), Reason: one.reason })),
  ],
};

export const numberTables = (result, rows) => BY_KIND[result.kind](result, percent(result.method.level), rows);
