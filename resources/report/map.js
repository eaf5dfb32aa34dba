// The map: rasters, Voronoi cells and stations on a canvas that pans and zooms.
const SHAPES = {
  o: [...Array(16).keys()].map((at) => [Math.cos((at * Math.PI) / 8), Math.sin((at * Math.PI) / 8)]),
  "^": [[0, -1.3], [1.15, 0.8], [-1.15, 0.8]],
  v: [[0, 1.3], [1.15, -0.8], [-1.15, -0.8]],
  s: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  X: [[0, -0.4], [0.7, -1.1], [1.1, -0.7], [0.4, 0], [1.1, 0.7], [0.7, 1.1], [0, 0.4], [-0.7, 1.1], [-1.1, 0.7], [-0.4, 0], [-1.1, -0.7], [-0.7, -1.1]],
};

class SiteMap {
  constructor(choose) {
    this.canvas = byId("map");
    this.layers = DATA.layers;
    this.placed = SITES.filter((site) => site.x != null);
    this.passing = new Set(SITES);
    this.pointers = new Map();
    this.outline = this.ringsPath(DATA.boundary);
    this.listen(choose);
    byId("layers").append(...this.layers.map((layer) =>
      html("button", { "data-layer": layer.name, onclick: () => this.showLayer(layer) }, layer.label)));
    byId("symbols").append(...Object.entries(DATA.symbols).filter(([label]) => SITES.some((site) => site.symbol === label))
      .map(([label, [shape, fill]]) => html("span", {},
        svg("svg", { width: 13, height: 13, viewBox: "-1.5 -1.5 3 3" },
          svg("polygon", { points: SHAPES[shape].join(" "), fill, stroke: "black", "stroke-width": 0.2 })), label)));
    new ResizeObserver(() => (this.moved ? this.draw() : this.fit())).observe(this.canvas);
  }

  async load() {
    await Promise.all(this.layers.filter((layer) => layer.packed).map(async (layer) => {
      const stream = new Blob([bytesOf(layer.packed[3])]).stream().pipeThrough(new DecompressionStream("deflate"));
      const steps = new Uint16Array(await new Response(stream).arrayBuffer());
      for (let at = 1; at < steps.length; at++) steps[at] += steps[at - 1];
      layer.values = stepsToValues(layer.packed, steps);
      if (layer.is_ln) layer.values = layer.values.map(Math.exp);
    }));
    this.classes = this.layers.find((layer) => layer.name === "period_class")?.values;
    this.fit();
    if (this.layers.length) this.showLayer(this.layers[0]);
  }

  // Paths are kept relative to the area's corner, since a canvas has only single precision.
  ringsPath(rings) {
    const path = new Path2D();
    for (const ring of rings) {
      for (let at = 0; at < ring.length; at += 2) path[at ? "lineTo" : "moveTo"](ring[at], -ring[at + 1]);
      path.closePath();
    }
    return path;
  }

  colourOf(layer, value) {
    if (layer.classes) return layer.palette[Math.round(value)];
    return pickColour(layer.palette, Plot.share(layer.scale, value ?? NaN));
  }

  showLayer(layer) {
    this.layer = layer;
    const [rows, columns] = DATA.grid?.shape ?? [];
    if (layer.values)
      layer.image ??= paint(columns, rows, (at) => (this.classes[at] < 0.5 ? DATA.flat_colour : this.colourOf(layer, layer.values[at])));
    else layer.cells ??= SITES.filter((site) => site.cell).map((site) => [site, this.ringsPath(site.cell)]);
    for (const button of byId("layers").children) button.setAttribute("aria-pressed", button.dataset.layer === layer.name);
    byId("legend").replaceChildren(html("b", {}, layer.title), layer.classes
      ? keys(...layer.classes.map((label, at) => [`rgb(${layer.palette[at]})`, label, true]))
      : ramp(layer.palette, layer.ticks.map((tick) => [Plot.share(layer.scale, tick), brief(tick)])));
    this.draw();
  }

