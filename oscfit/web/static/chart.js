// Draws a plot of series.py with Plotly. Names stand in our own legend, so Plotly never gets a file's text.

import { element } from "./dom.js";

const INK = "#e8edf4", DIM = "#a3afc0", RED = "#ff8570", AMBER = "#ffc857", BLUE = "#6cc0ff", SHADE = "#6b768833";
const IGNORED = "#b79cff";
export const MARGIN = { l: 58, r: 26, t: 8, b: 40 };

// Series differ in dash or symbol as well as in colour. `sign` stands for a symbol in the legend.
const STYLES = {
  lot: { color: "#56657c", width: 1 },
  "lot-fail": { color: "#c07064", width: 1, dash: "3px,2px" },
  trace: { color: "#f5e663", width: 1.4 },
  fit: { color: INK, width: 1.4, dash: "6px,4px" },
  mask: { color: RED, width: 2, dash: "12px,5px" },
  excess: { color: RED, width: 0, fill: "#ff857066" },
  spurs: { color: INK, symbol: "triangle-down", size: 8, sign: "▼", labels: 4, place: "top center" },
  bound: { color: BLUE, symbol: "arrow-down", size: 12, sign: "↓" },
  spot: { color: RED, symbol: "cross-thin-open", size: 13, sign: "+" },
  fail: { color: RED, symbol: "circle-open", size: 15, sign: "◯", labels: 6, place: "middle right" },
  inconclusive: { color: AMBER, symbol: "diamond-open", size: 14, sign: "◇", labels: 6, place: "middle right" },
  model: { color: INK, width: 1.4, dash: "6px,4px" },
  closed_form: { color: DIM, width: 1.4, dash: "2px,3px" },
};
const PART_COLOURS = [BLUE, "#5fdc9a", "#e69fd0", "#ffa94d", "#b197fc", "#66d9e8"];
const PART_DASHES = ["2px,3px", "9px,3px,2px,3px", "14px,3px", "4px,7px", "9px,3px,2px,3px,2px,3px"];
const LEAST_LABEL_SPACING = 0.09; // of the axis
const LEAST_TICK_SPACING = 70; // pixels
const FEWEST_UNMARKED_POINTS = 30;

export function styleOf(series, plot) {
  if (series.style !== "part") return STYLES[series.style];
  const place = plot.series.filter((each) => each.style === "part").indexOf(series);
  return { color: PART_COLOURS[place % 6], dash: PART_DASHES[place % 5], width: 1.6 };
}

// The texts of the first few points that are in view and clear of each other.
function labelsOf(series, most, [low, high]) {
  const taken = [];
  return series.x.map((x, index) => {
    const place = (Math.log10(x) - low) / (high - low);
    const isClear = taken.every((other) => Math.abs(other - place) > LEAST_LABEL_SPACING);
    return place >= 0 && place <= 1 && isClear && taken.length < most && taken.push(place) ? series.texts[index] : "";
  });
}

function plotlyTrace(series, style, xRange) {
  const { color, width, dash, symbol, size = 5, fill, labels, place } = style;
  const hasDots = series.style === "trace" && series.x.length < FEWEST_UNMARKED_POINTS;
  return {
    x: series.x,
    y: series.y,
    mode: symbol ? (labels ? "markers+text" : "markers") : hasDots ? "lines+markers" : "lines",
    line: { color, width, dash },
    marker: { color, symbol, size, line: { color, width: symbol?.endsWith("open") ? 2 : 0 } },
    unselected: { marker: { opacity: 1 }, textfont: { color } },
    hoverinfo: "skip",
    ...(fill && { fill: "toself", fillcolor: fill }),
    ...(labels && { text: labelsOf(series, labels, xRange), textposition: place, textfont: { color } }),
  };
}

export const stripe = ([x0, x1], more) => ({ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, ...more });

/** @param {{ xRange?: number[], yRange?: number[], shapes?: object[], [layout: string]: unknown }} options */
export function drawChart(place, plot, options = {}) {
  const { xRange = plot.span.map(Math.log10), yRange, shapes = [], ...layout } = options;
  const axis = (text) => ({ title: { text, standoff: 4 }, gridcolor: "#2b3544", linecolor: "#3a4556", mirror: true });
  const marked = Object.entries(plot.marked ?? {});
  const lines = marked.map(([, x]) => stripe([x, x], { type: "line", line: { color: BLUE, width: 1 } }));
  const names = marked.map(([text, x], index) => ({
    ...{ text, x: Math.log10(x), y: index, yref: "paper", showarrow: false },
    ...{ xanchor: index ? "left" : "right", bgcolor: "#05070a", font: { color: BLUE, size: 11 } },
  }));
  const decades = xRange[1] - xRange[0], decadeWidth = place.clientWidth / decades;
  const shaded = (plot.shaded ?? []).map((band) => stripe(band, { fillcolor: SHADE, line: { width: 0 }, layer: "below" }));
  const ignored = (plot.ignored ?? []).map((band) => stripe(band, { fillcolor: IGNORED, opacity: 0.2, line: { color: IGNORED, width: 1 } }));
  const isFixed = !layout.dragmode;
  return Plotly.react(
    place,
    plot.series.map((series) => plotlyTrace(series, styleOf(series, plot), xRange)),
    {
      width: place.clientWidth,
      height: place.clientHeight,
      margin: { ...MARGIN, autoexpand: false },
      paper_bgcolor: "#0000",
      plot_bgcolor: "#05070a",
      font: { color: DIM, size: 12, family: getComputedStyle(document.body).fontFamily },
      showlegend: false,
      xaxis: {
        ...axis(plot.x_title),
        type: "log",
        range: [...xRange],
        tickformat: "~s",
        ticksuffix: plot.x_unit,
        ...(decades > 1 && { dtick: decadeWidth > 4 * LEAST_TICK_SPACING ? "D2" : Math.ceil(LEAST_TICK_SPACING / decadeWidth) }),
        tickangle: 0,
        nticks: Math.floor(place.clientWidth / LEAST_TICK_SPACING / 1.5),
        minor: { showgrid: true, gridcolor: "#141a23", dtick: "D1" },
        fixedrange: isFixed,
      },
      yaxis: {
        ...axis(plot.y_title),
        ...(plot.is_log_y && { type: "log", tickformat: "~g", nticks: 5 }),
        range: yRange && [...yRange],
        zeroline: false,
        fixedrange: isFixed,
      },
      shapes: [...shaded, ...ignored, ...lines, ...shapes],
      annotations: names,
      ...layout,
    },
    { displayModeBar: false, scrollZoom: !isFixed, doubleClick: false, showTips: false, showAxisDragHandles: false },
  );
}

export function swatch({ color, dash, sign }) {
  if (sign) return element("span", { style: `color: ${color}`, "aria-hidden": "true" }, sign);
  const [box, line] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  box.setAttribute("style", "width: 26px; height: 8px");
  line.setAttribute("d", "M0 4H26");
  line.setAttribute("style", `stroke: ${color}; stroke-width: 2; stroke-dasharray: ${dash ?? "none"}`);
  box.append(line);
  return box;
}

export function legendOf(plot, series = plot.series) {
  const items = series.filter((each) => each.label).map((each) => [styleOf(each, plot), each.label]);
  if (plot.shaded?.length) items.push([{ color: "#59637a", sign: "▇" }, plot.shaded_label]);
  if (plot.ignored?.length) items.push([{ color: IGNORED, sign: "▇" }, plot.ignored_label]);
  return items.map(([style, label]) => element("span", {}, swatch(style), label));
}
