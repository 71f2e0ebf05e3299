// Choosing the grid or model: a file, an earlier upload or a standard case.

import { json, request, requireUnchanged, service } from "./api.js";
import { acceptChoices, acceptDrops, byId, element, hint, onlyOne, option, reporting } from "./dom.js";
import { readingOptions, TABLE_READING } from "./reading.js";
import { FORMATS, inPageWords, moment, READING, tag } from "./wording.js";

const OTHER_TYPE = /is a (metabolic model, not a network|network, not a metabolic model)\./;
const NO_TABLE = /^image\/|pdf$|word/;
const radios = byId("new-job").elements["input-type"];
const reported = (action) => reporting(byId("input-error"), action);
let latestChoice = 0;
// `bare` is the input without its bus data.
let chosenFile, busData, bare;
const reading = readingOptions("", Object.keys(READING), reported(() => chosenFile && upload()));
const busDataReading = readingOptions("bus-data-", TABLE_READING, reported(() => addBusData([busData])));

/** The chosen input. Every change of it, or of its type, is announced as "input-chosen". */
export let input = null;
export const inputType = () => radios.value;
export const requireCurrentInput = () => chosenFile && requireUnchanged(chosenFile);

export async function sendTable(path, query, file) {
  requireSize(file);
  try {
    return await json("POST", path, { query: { ...query, name: file.name }, body: file });
  } catch (error) {
    if (error.status !== 422 || (file.size && !NO_TABLE.test(file.type))) throw error;
    throw new Error(`${file.name} ${file.size ? "holds no table" : "is empty"}.\nAccepted: ${FORMATS[query.option] ?? FORMATS.table}`);
  }
}

export function requireSize(file) {
  const most = service.limits.upload_mb;
  if (file.size > most * 2 ** 20) throw new Error(`${file.name} is over the limit of ${most} MiB. Zip it.`);
}

export function chooseStored(path, type = inputType()) {
  forgetFile();
  radios.value = type;
  return choose("Loading…", async () => (bare = path ? await stored(path) : null));
}

export const stored = (path) => json(path.startsWith("cases/") ? "POST" : "GET", path);

function forgetFile() {
  chosenFile = busData = null;
  busDataReading.node.hidden = true;
  byId("input-error").textContent = "";
  reading.clear();
}

function chooseFile(files) {
  const file = onlyOne(files);
  if (file.name !== chosenFile?.name) forgetFile();
  chosenFile = file;
  return upload();
}

function upload() {
  const file = chosenFile;
  const send = (type) => json("POST", "inputs", { query: { type, name: file.name, ...reading.given() }, body: file });
  return choose(`Reading ${file.name}…`, async () => {
    requireSize(file);
    try {
      bare = await send(inputType());
    } catch (error) {
      if (OTHER_TYPE.test(error.message)) return (bare = await send(inputType() === "model" ? "network" : "model"));
      reading.openFor(error.message);
      if (error.status === 422) error.message += `\nAccepted: ${FORMATS[inputType()]}`;
      throw error;
    }
    return withBusData(bare);
  });
}

/** If the loading fails, `otherwise` is chosen. */
async function choose(waiting, load, otherwise = null) {
  const choice = ++latestChoice;
  show(null);
  byId("described").textContent = waiting;
  let loaded = otherwise;
  try {
    loaded = await load();
  } finally {
    // A slow upload must not replace a later choice.
    if (choice === latestChoice) show(loaded);
    if (choice === latestChoice && !loaded) byId("known").value = "";
  }
  await listKnown();
}

function show(loaded) {
  input = loaded;
  if (input) radios.value = input.type;
  byId("formats").textContent = FORMATS[inputType()];
  const facts = input && [element("strong", {}, input.description), " ", tag(input), ...input.notes.map(inPageWords).map(hint)];
  byId("described").replaceChildren(...(facts ?? []));
  byId("input-actions").hidden = !input;
  // An earlier upload or a standard case is not read again.
  reading.node.hidden = !chosenFile;
  byId("add-bus-data").hidden = inputType() !== "network";
  dispatchEvent(new Event("input-chosen"));
}

async function listKnown() {
  const earlier = (await json("GET", "inputs")).filter((item) => item.type === inputType());
  const cases = inputType() === "network" ? service.cases : [];
  const named = (item) => [item.name, tag(item), item.uploaded && moment(item.uploaded), item.description.split(": ").at(-1)];
  const group = (label, items) => items.length && element("optgroup", { label }, ...items);
  const groups = [
    group("Used earlier", earlier.map((item) => option(`inputs/${item.id}`, named(item).filter(Boolean).join(" · ")))),
    group("Standard cases", cases.map((name) => option(`cases/${name}`, name))),
  ].filter(Boolean);
  const prompt = cases.length ? "or an earlier file or a standard case…" : "or an earlier file…";
  const picked = byId("known").value;
  byId("known").replaceChildren(option("", prompt), ...groups);
  // A case stays selected, so that the arrow keys go on to the next.
  const isCase = input && picked === `cases/${input.name}` && !chosenFile;
  byId("known").value = isCase ? picked : input ? `inputs/${input.id}` : "";
  byId("known").hidden = !groups.length;
  dispatchEvent(new Event("inputs-listed"));
}

async function addBusData([file]) {
  if (file.name !== busData?.name) busDataReading.clear();
  busData = file;
  busDataReading.node.hidden = false;
  await choose("", () => withBusData(bare), bare);
}

async function withBusData(network) {
  if (!busData) return network;
  return sendTable(`inputs/${network.id}/bus-data`, busDataReading.given(), busData).catch((error) => {
    busDataReading.openFor(error.message);
    throw error;
  });
}

byId("chosen").append(Object.assign(busDataReading.node, { hidden: true }));
byId("chosen").after(reading.node);
for (const radio of radios) radio.onchange = reported(() => chooseStored(""));
acceptChoices(byId("file"), reported(chooseFile));
acceptDrops(byId("drop"), reported(chooseFile));
acceptChoices(byId("bus-data"), reported(addBusData));
byId("known").onchange = reported(({ target }) => chooseStored(target.value));
byId("delete-input").onclick = reported(async () => {
  if (!confirm(`Delete ${input.name} ${tag(input)} from the service?`)) return;
  await request("DELETE", `inputs/${input.id}`);
  await chooseStored("");
});
