// Each array's coherencies, dispersion curve and profiles.
function coherencyPanel({ curve: [hz], rings }, width) {
  const colours = [COLOURS.blue, COLOURS.orange, COLOURS.green, COLOURS.ink];
  const plot = new Plot(width, 280, { range: extent(hz, 1.5), log: true, label: "Frequency (Hz)" },
    { range: [-0.6, 1.05], label: "Coherency, real part" }, "Coherencies");
  rings.forEach(({ measured, fitted }, at) => {
    plot.line(...measured, colours[at], 1.4);
    fitted[0].forEach((x, point) => plot.dot(x, fitted[1][point], { fill: "white", stroke: colours[at] }, null, 2.5));
  });
  return html("div", {}, plot.node, keys(...rings.map((ring, at) => [colours[at], shown(ring.distance_m, "m")])),
    html("p", { class: "quiet" }, "Lines are measured; circles are the best profile's."));
}

function dispersionPanel({ curve: [hz, velocity, sigma], fitted, checks }, width) {
  const plot = new Plot(width, 280, { range: extent(hz, 1.15), log: true, label: "Frequency (Hz)" },
    { range: [0, extent(velocity, 1.2)[1]], label: "Phase velocity (m/s)" }, "Dispersion curve");
  const colours = { SPAC: COLOURS.green, "Capon FK": COLOURS.orange };
  plot.band(hz, ...[-1, 1].map((sign) => velocity.map((value, at) => value * Math.exp(sign * sigma[at]))), COLOURS.blue);
  plot.line(hz, velocity, COLOURS.blue, 2.2);
  for (const [label, points] of Object.entries(checks)) for (const point of points) plot.dot(...point, { fill: colours[label] }, label, 2);
  plot.line(...fitted, COLOURS.ink, 1.3, "4 3");
  return html("div", {}, plot.node, keys([COLOURS.blue, "ESAC and its error"], [COLOURS.ink, "best profile"],
    ...Object.entries(colours).map(([label, colour]) => checks[label].length && [colour, label, true])));
}

function profilePanel({ profile, members, depth_max_m: deepest }, width) {
  const [depth, low, median, high] = [0, 1, 2, 3].map((at) => profile.map((step) => step[at]));
  const plot = new Plot(width, 280, { range: extent([...low, ...high], 1.2), log: true, label: "Vs (m/s)" },
    { range: [deepest, 0], label: "Depth (m)" }, "Vs profiles");
  for (const layers of members)
    plot.line(layers.flatMap(([, vs]) => [vs, vs]), layers.flatMap(([top], at) => [top, layers[at + 1]?.[0] ?? deepest]), COLOURS.grey, 0.4);
  plot.area([...low, ...[...high].reverse()], [...depth, ...[...depth].reverse()], COLOURS.blue);
  plot.line(median, depth, COLOURS.blue, 2.2);
  return html("div", {}, plot.node, keys([COLOURS.blue, "median and 90 % range"], [COLOURS.grey, `${members.length} profiles that fit`]));
}

function arrayFigures(pane) {
  const across = pane.clientWidth > 900 ? 3 : pane.clientWidth > 600 ? 2 : 1, width = pane.clientWidth / across - 16;
  pane.replaceChildren(...DATA.arrays.map((array) => {
    const fact = (label, text) => html("div", {}, html("b", {}, text), label);
    const ranged = (label, stem, key, unit) => array[`${stem}_${key}`] &&
      fact(`${label}; 90 % within ${shown(array[`${stem}_low_${key}`])} to ${shown(array[`${stem}_high_${key}`])}`, shown(array[`${stem}_${key}`], unit));
    return html("div", {}, html("h3", {}, array.array),
      array.reason && html("p", { class: "alert" }, array.reason.replaceAll("`", "").replace(/^./, (first) => first.toUpperCase())),
      array.warnings && html("p", { class: "quiet" }, array.warnings),
      html("div", { class: "facts" }, ranged(`Vs30 (NEHRP ${array.nehrp_class})`, "vs30", "m_s", "m/s"), ranged("bedrock", "bedrock_depth", "m", "m"),
        ranged("f0 predicted", "f0_predicted", "hz", "Hz"), array.f0_measured_hz && fact(`f0 measured at ${array.hv_station}`, shown(array.f0_measured_hz, "Hz")),
        array.depth_max_m && fact("resolved depths", `${shown(array.depth_min_m ?? 0, "", 2)} to ${shown(array.depth_max_m, "m", 2)}`)),
      html("div", { class: "panels" }, array.panels && [coherencyPanel(array.panels, width), dispersionPanel(array.panels, width)],
        array.profile && profilePanel(array, width)));
  }));
}
