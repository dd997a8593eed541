"use strict";
// Draws the event with this number, counted from 1, into an SVG of 900 × 330.
function drawEvent(svg, scene, number) {
  const { clusters, name, process, cores, total, events } = scene.folding;
  const { unit, times, end, values, rows, forms } = events[number - 1];
  const [left, right, top, bottom] = [70, 885, 30, 285];
  const middle = clusters.length ? 135 : bottom;

  function add(tag, attributes, text = "") {
    const element = document.createElementNS(svg.namespaceURI, tag);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = text;
    svg.append(element);
  }
  const write = (x, y, text, anchor, more = {}) => add("text", { x, y, "text-anchor": anchor, fill: "#222", ...more }, text);
  const upright = (y, text) => write(16, y, text, "middle", { transform: `rotate(-90 16 ${y})` });
  const rounded = (value) => String(Number(value.toPrecision(4)));

  const step = (times.at(-1) - times[0]) / (times.length - 1);
  const [first, last] = [times[0] - step / 2, times.at(-1) + step / 2];
  const x = (time) => left + ((right - left) * (time - first)) / (last - first);
  const limits = name === "Q" ? [0, 1] : [...values, ...cores];
  const [low, high] = [Math.min(...limits), Math.max(...limits)];
  const y = (value) => middle - 8 - ((middle - 8 - top) * (value - low)) / (high - low || 1);

  svg.replaceChildren();
  svg.dataset.drawn = number;
  const heading = `${process} event ${number} of ${total}`;
  svg.setAttribute("aria-label", heading);
  write(left, 18, heading, "start", { "font-weight": "bold" });
  add("rect", { x: x(0), y: top, width: x(end) - x(0), height: middle - top, fill: "#ececec" });
  for (const core of cores) {
    add("path", { d: `M${left} ${y(core)}H${right}`, stroke: "#8a8a8a", "stroke-dasharray": "5 4" });
    write(left - 6, y(core) + 4, rounded(core), "end");
  }
  const points = times.map((time, k) => `${x(time)},${y(values[k])}`).join(" ");
  add("polyline", { points, fill: "none", stroke: "#222", "stroke-width": 1.6 });
  upright((top + middle) / 2, name);

  const height = (bottom - middle) / clusters.length;
  const width = (right - left) / times.length;
  clusters.forEach((cluster, row) => {
    const at = middle + row * height;
    const fill = scene.groups[cluster - 1].colour;
    [...rows[row]].forEach((ninths, k) => {
      const cell = { x: left + k * width, y: at, width, height: height - 1, "shape-rendering": "crispEdges" };
      if (ninths > 0) add("rect", { ...cell, fill, opacity: ninths / 9 });
    });
    write(left - 6, at + height / 2 + 4, cluster, "end", { "font-size": Math.min(13, height + 1) });
    const dot = { cy: at + height / 2, r: Math.min(5, height / 2.4), fill: "white", stroke: "#222" };
    if (forms[row] !== null) add("circle", { cx: x(forms[row]), ...dot });
  });
  if (clusters.length) upright((middle + bottom) / 2, "cluster");

  const decade = 10 ** Math.floor(Math.log10((last - first) / 8));
  const tick = decade * [1, 2, 5, 10].find((factor) => (last - first) / (factor * decade) <= 10);
  add("path", { d: `M${left} ${top}V${bottom}H${right}`, fill: "none", stroke: "#222" });
  for (let k = Math.ceil(first / tick); k * tick <= last; k++) {
    add("path", { d: `M${x(k * tick)} ${bottom}v5`, stroke: "#222" });
    write(x(k * tick), bottom + 19, rounded(k * tick), "middle");
  }
  write((left + right) / 2, bottom + 39, `time since the event's start (${unit})`, "middle");
}
