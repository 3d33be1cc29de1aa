// The link's form, its cost and its curves.

import { drawChart, legendOf } from "./chart.js";
import { $, element, fillForm, fillKinds, paragraphs, table } from "./dom.js";
import { entries, forms } from "./state.js";

let plots = [];

export function setUpLink() {
  fillLink();
  new ResizeObserver(drawPlots).observe($("#link-fields"));
}

export function fillLink() {
  const fillFields = () => fillForm("#link-fields", forms.links[entries.link.kind] ?? [], entries.link, "link");
  fillKinds("#link-kind", { "": "None", single: "Single carrier", ofdm: "OFDM" }, entries.link, fillFields);
  fillFields();
}

export function showLink(link) {
  $("#link-hint").hidden = Boolean(link);
  $("#link-cost").replaceChildren(...(link ? [...link.headline.map(table), ...paragraphs(link.warnings, "warning")] : []));
  $("#link-tables").replaceChildren(...(link?.tables ?? []).map((each) => table({ ...each, title: each.title.replace(/^Link: .*/, "") })));
  plots = link?.plots ?? [];
  drawPlots();
}

function drawPlots() {
  const place = $("#link-plots");
  for (const chart of place.querySelectorAll(".chart")) Plotly.purge(chart);
  place.replaceChildren();
  if (!place.clientWidth || !plots.length) return;
  const shaded = plots.flatMap((plot) => plot.shaded ?? []);
  place.append(element("div", { class: "legend" }, ...legendOf({ ...plots[0], shaded })));
  for (const plot of plots) {
    const described = { class: "chart", role: "img", "aria-label": `${plot.y_title} against ${plot.x_title}` };
    drawChart(place.appendChild(element("div", described)), plot);
  }
}
