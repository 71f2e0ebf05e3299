// The observable islands at one level of a scenario.

/** `rank` numbers each node's island from 0 for the largest, and is -1 where it is unobserved. */
function islandsAt({ tails, heads, counted }, levels, level) {
  const parent = Int32Array.from(levels.keys());
  const root = (node) => {
    while (parent[node] !== node) node = parent[node] = parent[parent[node]];
    return node;
  };
  for (let line = 0; line < tails.length; line++) {
    if (levels[tails[line]] > level || levels[heads[line]] > level) continue;
    const first = root(tails[line]), second = root(heads[line]);
    parent[Math.max(first, second)] = Math.min(first, second);
  }
  // Nodes past `counted` only join their neighbours.
  const sizeAt = new Int32Array(levels.length), roots = [];
  let observed = 0;
  for (let node = 0; node < counted; node++) {
    if (levels[node] > level) continue;
    observed++;
    if (sizeAt[root(node)]++ === 0) roots.push(root(node));
  }
  roots.sort((first, second) => sizeAt[second] - sizeAt[first]);
  const rankAt = new Int32Array(levels.length).fill(-1);
  roots.forEach((node, place) => (rankAt[node] = place));
  const rank = parent.map((_, node) => rankAt[root(node)]);
  return { rank, observed, sizes: roots.map((node) => sizeAt[node]) };
}

/** What works and what is observed after `step` steps of a scenario. */
function stateAt(network, scenario, step) {
  const level = scenario.is_attack ? scenario.steps - step : step;
  const working = network.hosts.filter((_, sensor) =>
    scenario.sensor_levels[sensor] <= level || (!scenario.is_attack && network.is_installed[sensor]));
  const hosts = new Set(working);
  const lost = new Set(scenario.is_attack ? network.hosts.filter((node) => !hosts.has(node)) : []);
  return { ...islandsAt(network, scenario.node_levels, level), working: working.length, hosts, lost };
}