  fit() {
    const [west, south, east, north] = DATA.view, { clientWidth, clientHeight } = this.canvas;
    this.centre = [(west + east) / 2, (south + north) / 2];
    this.scale = this.fitted = 0.92 * Math.min(clientWidth / (east - west), clientHeight / (north - south));
    this.moved = false;
    this.draw();
  }
  toScreen(x, y) {
    return [this.canvas.clientWidth / 2 + (x - this.centre[0]) * this.scale, this.canvas.clientHeight / 2 - (y - this.centre[1]) * this.scale];
  }
  toWorld(left, top) {
    return [this.centre[0] + (left - this.canvas.clientWidth / 2) / this.scale, this.centre[1] - (top - this.canvas.clientHeight / 2) / this.scale];
  }
  pan(right, down) {
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
    this.moved = true;
    this.draw();
  }
  zoom(factor, left = this.canvas.clientWidth / 2, top = this.canvas.clientHeight / 2) {
    const held = this.toWorld(left, top);
    this.scale = Math.min(Math.max(this.scale * factor, this.fitted / 20), this.fitted * 2000);
    const [nowLeft, nowTop] = this.toScreen(...held);
    this.pan(left - nowLeft, top - nowTop);
  }

  mark(site) {
    this.chosen = site;
    if (site?.x != null && !site.stray) {
      const [left, top] = this.toScreen(site.x, site.y);
      if (left < 0 || top < 0 || left > this.canvas.clientWidth || top > this.canvas.clientHeight) this.centre = [site.x, site.y];
    }
    this.draw();
  }

  draw() {
    if (!this.centre || this.pending) return;
    this.pending = requestAnimationFrame(() => {
      this.pending = null;
      const { canvas, layer } = this, ratio = devicePixelRatio, context = canvas.getContext("2d");
      [canvas.width, canvas.height] = [canvas.clientWidth * ratio, canvas.clientHeight * ratio];
      const [left, top] = this.toScreen(...DATA.origin);
      context.setTransform(ratio * this.scale, 0, 0, ratio * this.scale, ratio * left, ratio * top);
      context.lineWidth = 1 / this.scale;
      context.imageSmoothingEnabled = false;
      if (layer?.image) {
        const [west, south, east, north] = DATA.grid.bounds;
        context.drawImage(layer.image, west - DATA.origin[0], DATA.origin[1] - north, east - west, north - south);
      }
      context.strokeStyle = "#ffffffb0";
      for (const [site, path] of layer?.cells ?? []) {
        context.fillStyle = `rgb(${this.colourOf(layer, site.f0_hz) ?? DATA.flat_colour})`;
        context.fill(path, "evenodd");
        context.stroke(path);
      }
      context.strokeStyle = COLOURS.ink;
      context.stroke(this.outline);
      context.setTransform(ratio, 0, 0, ratio, 0, 0);
      this.drawSites(context);
      const metres = roundStep(70 / this.scale), bar = byId("scale-bar");
      bar.style.width = `${metres * this.scale}px`;
      bar.textContent = metres >= 1000 ? `${metres / 1000} km` : `${brief(metres)} m`;
    });
  }

