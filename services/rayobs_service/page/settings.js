// A setting is an option that differs from its default: its `value`, the further options that this
// has `implied`, and the `notes` on what it was read from.

import { json, service } from "./api.js";
import { counted, IMPLIED } from "./wording.js";

const MOST_SHOWN = 8;

/** Each note of a reply as one object: its `sentence`, `code`, `level` and `fields`. */
export const notesOf = ({ notes = [], note_details = [] }) =>
  notes.map((sentence, place) => ({ sentence, fields: {}, ...note_details[place] }));

/** The reverse, for a request. */
export const withNotes = (notes) => ({
  notes: notes.map(({ sentence }) => sentence),
  note_details: notes.map(({ sentence, ...details }) => details),
});

/** A job's settings, by option. */
export async function settingsOf(job) {
  const description = await json("GET", `jobs/${job.id}/description`);
  const [options, notes] = [description.options, notesOf(description)];
  const schemas = service.kinds[job.kind].options.properties ?? {};
  // An empty box is the same whether its option is false or unset.
  const text = (value) => JSON.stringify(value ?? false);
  const isSet = (name) => text(options[name]) !== text(schemas[name]?.default);
  const impliedBy = (name) => (IMPLIED[name] ?? []).filter((other) => other in options && isSet(other));
  const setting = (name) => ({
    value: options[name],
    implied: Object.fromEntries(impliedBy(name).map((other) => [other, options[other]])),
    notes: notes.filter(({ fields }) => fields.option === name),
  });
  const names = Object.keys(options).filter((name) => !Object.values(IMPLIED).flat().includes(name));
  return new Map(names.filter((name) => isSet(name) || impliedBy(name).length).map((name) => [name, setting(name)]));
}

/** A setting in a few words. */
export function told({ value, implied = {}, notes = [] }) {
  const source = notes.find(({ code }) => code === "option_read" || code === "selection");
  if (source) return source.fields.summary;
  if (Object.keys(implied).length) return "a plan with its wiring";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "object") return String(value);
  if (value.format === "rayobs certificate") return `${counted(value.rows?.length ?? 0, "row")} for ${value.network?.name}`;
  const items = Object.values(value);
  if (!Array.isArray(value) || items.some((item) => typeof item === "object")) return counted(items.length, "row");
  const start = items.slice(0, MOST_SHOWN).join(", ") || "none";
  return items.length > MOST_SHOWN ? `${start}, … (${items.length.toLocaleString("en")} in all)` : start;
}
