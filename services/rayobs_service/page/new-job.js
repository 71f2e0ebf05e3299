// The question, its options, the settings in force, and submitting the job.

import { json, service } from "./api.js";
import { button, byId, element, folded, option, reporting } from "./dom.js";
import { plainField } from "./fields.js";
import { chooseStored, input, inputType, requireCurrentInput, sendTable } from "./input.js";
import { notesOf, withNotes } from "./settings.js";
import { tableField } from "./table-field.js";
import { GROUPS, IMPLIED, MAIN_OPTIONS, QUESTIONS, title } from "./wording.js";

const REPEAT_MS = 2000;
const kind = byId("kind");
// Questions share the field of an option, so that what was entered outlasts a change of question.
const madeFields = new Map();
const groups = Object.entries(GROUPS).map(([text, names]) => {
  const [count, body] = [element("span", { className: "count" }), element("div", { className: "fields" })];
  return { names, count, body, fields: [], node: folded(element("span", {}, text, count), body) };
});
let fields = [];
let shownType;
let last = {};

const inForce = (among = fields) => among.filter((field) => field.tell());

function showInput() {
  byId("run").disabled = !input;
  if (shownType === inputType()) return refreshFields();
  shownType = inputType();
  const names = Object.keys(QUESTIONS).filter((name) => service.kinds[name]?.input_type === shownType);
  kind.replaceChildren(...names.map((name) => option(name, QUESTIONS[name])));
  showFields();
}

function fieldOf(name, schema, tableType) {
  const ask = async (type, file, part = "") => {
    const given = inForce().map((field) => field.name);
    const table = await sendTable("tables", { type, kind: kind.value, option: name, input: input.id, part, given }, file);
    return { value: table.value, implied: table.implied, notes: notesOf(table) };
  };
  const key = JSON.stringify([inputType(), name, schema]);
  if (!madeFields.has(key)) {
    const field = tableType ? tableField(name, schema, tableType, ask) : plainField(name, schema);
    madeFields.set(key, field && { name, ...field });
  }
  return madeFields.get(key);
}

function showFields() {
  const { options, tables } = service.kinds[kind.value];
  const offered = Object.entries(options.properties ?? {}).filter(([name]) => !Object.values(IMPLIED).flat().includes(name));
  fields = offered.map(([name, schema]) => fieldOf(name, schema, tables[name])).filter(Boolean);
  const left = new Map(fields.map((field) => [field.name, field]));
  const take = (names) => names.map((name) => left.get(name)).filter((field) => field && left.delete(field.name));
  byId("main-fields").replaceChildren(...take([...(options.required ?? []), ...MAIN_OPTIONS]).map(({ node }) => node));
  for (const group of groups) {
    group.fields = take(group === groups.at(-1) ? [...left.keys()] : group.names);
    group.body.replaceChildren(...group.fields.map(({ node }) => node));
    group.node.hidden = !group.fields.length;
  }
  refreshFields();
}

function refreshFields() {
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
}

/** Puts a job's input, question and settings in the form, in place of all that it held. */
export async function fillForm(job, settings) {
  await chooseStored(`inputs/${job.inputs[0].id}`);
  kind.value = job.kind;
  showFields();
  for (const field of fields) field.set(settings.get(field.name));
  for (const group of groups) group.node.open = inForce(group.fields).length > 0;
  showSettings();
  kind.focus({ preventScroll: true });
  byId("question").scrollIntoView();
}

async function submit() {
  await requireCurrentInput();
  const job = { kind: kind.value, inputs: [input.id], options: {} };
  const notes = [];
  for (const field of fields) {
    const setting = await Promise.resolve(field.read()).catch((error) => {
      throw new Error(error.message && `\`${field.name}\`: ${error.message}`);
    });
    if (!setting) continue;
    Object.assign(job.options, setting.implied, { [field.name]: setting.value });
    notes.push(...(setting.notes ?? []));
  }
  // The same request, sent again at once or after a lost reply, keeps its key and so makes no job.
  const body = JSON.stringify({ ...job, ...withNotes(notes) });
  if (body !== last.body || Date.now() > last.answered + REPEAT_MS) last = { body, key: `${Date.now()}-${Math.random()}` };
  await json("POST", "jobs", { body, headers: { "Content-Type": "application/json", "Idempotency-Key": last.key } });
  last.answered = Date.now();
  dispatchEvent(new Event("job-submitted"));
}

byId("groups").append(...groups.map(({ node }) => node));
addEventListener("input-chosen", showInput);
kind.onchange = showFields;
byId("new-job").oninput = showSettings;
byId("new-job").onsubmit = reporting(byId("job-error"), async (event) => {
  event.preventDefault();
  if (byId("run").ariaBusy === "true") return;
  byId("run").ariaBusy = "true";
  await submit().finally(() => (byId("run").ariaBusy = "false"));
});
