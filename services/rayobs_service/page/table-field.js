// The field of an option that takes ids or a table: typed, pasted, from a file, or kept from a job.

import { backbonePicker } from "./backbone.js";
import { acceptChoices, acceptDrops, alertLine, button, element, hint, onlyOne, reporting } from "./dom.js";
import { formsOf, labelled, wordsOf } from "./fields.js";
import { input } from "./input.js";
import { partPicker } from "./parts.js";
import { told } from "./settings.js";
import { COLUMNS, counted, inPageWords } from "./wording.js";

const TYPING_PAUSE_MS = 700;
const CONDITION = /^where\s*:/i;

// A name may hold spaces, so they part numbers only.
const split = (line) => line.split(/^[\d\s,;]+$/.test(line) ? /[\s,;]/ : /[,;]/).map((id) => id.trim()).filter(Boolean);

const besideItsField = ({ code, fields, sentence }) => (code === "option_read" ? `Read ${fields.summary}.` : sentence);

/** `ask(type, file, part)` has the service read a file. */
export function tableField(name, schema, tableType, ask) {
  const words = wordsOf(schema);
  const takesIds = formsOf(schema).some((form) => form.items?.type === "string");
  const invitation = takesIds ? "ids, typed or pasted" : "a file, or its pasted rows";
  const placeholder = typeof schema.default === "string" ? schema.default : invitation;
  const text = element("textarea", { id: `option-${name}`, rows: 1, placeholder, spellcheck: false, autocapitalize: "off" });
  const picker = element("input", { type: "file", className: "unseen" });
  const [status, error] = [element("div", { className: "read", role: "status" }), alertLine()];
  const parts = partPicker(COLUMNS[name] ?? COLUMNS[tableType] ?? [], () => refresh());
  const backbone = name === "targets" ? backbonePicker((condition) => hold({ typed: condition, keepsPicker: true })) : null;
  const clear = Object.assign(button("Clear", "quiet", () => hold({})), { hidden: true });
  let file, kept, latest, timer;
  let turn = 0;

  async function read() {
    const typed = text.value.trim();
    if (kept) return kept;
    if (file) return ask("option", file, parts.chosen());
    if (!typed || typed === schema.default) return null;
    if (words.includes(typed)) return { value: typed };
    if (takesIds && CONDITION.test(typed)) return { value: [typed] };
    if (takesIds && !/[\n\t]/.test(typed)) return { value: split(typed) };
    return ask("option", new File([text.value], "pasted text"));
  }

  /** Shows what the field means for the chosen input. */
  async function refresh() {
    const mine = ++turn;
    const [typed, lines] = [text.value.trim(), []];
    let failure = "";
    backbone?.offer(input);
    [latest, error.textContent] = [null, ""];
    status.replaceChildren(file ? hint(input ? "Reading…" : "It is read once your data is chosen.") : "");
    if (!input) return;
    let setting;
    try {
      if (file && !parts.isOffered()) {
        const layout = await ask("layout", file).catch(() => null);
        if (mine !== turn) return;
        parts.offer(layout);
      }
      setting = await read();
      lines.push(...(setting?.notes ?? []).map(besideItsField));
      if (file && !lines.length) lines.push(`Read ${told(setting)}.`);
      if (takesIds && CONDITION.test(typed)) {
        const { value } = await ask("selection", new File([typed.replace(CONDITION, "")], "condition"));
        lines.push(`Selects ${counted(value.length, "bus", "buses")}.`);
      }
    } catch ({ message }) {
      failure = message.replace(/^(this|no|it|there|each) /, (word) => word[0].toUpperCase() + word.slice(1));
    }
    if (mine !== turn) return;
    [latest, error.textContent] = [setting, inPageWords(failure)];
    status.replaceChildren(...lines.map(inPageWords).map(hint));
    node.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function hold(source) {
    ({ file, kept } = source);
    text.value = file?.name ?? (kept ? told(kept) : (source.typed ?? ""));
    text.readOnly = Boolean(file || kept);
    clear.hidden = !text.readOnly;
    parts.reset();
    if (!source.keepsPicker) backbone?.reset();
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
  const node = labelled(name, element("div", {}, backbone?.node, row, ...keywords, parts.node, status, error), schema.description);
  const take = reporting(error, (files) => hold({ file: onlyOne(files) }));
  acceptChoices(picker, take);
  acceptDrops(node, take);
  text.oninput = () => {
    [latest, turn] = [null, turn + 1];
    backbone?.reset();
    clearTimeout(timer);
    timer = setTimeout(refresh, TYPING_PAUSE_MS);
  };
  return { node, read, set, tell, refresh };
}
