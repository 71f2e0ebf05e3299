// What the page calls the jobs and their options. Anything not listed shows under its own name.

export const QUESTIONS = {
  study: "Full study: placement, curves and a report",
  place: "Where should the PMUs go?",
  check: "Do these PMUs observe the grid?",
  estimate: "What do these phasors say, and which are bad?",
  curve: "How does observability grow during roll-out?",
  attack: "What happens as PMUs are lost?",
  defend: "Which extra PMUs protect the most?",
  rewire: "What happens as lines change?",
  evolve: "Do these PMUs last into later versions of the grid?",
  theory: "What does theory predict for these degrees?",
  ensemble: "How do random networks become observable? (no file)",
  scaling: "Where is the threshold of random networks? (no file)",
  verify: "Does this certificate prove its plan?",
  info: "What is in this file?",
  "metabolic study": "Full study: measurements, curves and a report",
  "metabolic place": "Which fluxes should be measured?",
  "metabolic check": "What do these measurements determine?",
  "metabolic curve": "How do determined fluxes grow with measurements?",
  "metabolic info": "What is in this model?",
};

export const FORMATS = {
  network: "MATPOWER, PSS/E, pandapower, PyPSA, CGMES, GraphML, a table of lines and more. Zip a folder first.",
  model: "SBML, COBRA JSON, .mat or YAML.",
  table: "CSV, plain text, an Excel workbook (.xlsx), Parquet, or a plan that rayobs wrote.",
  certificate: "the certificate.json of a placement.",
};

// Always in sight, as are those that a job requires.
export const MAIN_OPTIONS = ["degrees", "sensors", "signals", "units", "values", "errors", "zero_injection", "existing", "strategy", "order", "measurable", "unmeasurable"];

// Each group is folded. The last takes whatever no other names.
export const GROUPS = {
  "What to observe, and where": ["targets", "forbid", "require", "require_currents", "explain"],
  "Failures to survive": ["survive", "contingencies", "redundancy", "skip_islanded"],
  "Other seasons and years": ["scenarios"],
  Accuracy: ["accuracy", "voltage_error", "current_error", "meter_error"],
  "Prices and equipment": ["site_cost", "device_cost", "channel_cost", "device_channels", "substations", "costs", "default_cost", "channels"],
  "What is installed already": ["inventory", "injection_meters", "flow_meters"],
  "What is out today": ["open", "down"],
  "Budget and phases": ["budget", "phases", "phase_budgets", "weights"],
  "Medium and knock-outs": ["medium", "knock_out", "bounds", "any_direction"],
  "How long to search": ["time_limit", "gap"],
  "Title and currency": ["title", "currency"],
  "Files for an outside check": ["certificate", "export"],
  "More options": [],
};

// Options that have no field, since they come with the table of another.
export const IMPLIED = {
  down: ["down_phasors"],
  sensors: ["measured_lines", "measured_circuits", "devices", "device_sizes"],
  targets: ["selected_by_case"],
  candidates: ["measured_lines", "measured_circuits"],
  existing: ["existing_wiring"],
};

// The options whose buses, stations and circuits are looked up as they are entered.
export const CHECKED_AT_ONCE = [
  "targets", "forbid", "require", "existing", "sensors", "candidates", "order", "explain", "zero_injection_buses",
  "injection_meters", "flow_meters", "inventory", "substations", "costs", "weights", "require_currents", "contingencies", "open",
];

// The columns that a user may choose, by option or else by type of table.
export const COLUMNS = {
  ids: ["Id"],
  numbers: ["Id", "Value"],
  labels: ["Id", "Value"],
  pairs: ["From", "To"],
  require_currents: ["From", "To"],
  inventory: ["Bus"],
  contingencies: ["Event"],
};

export const READING = {
  format: "Such as matpower, raw, cgmes or csv.",
  sheet: "The grid's sheet in a workbook.",
  columns: "The grid's columns, as in From,To.",
  header: "yes or no: whether a table's first row is a header.",
  separator: "A character, tab or space.",
  decimal: "point or comma.",
  encoding: "Such as cp1250.",
  ignore: "Columns, sheets or sections to do without, where a file is refused for them, as in Owner,Spare.",
  undirected: "Let every arc of a directed graph count both ways.",
};

const TITLES = {
  place: "Placement",
  defend: "Defence",
  rewire: "Rewiring",
  verify: "Verification",
  evolve: "Evolution",
  estimate: "State estimate",
  open: "Open circuits",
  down: "Lost phasors",
  info: "Summary",
  "metabolic place": "Flux measurements",
  "metabolic info": "Summary",
  survive: "Survive the loss of",
  existing: "Existing sensors",
  forbid: "Forbidden sites",
  require: "Required sites",
  require_currents: "Required currents",
  knock_out: "Knock-outs",
  values: "Measured values",
  errors: "Standard errors",
  target_stderr: "Target standard error",
  default_cost: "Cost of all others",
  gap: "Allowed gap",
  phi: "Chances of a sensor",
};

export function title(name) {
  const known = TITLES[name];
  if (known) return known;
  const words = name.replace(/[_-]/g, " ");
  return words[0].toUpperCase() + words.slice(1);
}

/** A message names an option as `time_limit`, `seed=1` or options.costs.7; here it has a label. */
export const inPageWords = (text) =>
  text
    .replace(/^options: /, "")
    // Jobs that release 0.1.0 stored name flags.
    .replace(/(?<=\s)--([a-z][a-z-]+)\b/g, (_, flag) => `\`${flag.replaceAll("-", "_")}\``)
    .replace(/(?<=^|\s)options\.([a-z_]+)(\.(?=\S))?/g, (_, name, entry) => `“${title(name)}”${entry ? ", entry " : ""}`)
    // The page has menus in place of FILE#SHEET, and of placeholders for columns.
    .replace(/, or [^,\n]*#[A-Z]+(?=\.)/, "")
    .replace(/`columns='[A-Z, ]+'`/, "`columns`")
    .replace(/`(header|separator|decimal|encoding|ignore|undirected)=[^`\n]*`/g, "$& (under “If a file is misread”)")
    .replace(/`(?:rayobs )?(place|check|verify)`/g, (_, kind) => `the question “${QUESTIONS[kind]}”`)
    .replace(/(?<=[.?!] )the question/g, "The question")
    .replace(/(?<=[:.] )Field required/g, "it is missing")
    .replace(/(?<=[:.] )Input should/g, "it must")
    .replace(/`([a-z_]+)(?:='?([^`\n]*?)'?)?`/g, (_, name, value) =>
      value && !["True", "FILE", "IDS", "X"].includes(value) ? `“${title(name)}: ${value}”` : `“${title(name)}”`,
    )
    .replace(/\?”\./g, "?”")
    .replace(/There is no (job|input) [0-9a-f]{24,}\./, (_, what) => `That ${what === "job" ? what : "file"} is gone.`);

export const heading = (job) =>
  [title(job.kind), job.inputs.map(({ name }) => name).join(", ")].filter(Boolean).join(" of ");

export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
export const moment = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

/** Tells apart two inputs of one name. */
export const tag = ({ id }) => `#${id.slice(0, 5)}`;

export function duration(seconds) {
  if (seconds < 90) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
