// Unpacks the data, draws everything, and draws it again for a new width or for paper.

async function unpacked(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

for (const text of document.querySelectorAll(".findings :is(dd:not(:has(li)), li), .notes li, .listing td, #reproduce :is(pre, dd)")) {
  text.replaceChildren(...unbroken(text.textContent));
}

unpacked(byId("data").textContent).then(async (data) => {
  const { map, locate } = data.network ? setUpExplorer(data) : {};
  const tables = Object.entries(data.tables).map(([id, table]) => setUpTable(byId(id), table, locate));
  const showTables = (isPrinting) => tables.forEach((show) => show(isPrinting));
  await Promise.all([map?.show(), drawCharts(data)]);
  const redraw = () => (map?.draw(), drawCharts(data));
  let width = innerWidth;
  addEventListener("resize", () => width !== (width = innerWidth) && redraw());
  matchMedia("print").onchange = ({ matches }) => (showTables(matches), redraw());
  addEventListener("beforeprint", () => showTables(true));
  addEventListener("afterprint", () => (showTables(), redraw()));
  document.body.ariaBusy = "false";
});
