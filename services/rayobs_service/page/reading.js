// How to read one file. The grid, its bus data and each table have options of their own.

import { element, folded } from "./dom.js";
import { labelled } from "./fields.js";
import { READING } from "./wording.js";

export const TABLE_READING = ["header", "separator", "decimal", "encoding", "ignore"];

/** The ids of its fields are `option-`, the prefix and the name. */
export function readingOptions(prefix, names, onChange) {
  const controls = new Map(names.map((name) =>
    [name, element("input", { id: `option-${prefix}${name}`, type: name === "undirected" ? "checkbox" : "text" })]));
  const fields = [...controls].map(([name, control]) => labelled(name, control, READING[name], control.id));
  const node = folded("If a file is misread", element("div", { className: "fields", onchange: onChange }, ...fields));
  const said = (control) => (control.type === "checkbox" ? control.checked : control.value.trim());
  return {
    node,
    given: () => Object.fromEntries([...controls].map(([name, control]) => [name, said(control)]).filter(([, value]) => value)),
    clear: () => controls.forEach((control) => Object.assign(control, { value: "", checked: false })),
    openFor: (message) => (node.open ||= names.some((name) => message.includes(`\`${name}`))),
  };
}
