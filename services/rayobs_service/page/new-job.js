// The question, its options, the settings in force, and submitting the job.

import { json, service } from "./api.js";
import { button, byId, element, folded, option, reporting } from "./dom.js";
import { casesField } from "./cases-field.js";
import { plainField } from "./fields.js";
import { chooseStored, input, inputType, requireCurrentInput, sendTable } from "./input.js";
import { notesOf, withNotes } from "./settings.js";
import { tableField } from "./table-field.js";
import { CHECKED_AT_ONCE, GROUPS, IMPLIED, MAIN_OPTIONS, QUESTIONS, title } from "./wording.js";

const REPEAT_MS = 2000;
const MOST_BESIDE_RUN = 4;
const DRAFT = "rayobs-form";
// These say what the names in other fields stand for.
const NAMING = ["substations", "inventory"];
const kind = byId("kind");
const cases = casesField(() => refreshFields());
// Questions share the field of an option, so that what was entered outlasts a change of question.
const madeFields = new Map();
const groups = Object.entries(GROUPS).map(([text, names]) => {
  const [count, body] = [element("span", { className: "count" }), element("div", { className: "fields" })];
  return { names, count, body, fields: [], node: folded(element("span", {}, text, count), body) };
});
let fields = [];
let shownType;
let last = {};
let keepsDraft = false;

const inForce = (among = fields) => among.filter((field) => field.tell());

const inputCount = () => service.kinds[kind.value].input_count;
const furtherInputs = () => (fields.includes(cases) ? cases.ids() : []);

function showInput() {
  if (shownType === inputType()) return refreshFields();
  shownType = inputType();
  const names = Object.keys(QUESTIONS).filter((name) => service.kinds[name]?.input_type === shownType);
  kind.replaceChildren(...names.map((name) => option(name, QUESTIONS[name])));
  showFields();
}

function fieldOf(name, schema, tableType) {
  const ask = async (type, file, further = {}) => {
    const given = inForce().map((field) => field.name);
    const scenarios = kind.value === "evolve" ? [] : furtherInputs();
    const query = { type, kind: kind.value, option: name, input: input.id, given, scenarios, ...further };
    const table = await sendTable("tables", query, file);
    return { value: table.value, implied: table.implied, notes: notesOf(table) };
  };
  const find = async ({ value, implied }) => {
    if (inputType() !== "network" || typeof value === "string" || !CHECKED_AT_ONCE.includes(name)) return [];
    // A rule may name buses that only a later version has.
    if (kind.value === "evolve" && name !== "sensors") return [];
    const naming = fields.filter((field) => NAMING.includes(field.name) && !NAMING.includes(name));
    const others = await Promise.all(naming.map(async (field) => [field.name, (await field.read().catch(() => null))?.value]));
    const options = { ...Object.fromEntries(others), ...implied, [name]: value };
    return (await ask("named", new File([JSON.stringify(options)], "options.json"))).value;
  };
  const key = JSON.stringify([inputType(), name, schema]);
  if (!madeFields.has(key)) {
    const field = tableType ? tableField(name, schema, tableType, ask, find) : plainField(name, schema);
    if (NAMING.includes(name)) field.node.addEventListener("read", () => dispatchEvent(new Event("names-changed")));
    madeFields.set(key, field && { name, ...field });
  }
  return madeFields.get(key);
}

function showFields() {
  const { options, tables } = service.kinds[kind.value];
  const offered = Object.entries(options.properties ?? {}).filter(([name]) => !Object.values(IMPLIED).flat().includes(name));
  fields = offered.map(([name, schema]) => fieldOf(name, schema, tables[name])).filter(Boolean);
  const [fewest, most] = inputCount();
  if (most === null) fields.push(cases);
  cases.node.querySelector(".name").textContent = fewest > 1 ? "Later versions" : title(cases.name);
  const left = new Map(fields.map((field) => [field.name, field]));
  const take = (names) => names.map((name) => left.get(name)).filter((field) => field && left.delete(field.name));
  byId("main-fields").replaceChildren(...take([...(fewest > 1 ? [cases.name] : []), ...(options.required ?? []), ...MAIN_OPTIONS]).map(({ node }) => node));
  for (const group of groups) {
    group.fields = take(group === groups.at(-1) ? [...left.keys()] : group.names);
    group.body.replaceChildren(...group.fields.map(({ node }) => node));
    group.node.hidden = !group.fields.length;
  }
  refreshFields();
}

function refreshFields() {
  byId("run").disabled = !input && inputCount()[0] > 0;
  for (const field of fields) field.refresh?.();
  byId("job-error").textContent = "";
  showSettings();
}

