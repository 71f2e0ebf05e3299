// The fields of plain options, made from the JSON Schema that the service publishes.
//
// Any field can `read()` its setting, `set(setting)` or with none go back to the default, and
// `tell()` what it holds in a few words. At the default both give nothing. `held()` is its
// setting as far as that is known without asking the service.

import { element, hint, option } from "./dom.js";
import { told } from "./settings.js";
import { inPageWords, title } from "./wording.js";

export const formsOf = (schema) => (schema.anyOf ?? [schema]).filter((form) => form.type !== "null");
export const wordsOf = (schema) => formsOf(schema).flatMap((form) => form.enum ?? (form.const ? [form.const] : []));

export function labelled(name, control, help = "", htmlFor = `option-${name}`) {
  const label = element("label", { className: "name", htmlFor }, title(name));
  const said = hint(inPageWords(help).replace(" Repeatable.", ""));
  if (control.type !== "checkbox") return element("div", {}, label, control, said);
  return element("div", {}, control, " ", label, said);
}

/** Null if the page cannot offer it. */
export function plainField(name, schema) {
  const control = makeControl(`option-${name}`, schema);
  if (!control) return null;
  const read = () => {
    const value = control.get();
    return value.length === 0 || String(value) === String(schema.default ?? "") ? null : { value };
  };
  return {
    node: labelled(name, control.node, schema.description),
    read,
    held: read,
    set: (setting) => control.set(setting?.value ?? null),
    tell: () => read() && told(read()),
  };
}

function makeControl(id, schema) {
  const [first] = formsOf(schema);
  const words = wordsOf(schema);
  // Such as 0.01, 1% or none.
  if (first.type === "number" && formsOf(schema).length > 1) return scalar(id, schema, "string");
  if (words.length === 1 && schema.default == null) return tickFor(id, words[0]);
  if (words.length) return menu(id, schema);
  if (first.items?.enum) return checkboxes(id, first.items.enum);
  if (first.type === "boolean") return tick(id, schema);
  if (["integer", "number"].includes(first.items?.type)) return numbers(id);
  if (["integer", "number", "string"].includes(first.type)) return scalar(id, schema, first.type);
  return null;
}

function menu(id, schema) {
  const blank = schema.default == null ? [option("", "not set")] : [];
  const node = element("select", { id }, ...blank, ...wordsOf(schema).map((word) => option(word)));
  const set = (value) => (node.value = value ?? schema.default ?? "");
  set(null);
  return { node, get: () => node.value, set };
}

function checkboxes(id, words) {
  const boxes = words.map((value) => element("input", { type: "checkbox", value }));
  const labels = boxes.map((box) => element("label", {}, box, ` a ${box.value === "pmu" ? "PMU or device" : box.value}`));
  return {
    node: element("div", { id, className: "choice" }, ...labels),
    get: () => boxes.filter((box) => box.checked).map((box) => box.value),
    set: (values) => boxes.forEach((box) => (box.checked = values?.includes(box.value))),
  };
}

function tick(id, schema) {
  const node = element("input", { id, type: "checkbox", checked: schema.default });
  const get = () => (node.checked || schema.default != null ? node.checked : "");
  return { node, get, set: (value) => (node.checked = value ?? schema.default) };
}

function tickFor(id, word) {
  const node = element("input", { id, type: "checkbox" });
  return { node, get: () => (node.checked ? word : ""), set: (value) => (node.checked = value === word) };
}

// Commas or spaces part the numbers, but 90,000 stays in one piece, for the service to refuse.
function numbers(id) {
  const node = element("input", { id, placeholder: "numbers with commas between them" });
  return {
    node,
    get: () => node.value.trim().split(/\s*;\s*|(?:\s*,\s*|\s+)(?![\s,]|0\d\d)/).filter(Boolean),
    set: (values) => (node.value = values?.join(", ") ?? ""),
  };
}

// Numbers travel as text: the service checks them, and a browser would drop what it cannot read.
function scalar(id, schema, type) {
  const inputMode = { integer: "numeric", number: "decimal", string: "text" }[type];
  const node = element("input", { id, inputMode, placeholder: schema.default ?? "" });
  return { node, get: () => node.value.trim(), set: (value) => (node.value = value ?? "") };
}
