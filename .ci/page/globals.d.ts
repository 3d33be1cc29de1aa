// What the page uses of plotly.js, which index.html loads as a plain script.
declare const Plotly: {
  react(place: Element, series: object[], layout: object, config: object): Promise<unknown>;
  purge(place: Element): void;
};