function showSettings() {
  for (const { count, fields: own } of groups) count.textContent = inForce(own).length || "";
  const items = inForce().map((field) => {
    const remove = button("✕", "quiet", () => {
      field.set(null);
      showSettings();
      byId("run").focus();
    });
    remove.ariaLabel = `Remove: ${title(field.name)}`;
    return element("li", {}, element("span", {}, `${title(field.name)}: ${field.tell()}`), remove);
  });
  const texts = (nodes) => [...nodes].map((node) => node.textContent).join();
  if (texts(items) !== texts(byId("in-force").children)) byId("in-force").replaceChildren(...items);
  placeSettings(items.length);
  saveDraft();
}

/** A long list would cover the form if it stayed on the screen with the button. */
function placeSettings(count) {
  const [list, bar, isLong] = [byId("in-force"), byId("submit"), count > MOST_BESIDE_RUN];
  if (bar.contains(list) === isLong) isLong ? bar.before(list) : bar.prepend(list);
  Object.assign(byId("show-settings"), { hidden: !isLong, textContent: `Show all ${count} settings in force` });
}

function saveDraft() {
  if (!keepsDraft) return;
  const settings = fields.map((field) => [field.name, field.held()]).filter(([, setting]) => setting);
  try {
    sessionStorage.setItem(DRAFT, JSON.stringify({ kind: kind.value, inputs: input ? [{ id: input.id }] : [], settings }));
  } catch {
    // It is too large to keep, and an older one would mislead.
    forgetDraft();
  }
}

export const forgetDraft = () => sessionStorage.removeItem(DRAFT);

/** The form as it was before the page was loaded again, if its input is still there. */
export async function restoreForm() {
  const draft = JSON.parse(sessionStorage.getItem(DRAFT));
  await chooseStored("");
  if (draft) await putInForm(draft, new Map(draft.settings)).catch(forgetDraft);
  keepsDraft = true;
}

async function putInForm(job, settings) {
  await chooseStored(job.inputs.length ? `inputs/${job.inputs[0].id}` : "", service.kinds[job.kind].input_type);
  kind.value = job.kind;
  showFields();
  for (const field of fields) field.set(settings.get(field.name));
  if (job.inputs.length > 1) cases.set({ value: job.inputs.slice(1) });
  for (const group of groups) group.node.open = inForce(group.fields).length > 0;
  showSettings();
}

/** Puts a job's input, question and settings in the form, in place of all that it held. */
export async function fillForm(job, settings) {
  await putInForm(job, settings);
  kind.focus({ preventScroll: true });
  byId("question").scrollIntoView();
}

async function submit() {
  await requireCurrentInput();
  const job = { kind: kind.value, inputs: [input?.id, ...furtherInputs()], options: {} };
  const notes = [];
  for (const field of fields) {
    const setting = await Promise.resolve(field.read()).catch((error) => {
      throw new Error(error.message && `\`${field.name}\`: ${error.message}`);
    });
    if (!setting) continue;
    Object.assign(job.options, setting.implied, { [field.name]: setting.value });
    notes.push(...(setting.notes ?? []));
  }
  // Degrees that are given stand in place of a network.
  if (!input || inputCount()[1] === 0 || job.options.degrees) job.inputs = [];
  if (job.inputs.length < inputCount()[0]) throw new Error("Add at least one later version.");
  // The same request, sent again at once or after a lost reply, keeps its key and so makes no job.
  const body = JSON.stringify({ ...job, ...withNotes(notes) });
  if (body !== last.body || Date.now() > last.answered + REPEAT_MS) last = { body, key: `${Date.now()}-${Math.random()}` };
  await json("POST", "jobs", { body, headers: { "Content-Type": "application/json", "Idempotency-Key": last.key } });
  last.answered = Date.now();
  dispatchEvent(new Event("job-submitted"));
}

byId("groups").append(...groups.map(({ node }) => node));
addEventListener("input-chosen", showInput);
addEventListener("names-changed", () => fields.forEach((field) => NAMING.includes(field.name) || field.refresh?.()));
byId("show-settings").onclick = () => byId("in-force").scrollIntoView({ block: "center" });
kind.onchange = showFields;
byId("new-job").oninput = showSettings;
byId("new-job").onsubmit = reporting(byId("job-error"), async (event) => {
  event.preventDefault();
  if (byId("run").ariaBusy === "true") return;
  byId("run").ariaBusy = "true";
  await submit().finally(() => (byId("run").ariaBusy = "false"));
});
