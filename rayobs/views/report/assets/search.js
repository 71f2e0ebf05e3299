// Finding a node by its id, its name or its station.

const MOST_MATCHES = 100;

/** `texts` has each node's name, id, station, and its titles as the report writes them. Whole ones come first, then those that begin with the query. */
function matchesOf(texts, query) {
  const tiers = [[], [], [], []];
  texts.forEach(([name, id, station, ...titles], node) => {
    if (id === query || titles.includes(query)) tiers[0].push(node);
    else if (name === query || station === query) tiers[1].push(node);
    else if ([name, id, station, titles[0]].some((text) => text.startsWith(query))) tiers[2].push(node);
    else if ([name, id, station].some((text) => text.includes(query))) tiers[3].push(node);
  });
  return tiers.flat();
}

function setUpSearch({ network, words }, onFind) {
  const input = byId("search"), list = byId("matches"), popup = byId("found");
  let texts, shown = [], active = 0;
  const open = (isOpen) => ([popup.hidden, input.ariaExpanded] = [!isOpen, String(isOpen)]);
  const choose = (node) => (open(false), onFind(node));
  const activate = (place) => {
    active = (place + shown.length) % shown.length;
    [...list.children].forEach((item, at) => (item.ariaSelected = String(at === active)));
    input.setAttribute("aria-activedescendant", list.children[active]?.id ?? "");
    list.children[active]?.scrollIntoView({ block: "nearest" });
  };
  const search = () => {
    texts ??= network.ids.slice(0, network.counted).map((id, node) =>
      [nameOf(network, node), id, network.stations?.[node] ?? "", titleOf(network, node), `${words.node} ${id}`, `id ${id}`].map(folded));
    const query = folded(input.value), matches = query ? matchesOf(texts, query) : [];
    shown = matches.slice(0, MOST_MATCHES);
    byId("match-count").textContent = !matches.length ? "Nothing has this id or name."
      : counted(matches.length, "match", "matches") + (matches.length > shown.length ? `; the first ${shown.length} follow` : "");
    list.replaceChildren(...shown.map((node) =>
      element("li", { id: `match-${node}`, role: "option", onclick: () => choose(node) },
        [titleOf(network, node), network.stations?.[node]].filter(Boolean).join(", in "))));
    open(Boolean(query));
    activate(0);
  };
  input.addEventListener("input", search);
  input.addEventListener("click", search);
  input.addEventListener("blur", () => open(false));
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step) popup.hidden ? search() : activate(active + step);
    else if (event.key === "Enter" && shown.length) choose(shown[active]);
    else if (event.key === "Escape" && !popup.hidden) open(false);
    else return;
    event.preventDefault();
  });
  // A press on the list would take the focus, and so close it before the click.
  popup.addEventListener("mousedown", (event) => event.preventDefault());
}
