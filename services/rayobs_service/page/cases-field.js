// The field of a job's further inputs: other cases of the grid, or its later versions.

import { json } from "./api.js";
import { acceptChoices, acceptDrops, alertLine, button, byId, element, hint, option, reporting } from "./dom.js";
import { labelled } from "./fields.js";
import { requireSize, stored } from "./input.js";
import { readingOptions } from "./reading.js";
import { inPageWords, READING, tag } from "./wording.js";

const HELP = "Further cases of the same grid, such as seasons or later years. Add a file, an earlier upload or a standard case.";

export function casesField(onChange) {
  const menu = element("select", { id: "option-scenarios" });
  const picker = element("input", { type: "file", multiple: true, className: "unseen" });
  const [list, error] = [element("ul", { className: "cases" }), alertLine()];
  const reading = readingOptions("scenarios-", Object.keys(READING), reporting(error, () => upload(lastFiles, true)));
  let cases = [], lastFiles = [], lastRead = [];

  function hold(chosen) {
    cases = chosen;
    list.replaceChildren(...cases.map((item) => {
      const remove = button("✕", "quiet small", () => hold(cases.filter((other) => other !== item)));
      remove.ariaLabel = `Remove the case ${item.name}`;
      return element("li", {}, `${item.name} ${tag(item)}`, remove, ...(item.notes ?? []).map(inPageWords).map(hint));
    }));
    onChange();
  }

  async function upload(files, isAgain = false) {
    if (isAgain) hold(cases.filter((item) => !lastRead.includes(item)));
    else reading.clear();
    [lastFiles, lastRead, reading.node.hidden] = [files, [], false];
    for (const file of files) {
      requireSize(file);
      const query = { type: "network", name: file.name, ...reading.given() };
      lastRead.push(await json("POST", "inputs", { query, body: file }).catch((failure) => {
        reading.openFor(failure.message);
        throw failure;
      }));
      hold([...cases, lastRead.at(-1)]);
    }
  }

  function offer() {
    const groups = [...byId("known").querySelectorAll("optgroup")].map((group) => group.cloneNode(true));
    menu.replaceChildren(option("", "an earlier file or a standard case…"), ...groups);
  }

  // A menu changes with every arrow key, so the choice is taken by a button.
  const add = button("Add", "", reporting(error, async () => {
    if (menu.value) hold([...cases, await stored(menu.value)]);
    menu.value = "";
  }));
  const row = element("div", { className: "row" }, menu, add, element("label", { className: "file-button" }, picker, "File…"));
  const node = labelled("scenarios", element("div", {}, row, list, error, Object.assign(reading.node, { hidden: true })), HELP);
  acceptChoices(picker, reporting(error, upload));
  acceptDrops(node, reporting(error, upload));
  addEventListener("inputs-listed", offer);
  return {
    name: "scenarios",
    node,
    ids: () => cases.map(({ id }) => id),
    read: () => null,
    held: () => (cases.length ? { value: cases.map(({ id, name }) => ({ id, name })) } : null),
    set: (setting) => hold(setting?.value ?? []),
    tell: () => cases.map(({ name }) => name).join(", "),
  };
}
