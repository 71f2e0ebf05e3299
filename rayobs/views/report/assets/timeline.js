// The slider, and what it says of each step.

const PLAY_FRAMES = 60, PLAY_MILLISECONDS = 150;

function showState({ counted, hosts, targets }, { working, observed, sizes, rank }) {
  const ofAll = (part, whole = counted) => `${count(part)} (${share(part, whole)})`;
  byId("working").textContent = `${count(working)} of ${count(hosts.length)}`;
  byId("observed").textContent = ofAll(observed);
  byId("islands").textContent = count(sizes.length);
  byId("largest").textContent = ofAll(sizes[0] ?? 0);
  if (targets) byId("targets").textContent = ofAll(targets.filter((node) => rank[node] >= 0).length, targets.length);
}

/** Which sensors the step adds or disables. */
function stepText({ network, words }, scenario, step, { working }, onFind) {
  if (!step) {
    if (scenario.is_attack) return ["Nothing is disabled yet."];
    return [working ? "At the start, with what exists already." : "Nothing is installed yet."];
  }
  const level = scenario.is_attack ? scenario.steps - step + 1 : step;
  const sensors = network.hosts.filter((_, sensor) => scenario.sensor_levels[sensor] === level);
  const links = [...new Set(sensors)].flatMap((node) => [", ", nodeLink(network, node, onFind)]).slice(1);
  const extend = network.hosts.some((_, sensor) => scenario.sensor_levels[sensor] === level && network.is_installed[sensor]);
  const verb = scenario.is_attack ? "disables" : extend ? "adds to" : "adds", noun = sensors.length > 1 ? words.sensors : words.sensor;
  const what = network.names || links.length > 1 ? "" : `${words.node} `;
  return [`Step ${count(step)} ${verb} the ${noun} ${words.at} ${what}`, ...links, `. ${scenario.remarks[level] ?? ""}`];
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

/** `onState` draws what works and is observed; its second argument says that the slider was moved. */
function setUpTimeline(data, onState, onFind) {
  const { network } = data, slider = byId("step"), typed = byId("step-number"), choice = byId("scenario");
  for (const scenario of network.scenarios) {
    scenario.steps = scenario.sensor_levels.reduce((most, level) => Math.max(most, level), 0);
  }
  const update = (isStepping) => {
    const scenario = network.scenarios[choice.selectedIndex], step = slider.valueAsNumber;
    const state = stateAt(network, scenario, step);
    if (document.activeElement !== typed) typed.value = step;
    byId("change").replaceChildren(...stepText(data, scenario, step, state, onFind));
    slider.ariaValueText = byId("change").textContent;
    showState(network, state);
    return onState(state, isStepping);
  };
  const stop = setUpPlay(slider, () => update(true));
  slider.oninput = () => (stop(), update(true));
  typed.oninput = () => {
    if (!typed.value) return;
    slider.value = typed.value;
    if (typed.valueAsNumber !== slider.valueAsNumber) typed.value = slider.value;
    slider.oninput();
  };
  typed.onblur = () => (typed.value = slider.value);
  choice.onchange = () => {
    const scenario = network.scenarios[choice.selectedIndex];
    stop();
    slider.max = typed.max = scenario.steps;
    slider.value = scenario.is_attack ? 0 : scenario.steps;
    byId("scenario-caption").textContent = scenario.caption;
    byId("lost-key").hidden = !scenario.is_attack;
    update(false);
  };
  choice.onchange();
}
