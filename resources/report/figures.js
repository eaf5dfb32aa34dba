// The figures of the whole campaign.
function calibrationFigure(pane) {
  const { calibration } = DATA;
  if (!calibration) return pane.replaceChildren();
  const { f0_hz: hz, depth_m: depth, low_m: low, high_m: high, points } = calibration;
  const plot = new Plot(Math.min(pane.clientWidth, 760), 360, { range: [hz[0], hz.at(-1)], log: true, label: "f0 (Hz)" },
    { range: extent([...depth, ...points.map((point) => point[1])], 1.3).reverse(), log: true, label: "Depth (m)" }, "Depth against f0");
  for (const [ends, depths] of calibration.published) plot.line(ends, depths, COLOURS.grey, 0.8);
  plot.band(hz, low, high, COLOURS.blue);
  plot.line(hz, depth, COLOURS.blue, 2.2);
  for (const [ends, depths] of calibration.zones) plot.line(ends, depths, COLOURS.green, 2);
  const fills = { Borehole: "white", "Array profile": "#e69f00", Outlier: COLOURS.orange, "Stopped above bedrock": COLOURS.ink };
  for (const [f0, z, name, kind] of points) plot.dot(f0, z, { fill: fills[kind], stroke: COLOURS.ink }, `${name}: ${shown(z, "m")} at ${shown(f0, "Hz")}`);
  pane.replaceChildren(plot.node, keys([COLOURS.blue, "relation and 90 % interval"], calibration.zones.length && [COLOURS.green, "zones"], [COLOURS.grey, "published relations"],
    ...Object.entries(fills).slice(1).filter(([kind]) => points.some((point) => point[3] === kind)).map(([kind, fill]) => [fill, kind.toLowerCase(), true])));
}

function validationFigure(pane, choose) {
  const rows = DATA.validation;
  if (!rows.length) return;
  const range = extent(rows.flatMap((row) => row.slice(1, 3)), 1.15), axis = (label) => ({ range, log: true, label });
  const plot = new Plot(Math.min(pane.clientWidth, 460), 360, axis("Measured f0 (Hz)"), axis("Predicted without it (Hz)"), "Cross-validation");
  plot.line(range, range, COLOURS.grey, 1);
  for (const [index, measured, predicted, inside] of rows)
    plot.dot(measured, predicted, { fill: inside ? COLOURS.blue : COLOURS.orange, opacity: 0.7, cursor: "pointer", onclick: () => choose(SITES[index]) },
      SITES[index].station, rows.length > 500 ? 1.8 : 3);
  pane.replaceChildren(plot.node, keys([COLOURS.blue, "within its 90 % interval", true], [COLOURS.orange, "outside it", true]));
}
