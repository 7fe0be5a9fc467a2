import type { components, paths, webhooks } from "./lifemode";

type Schemas = components["schemas"];
type JobRequest = paths["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"];
type Event = webhooks["job.ended"]["post"]["requestBody"]["content"]["application/json"];

const table: Schemas["Table"] = { ages: [60, "70+"], deaths: [110, 190], exposure: [17000, 600] };
const labelled: Schemas["Table"] = { ...table, labels: { region: "North", decile: 3 } };
const withoutKind: JobRequest = { table, preset: "recommended", life_table: { open_age: 70 } };
const byId: JobRequest = { kind: "scenario", table: "tbl_1", decline: 0.1, alpha: "table" };
const polling: paths["/v1/jobs/{job_id}"]["get"]["parameters"] = {
  path: { job_id: "job_1" },
  query: { omit: ["request", "result"] },
  header: { Prefer: "wait=30" },
};
const ended = (event: Event): string => event.data.id;

function answer({ result }: Schemas["Job"]): number | null | undefined {
  if (result?.kind === "bootstrap") return result.indicators["e0"].estimate;
  if (result?.kind === "model_fit") {
    // @ts-expect-error Only a scenario has it.
    result.first_order;
    return result.ranking.length;
  }
}

// @ts-expect-error A table needs its ages.
const ageless: Schemas["Table"] = { deaths: [1, 2] };
// @ts-expect-error A scenario needs its decline.
const undeclined: JobRequest = { kind: "scenario", table };
// @ts-expect-error Only a bootstrap may leave out its kind.
const unnamed: JobRequest = { tables: [table, table] };
