// The field of an option that takes ids or a table: typed, pasted, from a file, or kept from a job.

import { backbonePicker } from "./backbone.js";
import { acceptChoices, acceptDrops, alertLine, button, element, hint, onlyOne, reporting } from "./dom.js";
import { formsOf, labelled, wordsOf } from "./fields.js";
import { input } from "./input.js";
import { partPicker } from "./parts.js";
import { readingOptions, TABLE_READING } from "./reading.js";
import { told } from "./settings.js";
import { COLUMNS, counted, inPageWords } from "./wording.js";

const TYPING_PAUSE_MS = 700;
const CONDITION = /^where\s*:/i;

// A name may hold spaces, so they part numbers only.
function split(line) {
  const items = /^[\d\s,;]+$/.test(line) ? line.split(/[\s,;]/) : (line.match(/\s*"(?:[^"]|"")*"|[^,;]+/g) ?? []);
  return items.map((id) => id.trim().replace(/^"(.*)"$/, (_, quoted) => quoted.replaceAll('""', '"'))).filter(Boolean);
}

/** The cells of the row that a refusal is about. */
const cellsIn = (message) =>
  (/circuit (\S+) between (\S+) and ([^\s.]+)/.exec(message) ?? /joins (?:PMU )?(\S+) (?:to|and) ([^\s.]+)/.exec(message)
    ?? /'([^']+)'/.exec(message))?.slice(1);

const besideItsField = ({ code, fields, sentence }) => (code === "option_read" ? `Read ${fields.summary}.` : sentence);

/** `ask(type, file, query)` has the service read a file, and `find(setting)` look up what it names. */
export function tableField(name, schema, tableType, ask, find) {
  const words = wordsOf(schema);
  const takesIds = formsOf(schema).some((form) => form.items?.type === "string");
  const invitation = takesIds ? "ids, typed or pasted" : "a file, or its pasted rows";
  const placeholder = typeof schema.default === "string" ? schema.default : invitation;
  const text = element("textarea", { id: `option-${name}`, rows: 1, placeholder, spellcheck: false, autocapitalize: "off" });
  const picker = element("input", { type: "file", className: "unseen" });
  const [status, error] = [element("div", { className: "read", role: "status" }), alertLine()];
  const parts = partPicker(COLUMNS[name] ?? COLUMNS[tableType] ?? [], () => refresh());
  const backbone = name === "targets" ? backbonePicker((condition) => hold({ typed: condition })) : null;
  const clear = Object.assign(button("Clear", "quiet", () => hold({})), { hidden: true });
  const reading = readingOptions(`${name}-`, TABLE_READING, () => (parts.reset(), refresh()));
  let file, kept, latest, timer, announced;
  let turn = 0;

  /** The setting where there is no table to read; null at the default, and otherwise undefined. */
  function plain() {
    const typed = text.value.trim();
    if (kept) return kept;
    if (file) return undefined;
    if (!typed || typed === schema.default) return null;
    if (words.includes(typed)) return { value: typed };
    if (takesIds && CONDITION.test(typed)) return { value: [typed] };
    return takesIds && !/[\n\t]/.test(typed) ? { value: split(typed) } : undefined;
  }

  async function read() {
    const table = plain() === undefined && (file ?? new File([text.value], "pasted text"));
    const setting = table ? await ask("option", table, { ...reading.given(), part: file ? parts.chosen() : "" }) : plain();
    const buses = setting && await find(setting).catch(async ({ message }) => {
      const given = cellsIn(message);
      const row = table && given && (await ask("row", table, { ...reading.given(), given }).catch(() => null))?.value;
      const step = row ? ` Correct or remove ${row}.` : " Correct it, or leave it out.";
      throw new Error(message.replace(/^`\w+`[:,] /, "") + step.repeat(/unknown|no (circuit|line)/.test(message)));
    });
    return setting && { ...setting, count: buses.length };
  }

  /** Shows what the field means for the chosen input. */
  async function refresh() {
    const mine = ++turn;
    const [typed, lines] = [text.value.trim(), []];
    let failure = "";
    backbone?.offer(input, kept || file ? null : typed);
    reading.node.hidden = plain() !== undefined;
    [latest, error.textContent] = [null, ""];
    status.replaceChildren(file ? hint(input ? "Reading…" : "It is read once your data is chosen.") : "");
    if (!input) return;
    let setting;
    try {
      if (file && !parts.isOffered()) {
        const layout = await ask("layout", file, reading.given()).catch(() => null);
        if (mine !== turn) return;
        parts.offer(layout);
      }
      setting = await read();
      lines.push(...(setting?.notes ?? []).map(besideItsField));
      if (file && !lines.length) lines.push(`Read ${told(setting)}.`);
      if (setting?.count && (CONDITION.test(typed) || setting.count > setting.value.length)) {
        lines.push(`Selects ${counted(setting.count, "bus", "buses")}.`);
      }
    } catch ({ message }) {
      reading.openFor(message);
      failure = message.replace(/^(this|no|it|there|each|unknown|where|the) /, (word) => word[0].toUpperCase() + word.slice(1));
    }
    if (mine !== turn) return;
    [latest, error.textContent] = [setting, inPageWords(failure)];
    status.replaceChildren(...lines.map(inPageWords).map(hint));
    if (JSON.stringify(setting?.value) !== announced) node.dispatchEvent(new Event("read"));
    announced = JSON.stringify(setting?.value);
    node.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function hold(source) {
    if (!source.file || source.file.name !== file?.name) reading.clear();
    ({ file, kept } = source);
    text.value = file?.name ?? (kept ? told(kept) : (source.typed ?? ""));
    text.readOnly = Boolean(file || kept);
    clear.hidden = !text.readOnly;
    parts.reset();
    node.dispatchEvent(new Event("input", { bubbles: true }));
    return refresh();
  }

  /** What can be typed is put back as text, to be edited. */
  function set(setting) {
    const { value = "", implied = {} } = setting ?? {};
    if (!setting || words.includes(value)) return hold({ typed: value });
    const typed = takesIds && !Object.keys(implied).length ? value.join(", ") : "";
    const isSame = CONDITION.test(typed) ? value.length === 1 : JSON.stringify(split(typed)) === JSON.stringify(value);
    return hold(typed && isSame ? { typed } : { kept: setting });
  }

  function tell() {
    const typed = text.value.trim();
    if (!typed || typed === schema.default) return null;
    return latest ? told(latest) : typed.replace(/\s+/g, " ").replace(/(?<=^.{60}).+/, "…");
  }

  const row = element("div", { className: "row" }, text, element("label", { className: "file-button" }, picker, "File…"), clear);
  const keywords = words.filter((word) => word !== schema.default).map((typed) => button(`Use “${typed}”`, "quiet small", () => hold({ typed })));
  const node = labelled(name, element("div", {}, backbone?.node, row, ...keywords, parts.node, status, error, Object.assign(reading.node, { hidden: true })), schema.description);
  const take = reporting(error, (files) => hold({ file: onlyOne(files) }));
  acceptChoices(picker, take);
  acceptDrops(node, take);
  text.oninput = () => {
    [latest, turn] = [null, turn + 1];
    reading.node.hidden = plain() !== undefined;
    clearTimeout(timer);
    timer = setTimeout(refresh, TYPING_PAUSE_MS);
  };
  return { node, read, held: () => latest ?? plain(), set, tell, refresh };
}
