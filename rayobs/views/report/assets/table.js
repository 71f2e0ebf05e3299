// Long tables: sorted, filtered and shown a page at a time.

const ROWS_ON_SCREEN = 15, ROWS_IN_PRINT = 500;
const byText = new Intl.Collator("en", { numeric: true }).compare;

/** How wide a table must be, in letters, if no word is to break. Print shrinks it to fit. */
function lettersAcross(table) {
  const widest = [];
  for (const cell of table.querySelectorAll("td, tr:not(.omission) th")) {
    const longest = Math.max(...cell.textContent.split(/\s/).map((word) => word.length));
    widest[cell.cellIndex] = Math.max(widest[cell.cellIndex] ?? 0, Math.min(longest, LONGEST_WORD));
  }
  return widest.reduce((sum, letters) => sum + letters + 2, 0);
}

/** `columns` are pairs of heading and values. `locate`, if given, shows a row's node on the map. */
function setUpTable(section, { columns, nodes, facet }, locate) {
  const table = section.querySelector("table"), all = [...columns[0][1].keys()];
  const [box, menu, range, earlier, later] = section.querySelector(".controls").children;
  const isNumber = columns.map(([, values]) => typeof values[0] === "number");
  const className = (column) => (isNumber[column] ? "number" : "");
  const textOf = (row, column) => (isNumber[column] ? count(columns[column][1][row]) : columns[column][1][row]);
  // It stands among the headings, so that every printed page says what is left out.
  const omission = element("th", { colSpan: columns.length });
  const faceted = columns.findIndex(([heading]) => heading === facet);
  let rows = all, first = 0, searchable;

  const cell = (row, column) => {
    const text = unbroken(textOf(row, column)), isLink = !column && locate && nodes[row] >= 0;
    const link = { className: "link", onclick: () => locate(nodes[row]), title: "Show on the map" };
    const made = element("td", { className: className(column) }, ...(isLink ? [element("button", link, ...text)] : text));
    made.dataset.heading = columns[column][0];
    return made;
  };
  const show = (isPrinting = false) => {
    const start = isPrinting ? 0 : first;
    const shown = rows.slice(start, start + (isPrinting ? ROWS_IN_PRINT : ROWS_ON_SCREEN));
    const end = start + shown.length, isFiltered = rows.length < all.length;
    table.tBodies[0].replaceChildren(
      ...shown.map((row) => element("tr", {}, ...columns.map((_, column) => cell(row, column)))));
    range.textContent = (end ? `${count(start + 1)}–${count(end)} of ${count(rows.length)}` : "None")
      + (isFiltered ? `, filtered from ${count(all.length)}` : "");
    omission.textContent = `Only ${count(shown.length)} of the ${count(all.length)} rows: `
      + (shown.length < rows.length ? `the first${isFiltered ? ` of the ${count(rows.length)}` : ""}` : "those")
      + (menu.value ? ` of ${facet.toLowerCase()} ${menu.value}` : "")
      + (box.value.trim() ? ` that match “${box.value.trim()}”.` : isFiltered ? "." : " in this order.");
    omission.parentNode.hidden = shown.length === all.length;
    if (isPrinting) table.style.setProperty("--letters", lettersAcross(table));
    earlier.disabled = !start;
    later.disabled = end === rows.length;
  };
  const filter = () => {
    const query = folded(box.value), texts = columns.filter((_, column) => !isNumber[column]);
    if (query) searchable ??= nodes.map((_, row) => texts.map(([, values]) => folded(values[row])).join("\n"));
    rows = query ? all.filter((row) => searchable[row].includes(query)) : all;
    if (menu.value) rows = rows.filter((row) => textOf(row, faceted) === menu.value);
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
  table.tHead.append(element("tr", { className: "omission" }, omission), element("tr", {}, ...headings));
  if (facet) {
    const values = [...new Set(all.map((row) => textOf(row, faceted)))];
    menu.append(new Option(`Every ${facet.toLowerCase()}`, ""), ...values.map((value) => new Option(`${facet} ${value}`, value)));
  }
  box.oninput = menu.onchange = filter;
  earlier.onclick = () => ((first -= ROWS_ON_SCREEN), show());
  later.onclick = () => ((first += ROWS_ON_SCREEN), show());
  earlier.hidden = later.hidden = all.length <= ROWS_ON_SCREEN;
  show();
  return show;
}
