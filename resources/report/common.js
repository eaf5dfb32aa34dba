// The data, and the small helpers that every part uses. Text enters the page only as text nodes.
const DATA = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const COLOURS = { ink: "#1c2430", blue: "#0072b2", orange: "#d55e00", green: "#009e73", grey: "#9aa4b0" };

const records = (table) => table.rows.map((row) => Object.fromEntries(table.columns.map((name, at) => [name, row[at]])));
const SITES = records(DATA.sites).map((site, index) => Object.assign(site, { index }));
for (const site of SITES) site.reason = site.reason.replaceAll("`", "");
const REVIEW = SITES.filter((site) => site.review_rank).sort((a, b) => a.review_rank - b.review_rank);

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(key, value === true ? "" : value);
  }
  node.append(...children.flat(2).filter((child) => child != null && child !== false));
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function shown(value, unit = "", digits = 3) {
  if (value == null || Number.isNaN(value)) return "–";
  const text = Math.abs(value) >= 10 ** digits ? value.toFixed(0) : value.toPrecision(digits);
  return unit ? `${text} ${unit}` : text;
}
const brief = (value) => (value == null ? "–" : String(+value.toPrecision(3)));

function bytesOf(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

// An array packed as [low, high, bytes a value, base64]. Step 0 is "no value".
function stepsToValues([low, high, size], steps) {
  const top = size === 1 ? 254 : 4094;
  return Float32Array.from(steps, (step) => (step ? low + ((step - 1) / top) * (high - low) : NaN));
}
function unpack(packed) {
  const bytes = bytesOf(packed[3]);
  return stepsToValues(packed, packed[2] === 1 ? bytes : new Uint16Array(bytes.buffer));
}
const unpackExp = (packed) => Array.from(unpack(packed), Math.exp);
const logSpaced = (low, high, count) => Array.from({ length: count }, (_, at) => low * (high / low) ** (at / (count - 1)));

function paint(width, height, colourAt) {
  const canvas = html("canvas", { width, height }), context = canvas.getContext("2d");
  const image = context.createImageData(width, height);
  for (let at = 0; at < width * height; at++) {
    const colour = colourAt(at);
    if (!colour) continue;
    for (let part = 0; part < 3; part++) image.data[4 * at + part] = colour[part];
    image.data[4 * at + 3] = 255;
  }
  context.putImageData(image, 0, 0);
  return canvas;
}
const pickColour = (palette, share) =>
  Number.isNaN(share) ? null : palette[Math.round(Math.min(1, Math.max(0, share)) * (palette.length - 1))];

function ramp(palette, ticks) {
  const bar = html("div", { class: "ramp" }, ticks.map(([share, label]) => html("span", { style: `left:${100 * share}%` }, label)));
  bar.style.background = `linear-gradient(to right, ${palette.filter((_, at) => at % 15 === 0).map((c) => `rgb(${c})`)})`;
  return bar;
}
const keys = (...entries) =>
  html("div", { class: "keys" }, entries.filter(Boolean).map(([colour, label, block]) =>
    html("span", {}, html("i", { style: `background:${colour}`, class: block ? "block" : null }), label)));
