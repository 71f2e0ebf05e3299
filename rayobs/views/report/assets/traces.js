// The Plotly traces of the map. Each has one colour, which keeps a large map fast.

const MOST_AS_SVG = 1500, MOST_WITH_OUTLINES = 10000;
// In square pixels for each node in view.
const ROOM_TO_NAME_SENSORS = 1800, ROOM_TO_NAME_ALL = 6500;

/** The nodes within a view. */
function nodesIn({ x, y, counted }, [left, right], [bottom, top]) {
  const nodes = [];
  for (let node = 0; node < counted; node++) {
    if (x[node] >= left && x[node] <= right && y[node] >= bottom && y[node] <= top) nodes.push(node);
  }
  return nodes;
}

/** The lines that touch these nodes, as one path with gaps. */
function lineTrace({ x, y, tails, heads, hubs }, nodes) {
  const isShown = new Int8Array(x.length), path = { x: [], y: [] };
  for (const node of nodes) isShown[node] = 1;
  for (const node of hubs) isShown[node] = -1;
  tails.forEach((tail, line) => {
    const head = heads[line];
    if (isShown[tail] + isShown[head] < 1) return;
    path.x.push(x[tail], x[head], NaN);
    path.y.push(y[tail], y[head], NaN);
  });
  return { x: Float64Array.from(path.x), y: Float64Array.from(path.y), mode: "lines", hoverinfo: "skip" };
}

/**
 * `colours` gives each node's colour by number; `nodes` are those to draw, and `inView` how many of
 * them can be seen in `area` square pixels. A trace's `meta` finds its nodes again in `members`.
 */
function mapTraces({ network, palette }, state, colours, { nodes, inView, area }) {
  const room = area / (inView + 1), size = Math.min(Math.max(0.24 * Math.sqrt(room), area < 2e5 ? 1.5 : 2.4), 11);
  const isCrowded = inView > MOST_WITH_OUTLINES;
  const buses = palette.groups.map(() => []), sensors = palette.groups.map(() => []);
  const unobserved = [], lost = [];
  for (const node of nodes) {
    if (state.lost.has(node) && !isCrowded) lost.push(node);
    if (state.rank[node] < 0) unobserved.push(node);
    else (state.hosts.has(node) ? sensors : buses)[colours[node]].push(node);
  }
  const members = [];
  const markers = (listed, marker) => ({
    x: Float64Array.from(listed, (node) => network.x[node]),
    y: Float64Array.from(listed, (node) => network.y[node]),
    mode: "markers", marker, hoverinfo: "none", meta: members.push(listed) - 1,
  });
  const outline = { color: palette.ink, width: isCrowded ? 0 : Math.min(size / 7, 1.4) };
  const traces = [
    markers(unobserved, { color: palette.pale, size }),
    ...buses.map((listed, group) => markers(listed, { color: palette.groups[group], size })),
    ...sensors.map((listed, group) =>
      markers(listed, { color: palette.groups[group], size: 1.15 * size, symbol: "diamond", line: outline })),
    markers(lost, { color: palette.ink, size: 0.9 * size, symbol: "x" }),
  ];
  if (!isCrowded) {
    traces.unshift({ ...lineTrace(network, nodes), line: { color: nodes.length > MOST_AS_SVG ? "#d0d6dc" : "#b4bcc5", width: Math.max(size / 9, 0.5) } });
  }
  const type = nodes.length > MOST_AS_SVG ? "scattergl" : "scatter";
  if (type === "scatter" && room > ROOM_TO_NAME_SENSORS) {
    const named = room > ROOM_TO_NAME_ALL ? nodes : sensors.flat();
    traces.push({
      ...markers(named, { size: 1.3 * size, opacity: 0 }), mode: "markers+text", hoverinfo: "skip",
      text: named.map((node) => forPlotly(network.ids[node].slice(0, 24))),
      textposition: "top center", textfont: { size: 11, color: palette.ink, shadow: "auto" },
    });
  }
  return { traces: traces.filter(({ x }) => x.length).map((trace) => ({ ...trace, type })), members, isCrowded };
}
