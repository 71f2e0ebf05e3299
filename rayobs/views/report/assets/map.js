// The map and its view: the point at its middle, and how much of the network must fit around that.

const NODES_AROUND_A_FIND = 40, NARROWEST_VIEW = 10, REST_MILLISECONDS = 120;

class NetworkMap {
  constructor(data) {
    Object.assign(this, { data, holder: byId("map"), picked: null, ringed: [], shifts: spirals(data.network) });
    const [width, height] = [data.network.x, data.network.y].map((values) =>
      values.reduce((most, value) => Math.max(most, value)));
    this.whole = { x: width / 2, y: height / 2, width: 1.12 * width || 1, height: 1.16 * height || 1 };
    this.view = data.network.targets?.length ? this.around(data.network.targets) : this.whole;
  }

  /** The view that just holds these nodes, with some of their surroundings. */
  around(nodes) {
    const [[left, right], [bottom, top]] = [this.data.network.x, this.data.network.y].map((values) =>
      [Math.min, Math.max].map((extreme) => nodes.reduce((found, node) => extreme(found, values[node]), values[nodes[0]])));
    const margin = 0.15 * Math.max(right - left, top - bottom, this.whole.width / 4);
    const [width, height] = [right - left + margin, top - bottom + margin];
    return { x: (left + right) / 2, y: (bottom + top) / 2, width, height };
  }

  /** The network's units to a pixel. */
  get scale() {
    return Math.max(this.view.width / this.holder.clientWidth, this.view.height / this.holder.clientHeight);
  }

  /** Draw soon. Calls that come while it draws are answered by one more drawing. */
  show(changes = {}) {
    Object.assign(this, changes, { isStale: true });
    this.holder.ariaBusy = "true";
    this.drawing ??= (async () => {
      while (this.isStale) {
        await new Promise((resolve) => setTimeout(resolve));
        this.isStale = false;
        await this.draw();
      }
      this.drawing = null;
      this.holder.ariaBusy = String(Boolean(this.rest));
    })();
    return this.drawing;
  }

  /** Zoom about a spot, and shift, all in pixels from the middle. It is drawn anew once it rests. */
  move(right, down, wanted = 1, spot = { x: 0, y: 0 }) {
    const { view, scale, whole } = this, extent = Math.max(view.width, view.height);
    const widest = 4 * Math.max(whole.width, whole.height);
    const factor = Math.max(Math.min(wanted, extent / NARROWEST_VIEW), extent / widest);
    this.view = {
      x: view.x + scale * (spot.x - (spot.x + right) / factor),
      y: view.y - scale * (spot.y - (spot.y + down) / factor),
      width: view.width / factor, height: view.height / factor,
    };
    this.follow();
    this.holder.ariaBusy = "true";
    clearTimeout(this.rest);
    this.rest = setTimeout(() => this.show({ rest: null }), REST_MILLISECONDS);
  }

  /** Slide and stretch the last drawing to where the view now is, which takes no time. */
  follow() {
    const { drawn, view, scale } = this;
    if (!drawn) return;
    const [right, down] = [(drawn.x - view.x) / scale, (view.y - drawn.y) / scale];
    this.holder.firstChild.style.transform = `translate(${right}px, ${down}px) scale(${drawn.scale / scale})`;
  }

  /** Come close enough to read a node's surroundings. */
  goTo(picked) {
    const { x, y, counted } = this.data.network;
    const distances = Float64Array.from({ length: counted }, (_, node) =>
      Math.hypot(x[node] - x[picked], y[node] - y[picked])).sort();
    const width = 1.4 * distances[NODES_AROUND_A_FIND];
    this.show({ view: width ? { x: x[picked], y: y[picked], width, height: width } : this.whole });
  }

  /** The node nearest to a spot, if one is within reach; both in pixels. */
  nodeAt(spot, reach) {
    const { view, scale, drawn } = this, x = view.x + scale * spot.x, y = view.y - scale * spot.y;
    let nearest = null, least = (reach * scale) ** 2;
    for (const node of drawn?.nodes ?? []) {
      const distance = (drawn.places.x[node] - x) ** 2 + (drawn.places.y[node] - y) ** 2;
      if (distance < least) [nearest, least] = [node, distance];
    }
    return nearest;
  }

  async draw() {
    const { holder, view, scale, picked, data: { network, palette } } = this;
    const { clientWidth: width, clientHeight: height } = holder;
    if (!width) return;
    const ranges = (margin) => [[view.x, width], [view.y, height]].map(([middle, pixels]) =>
      [middle - (pixels / 2 + margin) * scale, middle + (pixels / 2 + margin) * scale]);
    const nodes = nodesIn(network, ...ranges(40)), room = (width * height) / (nodes.length + 1);
    const size = Math.min(Math.max(0.24 * Math.sqrt(room), width * height < 2e5 ? 1.5 : 2.4), 11);
    const gap = nodes.length > MOST_WITH_OUTLINES ? 0.6 * size : 1.6 * size;
    const places = placesApart(network, this.shifts, gap * scale);
    const { traces, isCrowded } = mapTraces(this.data, this, { nodes, places, room, size, scale });
    byId("zoom-hint").hidden = !isCrowded;
    const [xaxis, yaxis] = ranges(0).map((range) => ({ range, visible: false }));
    const ring = {
      type: "circle", xsizemode: "pixel", ysizemode: "pixel",
      x0: -RING_RADIUS, x1: RING_RADIUS, y0: -RING_RADIUS, y1: RING_RADIUS,
      xanchor: places.x[picked], yanchor: places.y[picked], line: { color: palette.ink, width: 2 },
    };
    await Plotly.react(holder, traces, {
      width, height, xaxis, yaxis, shapes: picked === null ? [] : [ring],
      margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false,
      font: { family: FONT }, paper_bgcolor: "transparent", plot_bgcolor: "transparent",
    }, { staticPlot: true, plotGlPixelRatio: devicePixelRatio });
    this.drawn = { ...view, scale, nodes, places };
    this.follow();
  }
}
