// The curves.

const FONT = getComputedStyle(document.body).fontFamily;
const STROKES = {
  solid: { width: 2.4 },
  dashed: { width: 1.5, dash: "5px,3px" },
  dotted: { width: 2, dash: "2px,3px" },
};

function seriesTraces({ label, x, y, colour, stroke, band, keys }) {
  const legendgroup = keys?.[0] ?? label;
  const line = {
    x, y, name: forPlotly(label), legendgroup, showlegend: !keys, mode: x.length > 1 ? "lines" : "markers",
    line: { color: colour, ...STROKES[stroke] },
  };
  if (!band) return [line];
  const [low, high] = band;
  const area = {
    x: [...x, ...[...x].reverse()], y: [...high, ...[...low].reverse()], legendgroup,
    mode: "none", fill: "toself", fillcolor: `${colour}38`, hoverinfo: "skip", showlegend: false,
  };
  return [area, line];
}

// One entry for each colour and each stroke is easier to read than one for each pair.
function keyTraces(series, ink) {
  const compared = series.filter(({ keys }) => keys);
  const lines = new Map([
    ...compared.map(({ keys, colour }) => [keys[0], { color: colour, width: 6 }]),
    ...compared.map(({ keys, stroke }) => [keys[1], { color: ink, ...STROKES[stroke] }]),
  ]);
  return [...lines].map(([name, line]) => ({
    x: [null], y: [null], name: forPlotly(name), legendgroup: name, mode: "lines", line, hoverinfo: "skip",
  }));
}

function drawChart(holder, chart, { ink, pale }) {
  const axis = (text, isShare) => ({
    title: { text, standoff: 8 }, automargin: true, fixedrange: true, gridcolor: "#edf0f3",
    zerolinecolor: pale, tickformat: isShare ? ".1~%" : ",~r", hoverformat: isShare ? ".1%" : ",~r",
  });
  const [label, place] = chart.mark ?? [];
  const mark = {
    type: "line", x0: place, x1: place, yref: "paper", y0: 0, y1: 1, name: label, showlegend: true,
    line: { color: ink, width: 0.8 },
  };
  const isFewWhole = !chart.x_is_share && chart.series.every(({ x }) => x.every((at) => Number.isInteger(at) && at < 6));
  return Plotly.react(holder, [...chart.series.flatMap(seriesTraces), ...keyTraces(chart.series, ink)], {
    width: holder.clientWidth, height: holder.clientHeight, margin: { l: 10, r: 22, t: 10, b: 10 },
    font: { family: FONT, size: holder.clientWidth < 400 ? 10 : 12, color: ink },
    xaxis: { ...axis(chart.x_label, chart.x_is_share), ...(isFewWhole && { dtick: 1 }) },
    yaxis: axis(chart.y_label, true),
    shapes: chart.mark ? [mark] : [], hovermode: "x unified", dragmode: false, showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", tracegroupgap: 0, maxheight: 0.4 },
  }, { displayModeBar: false, showTips: false });
}

function drawCharts({ charts, palette }) {
  const holders = document.querySelectorAll(".chart");
  return Promise.all(charts.map((chart, place) => drawChart(holders[place], chart, palette)));
}
