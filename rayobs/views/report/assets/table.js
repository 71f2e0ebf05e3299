// The table of sensors: sorted, filtered and shown a page at a time.

const ROWS_ON_SCREEN = 15, ROWS_IN_PRINT = 300;
const byText = new Intl.Collator("en", { numeric: true }).compare;

/** `columns` are pairs of heading and values. `locate`, if given, shows an id on the map. */
function setUpTable(columns, locate) {
  const table = document.querySelector("#sensors table"), all = [...columns[0][1].keys()];
  const isNumber = columns.map(([, values]) => typeof values[0] === "number");
  const className = (column) => (isNumber[column] ? "number" : "");
  let rows = all, first = 0;

  const cell = (row, column) => {
    const value = columns[column][1][row], text = isNumber[column] ? count(value) : value;
    const link = !column && locate && element("button", { onclick: () => locate(value), title: "Show on the map" }, text);
    return element("td", { className: className(column) }, link || text);
  };
  const show = (isPrinting = false) => {
    const start = isPrinting ? 0 : first;
    const shown = rows.slice(start, start + (isPrinting ? ROWS_IN_PRINT : ROWS_ON_SCREEN));
    const end = start + shown.length;
    table.tBodies[0].replaceChildren(
      ...shown.map((row) => element("tr", {}, ...columns.map((_, column) => cell(row, column)))));
    byId("range").textContent = end ? `${count(start + 1)}–${count(end)} of ${count(rows.length)}` : "None";
    byId("earlier").disabled = !start;
    byId("later").disabled = end === rows.length;
  };
  const filter = () => {
    const query = folded(byId("filter").value);
    const texts = columns.filter((_, column) => !isNumber[column]);
    rows = all.filter((row) => texts.some(([, values]) => folded(values[row]).includes(query)));
    first = 0;
    show();
  };
  const sort = (column) => {
    const values = columns[column][1], before = headings[column].ariaSort;
    const rises = before ? before === "descending" : !isNumber[column];
    const compare = isNumber[column] ? (one, other) => one - other : byText;
    all.sort((one, other) => (rises ? 1 : -1) * compare(values[one], values[other]));
    for (const heading of headings) heading.ariaSort = null;
    headings[column].ariaSort = rises ? "ascending" : "descending";
    filter();
  };
  const headings = columns.map(([heading], column) =>
    element("th", { className: className(column) }, element("button", { onclick: () => sort(column) }, heading)));
  table.tHead.append(element("tr", {}, ...headings));
  byId("filter").oninput = filter;
  byId("earlier").onclick = () => ((first -= ROWS_ON_SCREEN), show());
  byId("later").onclick = () => ((first += ROWS_ON_SCREEN), show());
  show();
  return show;
}
