// Numbers and users' text on their way to the page.

const byId = (id) => document.getElementById(id);
const count = (value) => value.toLocaleString("en-US", { maximumFractionDigits: 6 });

/** Never rounded up to the whole. */
function share(part, whole) {
  return part === whole ? "100%" : `${Math.min((100 * part) / whole, 99.9).toFixed(1)}%`;
}

/** For matching as the reader sees it: names are often padded with spaces that HTML hides. */
const folded = (text) => text.toLowerCase().replace(/\s+/g, " ").trim();

/** Children that are strings become text, never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Plotly reads tags, entities and formulas in its labels. */
const forPlotly = (text) => text.replace(/[&<>$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
