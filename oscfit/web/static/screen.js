// The large plot, with its zoom, its cursor and the jitter band.

import { MARGIN, drawChart, legendOf, stripe, styleOf, swatch } from "./chart.js";
import { $, all, element, fillForm } from "./dom.js";
import { changed, entries, forms } from "./state.js";

// What can be switched, by style, and whether it starts on.
const SWITCHES = {
  spurs: ["Spurs", true],
  fit: ["Fit", true],
  lot: ["Other units", true],
  part: ["Parts of the noise", false],
};
const PREFIXES = ["n", "µ", "m", "", "k", "M", "G", "T"];
const ZOOM_STEP = 1.6;
const LONG_STEP = 0.05; // of the axis

let unit, others = [], zoom = {}, xRange, cursorIndex = null;

const isShown = (style) => entries.shown[style] ?? SWITCHES[style]?.[1] ?? true;
const seriesOf = (style) => unit.plot.series.find((each) => each.style === style);
const axisWidth = () => $("#plot").clientWidth - MARGIN.l - MARGIN.r;

function inHertz(hz, digits) {
  const rounded = Number(hz.toPrecision(digits));
  const step = Math.max(-3, Math.min(4, Math.floor(Math.log10(rounded) / 3)));
  return `${Number((rounded / 1000 ** step).toPrecision(digits))} ${PREFIXES[step + 3]}Hz`;
}

export function setUpScreen() {
  fillBand();
  $("#clear-band").onclick = () => setBand({});
  $("#reset-zoom").onclick = resetZoom;
  for (const button of all("[name=drag]")) button.onchange = draw;
  const frame = $("#plot-frame");
  frame.onmousemove = (event) => moveCursor((event.clientX - frame.getBoundingClientRect().left - MARGIN.l) / axisWidth());
  frame.onkeydown = onKey;
  new ResizeObserver(draw).observe(frame);
}

const fillBand = () => fillForm("#band-fields", forms.band, entries.band, "band");

function setBand(band) {
  entries.band = band;
  fillBand();
  changed();
}

export function resetZoom() {
  zoom = {};
  draw();
}

export function showOthers(outlines) {
  others = outlines;
  return draw();
}

export function showUnit(shown, outlines = []) {
  unit = shown;
  others = outlines;
  $("#display").hidden = !unit;
  if (!unit) return;
  $("#title").replaceChildren(element("strong", {}, unit.title), unit.about);
  $("#title").title = `${unit.title}: ${unit.about}`;
  $("#jitter").textContent = unit.jitter?.value ?? "";
  $("#jitter-band").textContent = unit.jitter?.band ?? "";
  $("#clear-band").disabled = !entries.band.low && !entries.band.high;
  return draw();
}

function showLegend(plot) {
  const focused = $("#legend :focus")?.name;
  const box = ([style, [title]]) => {
    const series = style === "part" ? null : [...others, ...unit.plot.series].find((each) => each.style === style);
    if (!series && style !== "part" && !(style === "lot" && others.length)) return "";
    const change = (event) => {
      entries.shown[style] = event.target.checked;
      changed();
    };
    const remark = style === "part" && isShown(style) ? ", and their share of the jitter power:" : "";
    const input = element("input", { type: "checkbox", name: style, checked: isShown(style), change });
    return element("label", {}, input, series && swatch(styleOf(series, plot)), (series?.label || title) + remark);
  };
  const plain = plot.series.filter((each) => !(each.style in SWITCHES));
  const parts = plot.series.filter((each) => each.style === "part");
  const boxes = Object.entries(SWITCHES).map(box);
  $("#legend").replaceChildren(...legendOf(plot, plain), ...boxes, ...legendOf({ series: parts }));
  if (focused) $(`#legend [name=${focused}]`)?.focus();
}

// The fit and the parts may fall without end, so the measured curves and the limits set the scale.
function levelRange(plot) {
  let low = Infinity, high = -Infinity;
  for (const { style, y } of plot.series) {
    if (style === "fit" || style === "part") continue;
    for (const level of y) if (level !== null) [low, high] = [Math.min(low, level), Math.max(high, level)];
  }
  return [10 * Math.floor(low / 10 - (isShown("part") ? 1 : 0.2)), 10 * Math.ceil(high / 10 + 0.3)];
}

