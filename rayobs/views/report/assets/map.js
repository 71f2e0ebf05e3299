// The map: its view, zooming, and the node under the pointer.

const NODES_AROUND_A_FIND = 40;

class NetworkMap {
  /** `onPoint` gets the node under the pointer or null, and `onPick` the one that is clicked. */
  constructor(data, { onPoint, onPick }) {
    Object.assign(this, { data, onPoint, onPick, holder: byId("map"), picked: null });
    const [width, height] = [data.network.x, data.network.y].map((values) =>
      values.reduce((most, value) => Math.max(most, value)));
    this.whole = { x: width / 2, y: height / 2, width: 1.08 * width || 1, height: 1.12 * height || 1 };
    this.view = this.whole;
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
      this.holder.ariaBusy = "false";
    })();
    return this.drawing;
  }

  zoom(factor) {
    const { width, height } = this.view;
    this.show({ view: { ...this.view, width: width / factor, height: height / factor } });
  }

  /** Pick a node, and come close enough to read its surroundings. */
  goTo(picked) {
    const { x, y, counted } = this.data.network;
    const distances = Float64Array.from({ length: counted }, (_, node) =>
      Math.hypot(x[node] - x[picked], y[node] - y[picked])).sort();
    const width = 1.4 * distances[NODES_AROUND_A_FIND];
    this.show({ picked, view: width ? { x: x[picked], y: y[picked], width, height: width } : this.whole });
  }

  async draw() {
    const { holder, view, picked, data: { network, palette } } = this;
    const { clientWidth: width, clientHeight: height } = holder;
    if (!width) return;
    const scale = Math.max(view.width / width, view.height / height);
    const ranges = (margin) => [[view.x, width], [view.y, height]].map(([middle, pixels]) =>
      [middle - margin * scale * pixels, middle + margin * scale * pixels]);
    // What lies just outside is drawn too, so that dragging shows no blank.
    const { traces, members, isCrowded } = mapTraces(this.data, this.state, this.colours, {
      nodes: nodesIn(network, ...ranges(0.9)),
      inView: nodesIn(network, ...ranges(0.5)).length,
      area: width * height,
    });
    this.members = members;
    byId("zoom-hint").hidden = !isCrowded;
    const [xaxis, yaxis] = ranges(0.5).map((range) => ({ range, visible: false }));
    const ring = {
      type: "circle", xsizemode: "pixel", ysizemode: "pixel", x0: -14, x1: 14, y0: -14, y1: 14,
      xanchor: network.x[picked], yanchor: network.y[picked], line: { color: palette.ink, width: 2 },
    };
    const isFirst = !holder.on;
    await Plotly.react(holder, traces, {
      width, height, xaxis, yaxis, shapes: picked === null ? [] : [ring], dragmode: "pan",
      margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, hovermode: "closest",
      font: { family: FONT }, paper_bgcolor: "transparent", plot_bgcolor: "transparent",
    }, { displayModeBar: false, scrollZoom: true, doubleClick: false, showTips: false, plotGlPixelRatio: devicePixelRatio });
    if (isFirst) this.listen();
  }

  listen() {
    const { holder } = this;
    const nodeOf = ({ points: [point] }) => this.members[point.data.meta][point.pointIndex];
    holder.on("plotly_hover", (event) => this.onPoint(nodeOf(event)));
    holder.on("plotly_unhover", () => this.onPoint(null));
    holder.on("plotly_click", (event) => this.onPick(nodeOf(event)));
    holder.on("plotly_relayout", () => {
      const [left, right] = holder.layout.xaxis.range, [bottom, top] = holder.layout.yaxis.range;
      this.show({ view: { x: (left + right) / 2, y: (bottom + top) / 2, width: right - left, height: top - bottom } });
    });
    // The wheel scrolls the page, as it does everywhere else; with Ctrl, or as a pinch, it zooms.
    holder.addEventListener("wheel", (event) => event.ctrlKey || event.metaKey || event.stopPropagation(), true);
  }
}
