// The incumbent and the bound as steps over time, with the gap between them shaded.

import { setText } from "./dom.js";
import { count, duration, number, percent } from "./format.js";

const MARGIN = { top: 10, right: 22, bottom: 24 };
const LETTER_WIDTH = 6.8;
const WARM_UP_SHARE = 0.1; // of the time: the first values are often far off
const OUTLIER_FACTOR = 1.5; // times the later spread, beyond which such values are left off the scale
const MOST_MARKS = 60;

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

function ticks(low, high, wanted) {
  const rough = (high - low) / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * (1 - 1e-9));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

function extent(points) {
  const values = points.flatMap((point) => [point.objective, point.bound]).filter((value) => value !== null);
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

function valueRange(points, end) {
  let [low, high] = extent(points);
  const [laterLow, laterHigh] = extent(points.filter((point) => point.seconds >= WARM_UP_SHARE * end));
  const reach = OUTLIER_FACTOR * (laterHigh - laterLow);
  if (reach > 0) [low, high] = [Math.max(low, laterLow - reach), Math.min(high, laterHigh + reach)];
  const size = Math.abs(high);
  const padding = high - low > 1e-9 * size ? 0.08 * (high - low) : 0.05 * size || 1;
  return [low - padding, high + padding];
}

export class Chart {
  #points = [];
  #cursor = null;
  #x = () => 0;

  constructor(svg, readout) {
    this.svg = svg;
    this.readout = readout;
    new ResizeObserver(() => this.#draw()).observe(svg);
    svg.addEventListener("pointermove", (event) => {
      const at = event.clientX - svg.getBoundingClientRect().left;
      this.#moveCursor(this.#points.findLastIndex((point) => this.#x(point.seconds) <= at));
    });
    svg.addEventListener("keydown", (event) => {
      const now = this.#cursor ?? this.#points.length;
      const next = { ArrowLeft: now - 1, ArrowRight: now + 1, Home: 0, End: Infinity }[event.key];
      if (next === undefined) return;
      event.preventDefault();
      this.#moveCursor(next);
    });
    for (const kind of ["pointerleave", "blur"]) svg.addEventListener(kind, () => this.#moveCursor(null));
  }

  show(points) {
    this.#points = points.filter((point) => point.objective !== null || point.bound !== null);
    this.#moveCursor(this.#cursor);
  }

  #moveCursor(index) {
    const none = index === null || this.#points.length === 0;
    this.#cursor = none ? null : Math.max(0, Math.min(index, this.#points.length - 1));
    const at = this.#points[this.#cursor];
    const values = at && `incumbent ${number(at.objective)} · bound ${number(at.bound)} · gap ${percent(at.gap)}`;
    setText(this.readout, at ? `${duration(at.seconds)} · ${values} · ${count(at.nodes)} nodes` : "");
    this.#draw();
  }

  #draw() {
    const { svg } = this;
    const points = this.#points;
    const { width, height } = svg.getBoundingClientRect();
    svg.replaceChildren();
    if (width === 0) return;
    if (points.length === 0) {
      svg.append(shape("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, "No solution or bound yet"));
      return;
    }
    const end = Math.max(points.at(-1).seconds, 1e-3);
    const [low, high] = valueRange(points, end);
    const levels = ticks(low, high, height / 45);
    const left = 14 + LETTER_WIDTH * Math.max(...levels.map((level) => number(level, 12).length));
    const [right, floor] = [width - MARGIN.right, height - MARGIN.bottom];
    const x = (this.#x = (seconds) => left + ((right - left) * seconds) / end);
    const y = (value) => floor - (floor - MARGIN.top) * Math.max(-1, Math.min(2, (value - low) / (high - low)));

    for (const level of levels) {
      svg.append(shape("line", { class: "grid", x1: left, x2: right, y1: y(level), y2: y(level) }));
      svg.append(shape("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, number(level, 12)));
    }
    const [unit, name] = end < 1 ? [1e-3, "ms"] : end < 180 ? [1, "s"] : end < 10800 ? [60, "min"] : [3600, "h"];
    for (const time of ticks(0, end / unit, Math.max(2, (right - left) / 80))) {
      svg.append(shape("text", { x: x(time * unit), y: height - 6, "text-anchor": "middle" }, `${number(time)} ${name}`));
    }

    // A nested picture cuts off what lies beyond the scale.
    const plot = svg.appendChild(shape("svg", { width, height: floor }));
    const steps = (some, key) =>
      some.flatMap((point, k) => [point, some[k + 1] ?? point].map((at) => `${x(at.seconds)},${y(point[key])}`));
    const both = points.filter((point) => point.objective !== null && point.bound !== null);
    const outline = [...steps(both, "objective"), ...steps(both, "bound").reverse()];
    plot.append(shape("polygon", { class: "band", points: outline.join(" ") }));
    for (const [key, style] of [["bound", "bound"], ["objective", "incumbent"]]) {
      const known = points.filter((point) => point[key] !== null);
      if (known.length === 0) continue;
      plot.append(shape("path", { class: style, d: `M${steps(known, key).join("L")}` }));
      const found = key === "bound" ? [] : known.filter((point, k) => point[key] !== known[k - 1]?.[key]);
      for (const point of [...found.slice(-MOST_MARKS), known.at(-1)]) {
        plot.append(shape("circle", { class: style, cx: x(point.seconds), cy: y(point[key]), r: 3 }));
      }
    }
    if (this.#cursor !== null) {
      const at = x(points[this.#cursor].seconds);
      svg.append(shape("line", { class: "cursor", x1: at, x2: at, y1: MARGIN.top, y2: floor }));
    }
  }
}