async function draw() {
  if (!unit || !$("#plot").clientWidth) return;
  const series = [...(isShown("lot") ? others : []), ...unit.plot.series.filter((each) => isShown(each.style))];
  const plot = { ...unit.plot, series };
  showLegend(plot);
  xRange = zoom.x ?? plot.span.map(Math.log10);
  const band = unit.jitter?.band_hz;
  const bars = plot.bars.map(({ band: ends, text }, row) => {
    const y = 0.03 + 0.06 * row;
    const label = { text, font: { color: "#e8edf4" }, yanchor: "bottom" };
    return stripe(ends, { type: "line", y0: y, y1: y, line: { color: "#ff8570" }, label });
  });
  const isNew = !$("#plot").on;
  await drawChart($("#plot"), plot, {
    xRange,
    yRange: zoom.y ?? levelRange(plot),
    shapes: [...bars, ...(band ? [stripe(band, { fillcolor: "#6cc0ff1f", line: { color: "#6cc0ff", width: 1 } })] : [])],
    dragmode: $("[name=drag]:checked").value,
    selectdirection: "h",
    selections: [],
  });
  if (isNew) listen($("#plot"));
  showCursor();
}

function listen(plot) {
  plot.on("plotly_selected", (selected) => {
    if (!selected?.range) return;
    const ends = [...selected.range.x].sort((a, b) => a - b);
    const digits = inHertz(ends[0], 2) === inHertz(ends[1], 2) || zoom.x ? 4 : 2;
    setBand({ low: inHertz(ends[0], digits), high: inHertz(ends[1], digits) });
  });
  plot.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((name) => name.includes("axis.range"))) return;
    zoom = { x: [...plot.layout.xaxis.range], y: [...plot.layout.yaxis.range] };
    draw();
  });
}

const placeOf = (hz) => (Math.log10(hz) - xRange[0]) / (xRange[1] - xRange[0]);

// To the measured point that is nearest to this fraction of the axis.
function moveCursor(place) {
  if (!unit || !xRange) return;
  let least = Infinity;
  seriesOf("trace").x.forEach((hz, index) => {
    const distance = hz === null ? Infinity : Math.abs(placeOf(hz) - place);
    if (distance < least) [least, cursorIndex] = [distance, index];
  });
  showCursor();
}

function showCursor() {
  const { x, y } = seriesOf("trace"), hz = x[cursorIndex], place = placeOf(hz);
  $("#cursor").hidden = !hz || place < -1e-9 || place > 1 + 1e-9;
  $("#readout").textContent = "";
  if ($("#cursor").hidden) return;
  $("#cursor").style.inset = `${MARGIN.t}px auto ${MARGIN.b}px ${MARGIN.l + place * axisWidth()}px`;
  const spurs = seriesOf("spurs");
  const spur = spurs?.texts[spurs.x.findIndex((at) => Math.abs(placeOf(at) - place) * axisWidth() < 3)];
  $("#readout").textContent = `${inHertz(hz, 4)}: ${y[cursorIndex].toFixed(2)} dBc/Hz${spur ? `, spur ${spur}` : ""}`;
}

function onKey(event) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const factor = { "+": 1 / ZOOM_STEP, "=": 1 / ZOOM_STEP, "-": ZOOM_STEP }[event.key];
  if (event.ctrlKey || event.metaKey || event.altKey || !(step || factor || event.key === "0")) return;
  event.preventDefault();
  if (event.key === "0") return resetZoom();
  const { x } = seriesOf("trace");
  if ($("#cursor").hidden) {
    moveCursor(0.5);
  } else if (step) {
    const before = cursorIndex;
    if (event.shiftKey) moveCursor(placeOf(x[before]) + step * LONG_STEP);
    const next = x[before + step] === null ? before + 2 * step : before + step; // over a gap
    if (cursorIndex === before && x[next]) cursorIndex = next;
  }
  const centre = Math.log10(x[cursorIndex]), isOutside = Math.abs(placeOf(x[cursorIndex]) - 0.5) > 0.5 + 1e-9;
  if (factor) zoom.x = xRange.map((end) => centre + (end - centre) * factor);
  else if (isOutside) zoom.x = xRange.map((end) => end + centre - (xRange[0] + xRange[1]) / 2);
  else return showCursor();
  draw();
}
