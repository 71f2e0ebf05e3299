// The controls around the map: scenario, slider, colours, and the details of a node.

const PLAY_FRAMES = 60, PLAY_MILLISECONDS = 150;

function describeNode({ network, words }, state, node) {
  const island = state.rank[node], size = state.sizes[island];
  const role = state.hosts.has(node) ? "Has a" : state.lost.has(node) ? "Has a disabled" : "Has no";
  const sight = island < 0 ? words.unobserved : `${words.observed}, in ${island ? "an" : "the largest"} island`
    + ` (${count(size)} ${size === 1 ? words.node : words.nodes})`;
  return [
    element("strong", {}, titleOf(network, node)),
    element("span", {}, `${role} ${words.sensor}; ${sight}.`),
  ];
}

function showState({ counted, hosts }, { working, observed, sizes }) {
  const ofAll = (part) => `${count(part)} (${share(part, counted)})`;
  byId("working").textContent = `${count(working)} of ${count(hosts.length)}`;
  byId("observed").textContent = ofAll(observed);
  byId("islands").textContent = count(sizes.length);
  byId("largest").textContent = ofAll(sizes[0] ?? 0);
}

/** Runs the slider to its end, no faster than `update` draws; a second click pauses. */
function setUpPlay(slider, update) {
  const button = byId("play");
  let run = null;
  const stop = () => ([run, button.textContent] = [null, "Play"]);
  button.onclick = async () => {
    if (run) return stop();
    const mine = (run = {}), last = Number(slider.max);
    button.textContent = "Pause";
    const first = slider.valueAsNumber < last ? slider.valueAsNumber : 0;
    // Much happens in the first steps, so they are taken slowly.
    for (let step = first; run === mine; step += Math.ceil(Math.min(step / 5 + 0.1, last / PLAY_FRAMES))) {
      slider.value = step;
      await Promise.all([update(), new Promise((resolve) => setTimeout(resolve, PLAY_MILLISECONDS))]);
      if (step >= last && run === mine) stop();
    }
  };
  return stop;
}

/** Returns the map, and a function that goes to the node with an id. */
function setUpExplorer(data) {
  const { network } = data, slider = byId("step"), colouring = byId("colouring"), choice = byId("scenario");
  const typed = byId("step-number");
  for (const scenario of network.scenarios) {
    scenario.steps = scenario.sensor_levels.reduce((most, level) => Math.max(most, level), 0);
  }
  const showDetails = (pointed) => {
    const node = pointed ?? map.picked;
    byId("details").hidden = node === null;
    if (node !== null) byId("details").replaceChildren(...describeNode(data, map.state, node));
  };
  const onPick = (node) => map.show({ picked: node === map.picked ? null : node });
  const map = new NetworkMap(data, { onPoint: showDetails, onPick });
  const update = () => {
    const state = stateAt(network, network.scenarios[choice.selectedIndex], slider.valueAsNumber);
    const groups = colouring.value === "islands" ? state.rank : network.communities;
    const drawn = map.show({ state, colours: coloursApart(network, groups, data.palette.groups.length) });
    if (document.activeElement !== typed) typed.value = slider.value;
    showState(network, state);
    showDetails(null);
    return drawn;
  };
  // Stepping is about islands, so it turns to their colours unless the reader has chosen.
  let hasChosen = false;
  const step = () => {
    if (!hasChosen) colouring.value = "islands";
    return update();
  };
  const stop = setUpPlay(slider, step);
  slider.oninput = () => (stop(), step());
  typed.oninput = () => typed.value && ((slider.value = typed.value), slider.oninput());
  colouring.onchange = () => ((hasChosen = true), update());
  choice.onchange = () => {
    const scenario = network.scenarios[choice.selectedIndex];
    stop();
    slider.max = typed.max = scenario.steps;
    slider.value = scenario.is_attack ? 0 : scenario.steps;
    byId("scenario-caption").textContent = scenario.caption;
    byId("lost-key").hidden = !scenario.is_attack;
    update();
  };
  choice.onchange();
  byId("zoom-in").onclick = () => map.zoom(2);
  byId("zoom-out").onclick = () => map.zoom(0.5);
  byId("zoom-fit").onclick = () => (map.show({ view: map.whole, picked: null }), showDetails(null));
  const find = (node) => (map.goTo(node), showDetails(null));
  setUpSearch(network, find);
  const locate = (id) => {
    find(network.ids.indexOf(id));
    byId("network").scrollIntoView({ behavior: "smooth" });
  };
  return { map, locate };
}
