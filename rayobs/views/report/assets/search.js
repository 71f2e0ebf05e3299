// Finding a node by its id or name.

const MOST_MATCHES = 8;

const titleOf = ({ ids, names }, node) => (names?.[node] ? `${ids[node]} · ${names[node]}` : ids[node]);

/** Whole ids and names come first, then those that begin with the query, then the rest. */
function matchesOf({ ids, names, counted }, query) {
  const tiers = [[], [], []];
  for (let node = 0; node < counted; node++) {
    const texts = [folded(ids[node]), folded(names?.[node] ?? "")];
    if (texts.includes(query)) tiers[0].push(node);
    else if (texts.some((text) => text.startsWith(query))) tiers[1].push(node);
    else if (texts.some((text) => text.includes(query))) tiers[2].push(node);
  }
  return tiers.flat().slice(0, MOST_MATCHES);
}

function setUpSearch(network, onFind) {
  const input = byId("search"), list = byId("matches");
  const choice = (node) => element("button", {
    onclick() {
      list.hidden = true;
      onFind(node);
    },
  }, titleOf(network, node));
  input.oninput = () => {
    const query = folded(input.value);
    const choices = query ? matchesOf(network, query).map(choice) : [];
    if (!choices.length) choices.push(element("span", {}, "Nothing has this id or name."));
    list.replaceChildren(...choices.map((item) => element("li", {}, item)));
    list.hidden = !query;
  };
  input.onkeydown = ({ key }) => key === "Enter" && list.querySelector("button")?.click();
  addEventListener("click", ({ target }) => input.parentNode.contains(target) || (list.hidden = true));
}
