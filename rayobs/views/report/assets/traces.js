// The Plotly traces of the map. Each has one colour, which keeps a large map fast.

const MOST_AS_SVG = 1500, MOST_WITH_OUTLINES = 10000, MOST_NAMED_ANYHOW = 300;
// In square pixels for each node in view.
const ROOM_TO_NAME_SENSORS = 1800, ROOM_TO_NAME_ALL = 6500;
const LONGEST_LABEL = 32, LETTER_WIDTH = 6.4, LABEL_HEIGHT = 14, RING_RADIUS = 14;

/** The lines that touch these nodes, as one path with gaps. */
function lineTrace({ tails, heads, hubs }, { x, y }, nodes) {
  const isShown = new Int8Array(x.length), path = { x: [], y: [] };
  for (const node of nodes) isShown[node] = 1;
  for (const node of hubs) isShown[node] = -1;
  tails.forEach((tail, line) => {
    const head = heads[line];
    if (isShown[tail] + isShown[head] < 1) return;
    path.x.push(x[tail], x[head], NaN);
    path.y.push(y[tail], y[head], NaN);
  });
  return { x: Float64Array.from(path.x), y: Float64Array.from(path.y), mode: "lines" };
}

/** The labels of these nodes, but for those that would overprint an earlier one. */
function labelsApart(network, { x, y }, nodes, scale) {
  const labels = [], named = new Set();
  for (const node of nodes) {
    const station = !named.has(network.stations?.[node]) && network.stations?.[node];
    const text = (station || (network.shows_names ? nameOf(network, node) : network.ids[node])).slice(0, LONGEST_LABEL);
    const overprints = (other) => Math.abs(y[node] - y[other.node]) < LABEL_HEIGHT * scale
      && Math.abs(x[node] - x[other.node]) < ((text.length + other.text.length + 1) / 2) * LETTER_WIDTH * scale;
    if (labels.some(overprints)) continue;
    labels.push({ node, text });
    named.add(station);
  }
  return labels;
}

/**
 * `paint` has the `colours`, and each node's number among them. Of the `nodes` to draw at their
 * `places`, each has `room` square pixels and a marker of `size` pixels, at `scale` units a pixel.
 */
function mapTraces({ network, palette }, { state, paint, picked, ringed }, { nodes, places, room, size, scale }) {
  const isCrowded = nodes.length > MOST_WITH_OUTLINES;
  const buses = paint.colours.map(() => []), sensors = paint.colours.map(() => []);
  const unobserved = [], lost = [];
  for (const node of nodes) {
    if (state.lost.has(node) && !isCrowded) lost.push(node);
    if (state.rank[node] < 0) unobserved.push(node);
    else (state.hosts.has(node) ? sensors : buses)[paint.numbers[node]].push(node);
  }
  const markers = (listed, marker) => ({
    x: Float64Array.from(listed, (node) => places.x[node]),
    y: Float64Array.from(listed, (node) => places.y[node]),
    mode: "markers", marker,
  });
  const outline = { color: palette.ink, width: isCrowded ? 0 : Math.min(size / 7, 1.4) };
  const traces = [
    markers(unobserved, { color: palette.pale, size }),
    ...paint.colours.flatMap((color, number) => [
      markers(buses[number], { color, size }),
      markers(sensors[number], { color, size: 1.15 * size, symbol: "diamond", line: outline }),
    ]),
    markers(lost, { color: palette.ink, size: 0.9 * size, symbol: "x" }),
    markers(ringed, { color: palette.red, size: 1.5 * size + 6, symbol: "circle-open", line: { width: 1.5 } }),
  ];
  const type = nodes.length > MOST_AS_SVG ? "scattergl" : "scatter";
  if (!isCrowded) {
    const line = { color: type === "scatter" ? "#b4bcc5" : "#d0d6dc", width: Math.max(size / 9, 0.5) };
    traces.unshift({ ...lineTrace(network, places, nodes), line });
  }
  const hasFewSensors = network.targets && sensors.flat().length <= MOST_NAMED_ANYHOW;
  if (hasFewSensors || (type === "scatter" && room > ROOM_TO_NAME_SENSORS)) {
    const wanted = [...(picked === null ? [] : [picked]), ...sensors.flat(), ...(room > ROOM_TO_NAME_ALL ? nodes : [])];
    const labels = labelsApart(network, places, wanted, scale);
    const clearance = labels.map(({ node }) => (node === picked ? 2 * RING_RADIUS : 1.3 * size));
    traces.push({
      ...markers(labels.map(({ node }) => node), { size: clearance, opacity: 0 }), mode: "markers+text",
      text: labels.map(({ text }) => forPlotly(text)),
      textposition: "top center", textfont: { size: 11, color: palette.ink, shadow: "auto" },
    });
  }
  return { traces: traces.filter(({ x }) => x.length).map((trace) => ({ ...trace, type })), isCrowded };
}
