// Unpacks the data, draws everything, and draws it again for a new width or for paper.

async function unpacked(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

unpacked(byId("data").textContent).then(async (data) => {
  const { map, locate } = data.network ? setUpExplorer(data) : {};
  const showTable = setUpTable(data.sensors, locate);
  await Promise.all([map?.show(), drawCharts(data)]);
  const redraw = () => (map?.draw(), drawCharts(data));
  let width = innerWidth;
  addEventListener("resize", () => width !== (width = innerWidth) && redraw());
  matchMedia("print").onchange = ({ matches }) => (showTable(matches), redraw());
  addEventListener("beforeprint", () => showTable(true));
  addEventListener("afterprint", () => (showTable(), redraw()));
  document.body.ariaBusy = "false";
});
