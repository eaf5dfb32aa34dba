// A small SVG chart: two axes, linear or logarithmic, and marks clipped to them.
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((step) => step * decade).find((step) => step >= least * 0.999);
}

function ticksOf({ range: [from, to], log }, most) {
  const low = Math.min(from, to), high = Math.max(from, to), ticks = [];
  if (log && high / low > 4) {
    const decades = Math.log10(high / low), stride = Math.ceil(decades / most);
    for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power += stride)
      for (const digit of 3 * decades > most + 1 ? [1] : [1, 2, 5]) ticks.push(digit * 10 ** power);
  } else {
    const step = roundStep((high - low) / most);
    for (let count = Math.ceil(low / step); count * step <= high * 1.0001; count++) ticks.push(count * step);
  }
  return ticks.filter((tick) => tick >= low - 1e-6 * Math.abs(low) && tick <= high * 1.0001);
}

function extent(values, factor = 1) {
  let low = Infinity, high = -Infinity;
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return low > high ? [1, 2] : [low / factor, high * factor];
}

class Plot {
  constructor(width, height, x, y, label) {
    this.box = { left: 50, top: 8, width: width - 62, height: height - 42 };
    this.axes = { x, y };
    const { left, top } = this.box, bottom = top + this.box.height;
    const size = { width: this.box.width, height: this.box.height };
    this.marks = svg("svg", { x: left, y: top, ...size });
    const tick = (value) => (value && Math.abs(Math.log10(Math.abs(value))) > 4 ? value.toExponential(0) : brief(value));
    this.node = svg("svg", { class: "plot", width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
      ticksOf(x, width / 65).map((value) => [
        svg("line", { class: "grid", x1: left + this.x(value), x2: left + this.x(value), y1: top, y2: bottom }),
        svg("text", { x: left + this.x(value), y: bottom + 14, "text-anchor": "middle" }, tick(value)),
      ]),
      (y.ticks ?? ticksOf(y, height / 38)).map((value) => [
        svg("line", { class: "grid", x1: left, x2: left + size.width, y1: top + this.y(value), y2: top + this.y(value) }),
        svg("text", { x: left - 5, y: top + this.y(value) + 4, "text-anchor": "end" }, tick(value)),
      ]),
      this.marks,
      svg("rect", { x: left, y: top, ...size, fill: "none", stroke: "#c3cbd5" }),
      svg("text", { x: left + size.width / 2, y: height - 4, "text-anchor": "middle" }, x.label),
      svg("text", { transform: `translate(11 ${top + size.height / 2}) rotate(-90)`, "text-anchor": "middle" }, y.label));
  }

  static share({ range: [from, to], log }, value) {
    return log ? Math.log(value / from) / Math.log(to / from) : (value - from) / (to - from);
  }
  x(value) { return this.box.width * Plot.share(this.axes.x, value); }
  y(value) { return this.box.height * (1 - Plot.share(this.axes.y, value)); }

  xAt(event) {
    const frame = this.node.getBoundingClientRect(), [from, to] = this.axes.x.range;
    const along = ((event.clientX - frame.left) * this.node.viewBox.baseVal.width) / frame.width;
    return from * (to / from) ** ((along - this.box.left) / this.box.width);
  }

  path(xs, ys) {
    let lifted = true;
    return xs.map((x, at) => {
      const point = [this.x(x), this.y(ys[at] ?? NaN)], move = lifted ? "M" : "L";
      lifted = !point.every(Number.isFinite);
      return lifted ? "" : move + point.map((value) => value.toFixed(1));
    }).join("");
  }
  line(xs, ys, stroke, width = 1.5, dash = null) {
    this.marks.append(svg("path", { d: this.path(xs, ys), fill: "none", stroke, "stroke-width": width, "stroke-dasharray": dash }));
  }
  area(xs, ys, fill) { this.marks.append(svg("path", { d: this.path(xs, ys), fill, opacity: 0.2 })); }
  band(xs, lows, highs, fill) { this.area([...xs, ...[...xs].reverse()], [...lows, ...[...highs].reverse()], fill); }
  upright(x, stroke, dash = "4 3") { this.line([x, x], this.axes.y.range, stroke, 1.2, dash); }
  dot(x, y, style, title, radius = 3.5) {
    const [cx, cy] = [this.x(x), this.y(y ?? NaN)];
    if (Number.isFinite(cx + cy)) this.marks.append(svg("circle", { cx, cy, r: radius, ...style }, title && svg("title", {}, title)));
  }
  image(canvas) {
    const { width, height } = this.box;
    this.marks.append(svg("image", { href: canvas.toDataURL(), width, height, preserveAspectRatio: "none" }));
  }
}
