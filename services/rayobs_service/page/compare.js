// Two plans side by side: what was asked, what came of it, and where they differ.

import { json } from "./api.js";
import { element } from "./dom.js";
import { showOverlay } from "./overlay.js";
import { settingsOf, told } from "./settings.js";
import { heading, tag, title } from "./wording.js";

const number = (value) => value?.toLocaleString("en", { maximumSignificantDigits: 12 });
const percent = (share) => (share == null ? undefined : `${(100 * share).toFixed(2)}%`);
const FACTS = {
  Sensors: (plan) => number(plan.count),
  Cost: (plan) => number(plan.cost),
  "Proven optimal": (plan) => (plan.optimal ? "yes" : `no${plan.gap ? `, gap ${percent(plan.gap)}` : ""}`),
  Observed: (plan) => percent(plan.fon),
  Coverage: (plan) => percent(plan.coverage),
  "Worst error": (plan) => plan.worst_error?.toPrecision(4),
  "Limit on errors": (plan) => number(plan.accuracy_limit),
  "Beyond the limit's reach": (plan) => (Object.keys(plan.beyond_reach ?? {}).length ? listed(Object.keys(plan.beyond_reach)) : undefined),
  "Without a price": (plan) => (plan.unpriced ? `${number(plan.unpriced)}, at ${number(plan.default_cost)} each` : undefined),
  SORI: (plan) => number(plan.sori),
};

export const isPlan = (job) => /(place|study)$/.test(job.kind) && job.files.includes("result.json");

export async function compare(jobs) {
  const results = await Promise.all(jobs.map((job) => json("GET", `jobs/${job.id}/result`)));
  const plans = results.map((result) => result.placement ?? result);
  const settings = await Promise.all(jobs.map(settingsOf));
  const asked = [...new Set(settings.flatMap((own) => [...own.keys()]))].map((name) => {
    const pair = settings.map((own) => own.get(name));
    const values = pair.map((setting) => JSON.stringify([setting?.value, setting?.implied]));
    return row(title(name), pair.map((setting) => (setting ? told(setting) : "default")), values[0] !== values[1]);
  });
  const [first, second] = plans.map(({ sensors }) => sensors);
  const shared = without(first, without(first, second));
  const rewired = plans.map((plan, side) => without(wiring(plan, shared), wiring(plans[1 - side], shared)));
  const titles = jobs.map((job) => element("th", { scope: "col" }, `Job ${job.number}: ${heading(job)}`));
  const table = element(
    "table",
    {},
    element("tr", {}, element("td"), ...titles),
    row("Data", jobs.map(({ inputs: [input] }) => `${input.name} ${tag(input)}`)),
    ...asked,
    ...Object.entries(FACTS).map(([name, fact]) => row(name, plans.map(fact))),
    row("Only in this plan", [without(first, second), without(second, first)].map(listed)),
    rewired.flat().length > 0 && row("Wired differently", rewired.map((pmus) => pmus.join("\n") || "all lines")),
    element("tr", {}, element("th", { scope: "row" }, "In both"), element("td", { colSpan: 2 }, listed(shared))),
  );
  showOverlay("Two plans compared", element("div", { className: "comparison", tabIndex: 0 }, table));
}

function row(name, texts, differs = texts[0] !== texts[1]) {
  const cells = texts.map((text) => element("td", {}, text ?? "–"));
  return texts.some(Boolean) && element("tr", { className: differs ? "differs" : "" }, element("th", { scope: "row" }, name), ...cells);
}

const listed = (ids) => (ids.length ? `${number(ids.length)}: ${ids.join(", ")}` : "none");

function wiring({ channels }, buses) {
  const wanted = new Set(buses);
  const ends = ({ lines, circuits }) => lines.map((far, n) => ((circuits?.[n] ?? "1") === "1" ? far : `${far} (${circuits[n]})`));
  return (channels ?? []).filter(({ bus }) => wanted.has(bus)).map((pmu) => `${pmu.bus} to ${ends(pmu).sort().join(", ") || "none"}`);
}

/** A bus may hold several PMUs, so each of `others` takes away one. */
function without(items, others) {
  const left = Map.groupBy(others, (item) => item);
  return items.filter((item) => left.get(item)?.pop() === undefined);
}