  drawSites(context) {
    const radius = Math.min(5.5, Math.max(1.6, (55 * this.scale) / this.fitted / Math.sqrt(SITES.length)));
    const [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    const visible = this.placed.map((site) => [site, ...this.toScreen(site.x, site.y)])
      .filter(([, left, top]) => left > -9 && top > -9 && left < width + 9 && top < height + 9);
    context.lineWidth = radius < 3 ? 0.4 : 0.9;
    context.font = "11px system-ui, sans-serif";
    for (const [site, left, top] of visible) {
      const [shape, fill] = DATA.symbols[site.symbol];
      context.globalAlpha = this.passing.has(site) ? 1 : 0.2;
      context.beginPath();
      for (const [x, y] of SHAPES[shape]) context.lineTo(left + radius * x, top + radius * y);
      context.closePath();
      context.fillStyle = fill;
      context.strokeStyle = shape === "X" ? "white" : COLOURS.ink;
      context.fill();
      context.stroke();
    }
    context.globalAlpha = 1;
    const named = this.scale > 1.5 * this.fitted && visible.length <= 30;
    for (const [site, left, top] of visible.filter(([site]) => named || site === this.chosen)) {
      for (const [colour, thickness] of [["white", 4.5], [COLOURS.ink, 2]]) {
        Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: thickness, lineJoin: "round" });
        context.beginPath();
        if (site === this.chosen) context.arc(left, top, radius + 5, 0, 7);
        context.stroke();
        context[colour === "white" ? "strokeText" : "fillText"](site.station.slice(0, 24), left + radius + 9, top + 4);
      }
    }
  }

  siteAt(left, top, reach) {
    const [x, y] = this.toWorld(left, top), gap = (site) => Math.hypot(site.x - x, site.y - y) * this.scale;
    const near = this.placed.filter((site) => gap(site) < reach).sort((a, b) => gap(a) - gap(b));
    // Repeated clicks go through stations that lie on top of one another.
    const stacked = near.filter((site) => gap(site) < gap(near[0]) + 1);
    return stacked[(stacked.indexOf(this.chosen) + 1) % stacked.length];
  }

  readOut(left, top) {
    const site = this.siteAt(left, top, 9), [x, y] = this.toWorld(left, top), parts = [];
    this.canvas.style.cursor = site ? "pointer" : "";
    if (site) {
      parts.push(site.station, site.symbol, site.f0_hz && `f0 ${shown(site.f0_hz, "Hz")}`, site.depth_m && `depth ${shown(site.depth_m, "m")}`);
    } else if (DATA.grid) {
      const [west, south, east, north] = DATA.grid.bounds, [rows, columns] = DATA.grid.shape;
      const at = Math.floor(((north - y) / (north - south)) * rows) * columns + Math.floor(((x - west) / (east - west)) * columns);
      if (x > west && x < east && y > south && y < north && this.classes?.[at] < 0.5) parts.push("no resonance");
      else if (x > west && x < east && y > south && y < north)
        for (const layer of this.layers.filter((own) => own === this.layer || ["f0", "depth"].includes(own.name))) {
          const value = layer.values?.[at];
          if (Number.isFinite(value)) parts.push(`${layer.label} ${layer.classes?.[Math.round(value)] ?? shown(value, layer.unit)}`);
        }
    }
    byId("readout").textContent = [...parts.filter(Boolean), !site && `x ${x.toFixed(0)}, y ${y.toFixed(0)}`].filter(Boolean).join(" · ");
  }

  listen(choose) {
    const { canvas, pointers } = this, place = (event) => [event.offsetX, event.offsetY];
    const spread = () => { const [a, b] = [...pointers.values()]; return Math.hypot(a[0] - b[0], a[1] - b[1]) || 1; };
    let travelled = 0;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, place(event));
      travelled = pointers.size > 1 ? 99 : 0;
    };
    canvas.onpointermove = (event) => {
      const before = pointers.get(event.pointerId), [left, top] = place(event);
      if (!before) return this.readOut(left, top);
      const apart = pointers.size === 2 && spread();
      pointers.set(event.pointerId, [left, top]);
      travelled += Math.hypot(left - before[0], top - before[1]);
      if (travelled > 4) this.pan((left - before[0]) / pointers.size, (top - before[1]) / pointers.size);
      if (apart) this.zoom(spread() / apart, left, top);
    };
    canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointerup = (event) => {
      pointers.delete(event.pointerId);
      if (travelled > 4) return;
      const site = this.siteAt(...place(event), event.pointerType === "touch" ? 18 : 9);
      this.readOut(...place(event));
      if (site) choose(site);
    };
    canvas.onpointerleave = (event) => { if (event.pointerType === "mouse") byId("readout").textContent = ""; };
    canvas.addEventListener("wheel", (event) => {
      // Scrolling down a map that is already whole scrolls the page.
      if (event.deltaY > 0 && this.scale <= this.fitted * 1.001 && !event.ctrlKey) return;
      event.preventDefault();
      this.zoom(Math.exp(-Math.sign(event.deltaY) * Math.min(0.25, Math.abs(event.deltaY) / (event.deltaMode ? 10 : 150))), ...place(event));
    }, { passive: false });
    canvas.onkeydown = ({ key }) => { if ("+=-".includes(key)) this.zoom(key === "-" ? 1 / 1.5 : 1.5); };
    byId("zoom-in").onclick = () => this.zoom(1.6);
    byId("zoom-out").onclick = () => this.zoom(1 / 1.6);
    byId("zoom-fit").onclick = () => this.fit();
  }
}
