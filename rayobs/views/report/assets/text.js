// Numbers and users' text on their way to the page.

const byId = (id) => document.getElementById(id);
const count = (value) => value.toLocaleString("en-US", { maximumFractionDigits: Math.abs(value) < 1000 ? 9 : 2 });

/** Never rounded up to the whole. */
function share(part, whole) {
  return part === whole ? "100%" : `${Math.min((100 * part) / whole, 99.9).toFixed(1)}%`;
}

const counted = (amount, one, several) => `${count(amount)} ${amount === 1 ? one : several}`;

// The letters that are more than a plain one with an accent.
const PLAIN_LETTERS = { ł: "l", ø: "o", ß: "ss", đ: "d", ð: "d", þ: "th", æ: "ae", œ: "oe", ı: "i", ħ: "h" };

/** For matching as the reader sees and types it: without padding, capitals or accents. */
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase()
  .replace(/[^ -~]/g, (letter) => PLAIN_LETTERS[letter] ?? letter).replace(/\s+/g, " ").trim();

const nameOf = ({ ids, names }, node) => names?.[node] || ids[node];

/** With the id, since names repeat, and "Bus 14" may well have the id 34. */
function titleOf(network, node) {
  const name = nameOf(network, node), id = network.ids[node];
  return name === id ? id : `${name} (id ${id})`;
}

/** Children that are strings become text, never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const LONGEST_WORD = 45;
const lengthClass = ({ length }) => (length > LONGEST_WORD ? "long endless" : length > 21 ? "long" : "");

/** A browser would break an id or a flag at any hyphen. These break only if longer than a line. */
function unbroken(text) {
  return text.split(/(\(id [^)]{1,20}\)\S*|(?<!\S)(?:\S*[-–/]\S*|\S{22,}))/).map((piece, place) =>
    place % 2 ? element("span", { className: `whole ${lengthClass(piece)}` }, piece) : piece);
}

/** Plotly reads tags, entities and formulas in its labels. */
const forPlotly = (text) => text.replace(/[&<>$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
