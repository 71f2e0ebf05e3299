// The map with its controls: search, card, colours and slider.

/** Returns the map, and a function that scrolls to it and shows a node. */
function setUpExplorer(data) {
  const { network } = data, map = new NetworkMap(data), card = byId("details"), colouring = byId("colouring");
  let pointed = null, hasChosenColours = false;

  // A card that was picked stays, so that the mouse can reach its links.
  const showCard = () => {
    const node = map.picked ?? pointed;
    card.hidden = node === null;
    card.classList.toggle("picked", map.picked !== null);
    if (node !== null) byId("card-text").replaceChildren(...cardOf(data, map.state, node, find));
  };
  const pick = (node) => {
    map.show({ picked: node, ringed: node === null ? [] : ringedBy(network, node) });
    byId("ring-key").hidden = !map.ringed.length;
    pointed = null;
    showCard();
    card.scrollTop = 0;
    if (node !== null) card.parentNode.scrollIntoView({ block: "nearest" });
  };
  const find = (node) => (map.goTo(node), pick(node));
  const point = (node) => {
    map.holder.title = node === null || map.picked === null ? "" : titleOf(network, node);
    map.holder.classList.toggle("pointing", node !== null);
    if (node === pointed) return;
    pointed = node;
    if (map.picked === null) showCard();
  };
  const paint = (state) => {
    const chosen = paintOf(data, state, colouring.value);
    showKeys(chosen);
    return map.show({ state, paint: chosen });
  };

  setUpGestures(map, { onPoint: point, onPick: pick });
  setUpSearch(data, find);
  setUpTimeline(data, (state, isStepping) => {
    // Stepping is about islands, so it turns to their colours unless the reader has chosen.
    if (isStepping && !hasChosenColours) colouring.value = "islands";
    const drawn = paint(state);
    showCard();
    return drawn;
  }, find);
  colouring.onchange = () => ((hasChosenColours = true), paint(map.state));
  byId("zoom-in").onclick = () => map.move(0, 0, 2);
  byId("zoom-out").onclick = () => map.move(0, 0, 0.5);
  byId("zoom-fit").onclick = () => (map.show({ view: map.whole }), pick(null));
  byId("close").onclick = () => pick(null);
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || event.defaultPrevented || map.picked === null) return;
    event.preventDefault();
    pick(null);
  });
  return { map, locate: (node) => (find(node), byId("network").scrollIntoView()) };
}
