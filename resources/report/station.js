// Everything about one station, and the controls to decide on it.
const RANGE_COLOUR = "#e69f00";
// No probability from a curve is certain, so none is rounded to 100 %.
const percent = (chance) => (chance >= 0.995 ? "> 99 %" : chance < 0.005 ? "< 1 %" : `${Math.round(100 * chance)} %`);

function curveOf(site) {
  const packed = DATA.curves[site.index];
  if (!packed) return null;
  const hv = unpackExp(packed.hv);
  return { packed, hv, clean: packed.clean ? unpackExp(packed.clean) : hv, hz: logSpaced(...packed.band_hz, hv.length) };
}
const frequencyAxis = ({ hz }) => ({ range: [hz[0], hz.at(-1)], log: true, label: "Frequency (Hz)" });

function curvePlot(site, curve, width, decision, pick) {
  const { hz, hv, clean, packed } = curve, sigma = packed.sigma && unpack(packed.sigma);
  const bounds = sigma && [-1, 1].map((sign) => hv.map((value, at) => value * Math.exp(sign * sigma[at])));
  const neighbours = (site.neighbours ?? []).map((index) => curveOf(SITES[index])).filter(Boolean);
  // A tall ramp is let run off the top, so that it does not flatten the peak.
  const top = Math.max(3, Math.min(1.35 * extent(hv)[1], site.a0 ? 2.5 * Math.max(...site.peaks.map((peak) => peak[1]), site.a0) : Infinity));
  const plot = new Plot(width, 250, frequencyAxis(curve), { range: [0, top], label: "H/V" }, "H/V curve");
  if (site.f0_low_hz) plot.band([site.f0_low_hz, site.f0_high_hz], [0, 0], [top, top], RANGE_COLOUR);
  for (const other of neighbours) plot.line(other.hz, other.clean, COLOURS.grey, 0.8);
  if (bounds) plot.band(hz, ...bounds, COLOURS.blue);
  if (packed.clean) plot.line(hz, clean, COLOURS.green, 1.8);
  plot.line(hz, hv, COLOURS.blue, 2.2);
  if (site.f0_hz) plot.upright(site.f0_hz, COLOURS.ink);
  if (decision.f0_hz) plot.upright(decision.f0_hz, COLOURS.orange, null);
  for (const [frequency, amplitude, , verdict] of site.peaks)
    plot.dot(frequency, amplitude, { fill: verdict.includes("machine") ? COLOURS.orange : "white", stroke: COLOURS.ink }, `${shown(frequency, "Hz")}: ${verdict}`);
  plot.node.classList.add("pickable");
  plot.node.onclick = (event) => {
    const clicked = plot.xAt(event), apart = (frequency) => Math.abs(Math.log(frequency / clicked));
    const tops = hz.filter((_, at) => clean[at] >= clean[at - 1] && clean[at] > clean[at + 1]);
    const [near] = [site.peaks.map((peak) => peak[0]), tops].flatMap((own) => own.filter((f) => apart(f) < 0.1).sort((a, b) => apart(a) - apart(b)));
    if (clicked >= hz[0] && clicked <= hz.at(-1)) pick(near ?? clicked);
  };
  return [plot.node, keys([COLOURS.blue, bounds ? "mean and scatter" : "mean"], packed.clean && [COLOURS.green, "without machines"],
    neighbours.length && [COLOURS.grey, "neighbours"], site.f0_hz && [COLOURS.ink, "f0"],
    site.f0_low_hz && [`${RANGE_COLOUR}55`, "its range", true], decision.f0_hz && [COLOURS.orange, "your pick"])];
}

function spectraPlot(curve, width) {
  const parts = [["vertical", COLOURS.ink], ["north", COLOURS.blue], ["east", COLOURS.orange]];
  const spectra = curve.packed.spectra.map(unpackExp);
  const plot = new Plot(width, 180, frequencyAxis(curve), { range: extent(spectra.flat(), 1.2), log: true, label: "Amplitude" }, "Component spectra");
  spectra.forEach((values, at) => plot.line(logSpaced(...curve.packed.band_hz, values.length), values, parts[at][1]));
  return [html("h3", {}, `Component spectra${curve.packed.clean ? ", without machines" : ""}`), plot.node, keys(...parts.map(([name, colour]) => [colour, name]))];
}

function heatPlot(site, curve, packed, axis, width, title) {
  const values = unpackExp(packed), columns = DATA.image_columns, rows = values.length / columns;
  const top = Math.max(3, site.a0 ? 1.4 * site.a0 : extent(values)[1]);
  const plot = new Plot(width, 170, frequencyAxis(curve), axis, title);
  // Each row is drawn several pixels tall, so that the browser blurs along frequency alone.
  const tall = Math.ceil(128 / rows), rowAt = (at) => rows - 1 - Math.floor(at / columns / tall);
  plot.image(paint(columns, rows * tall, (at) => pickColour(DATA.heat_palette, values[rowAt(at) * columns + (at % columns)] / top)));
  const scale = ramp(DATA.heat_palette, ticksOf({ range: [0, top] }, 5).map((tick) => [tick / top, brief(tick)]));
  scale.style.cssText += ";width:150px;margin-left:auto;font-size:11px";
  return [plot, [html("div", { class: "bar" }, html("h3", {}, title), scale), plot.node]];
}

function windowPlots(site, curve, width) {
  const { packed } = curve, codes = bytesOf(packed.rejection), peaks = unpackExp(packed.window_peak_hz);
  const minutes = packed.window_start_s.map((start) => start / 60), length = site.window_s / 60;
  const axis = { range: [0, minutes.at(-1) + length], label: "Minutes" };
  const [plot, nodes] = heatPlot(site, curve, packed.by_time, axis, width, "H/V against time");
  const counts = {};
  codes.forEach((code, at) => {
    const reason = DATA.rejections[code], why = reason ? `rejected: ${reason}` : "kept";
    counts[why] = (counts[why] ?? 0) + 1;
    const style = { fill: reason ? "#ff4d2e" : "white", stroke: "black", "stroke-width": 0.5 };
    if (reason) plot.marks.append(svg("rect", { y: plot.y(minutes[at] + length), width: 7, height: plot.y(0) - plot.y(length), fill: style.fill }, svg("title", {}, why)));
    if (site.f0_hz && codes.length <= 200) plot.dot(peaks[at], minutes[at] + length / 2, style, `${shown(peaks[at], "Hz")}, ${why}`, 2.2);
  });
  return [nodes, keys(...Object.entries(counts).map(([why, count]) => [why === "kept" ? "#d5dae0" : "#ff4d2e", `${count} ${why}`, true]))];
}

function azimuthPlot(site, curve, width) {
  const step = 180 / curve.packed.azimuths, axis = { range: [-step / 2, 180 - step / 2], ticks: [0, 45, 90, 135], label: "Azimuth (°)" };
  return heatPlot(site, curve, curve.packed.by_azimuth, axis, width, "H/V against azimuth")[1];
}

const headings = (...names) => html("tr", {}, names.map((name) => html("th", { class: /^(Value|Threshold|Hz|H\/V|Clear|Chance)$/.test(name) && "number" }, name)));
const numbers = (...values) => values.map((value) => html("td", { class: "number" }, value));

function peakTable(site, pick) {
  return [html("h3", {}, "Peaks"), html("table", { class: "plain", id: "peaks" }, headings("Hz", "H/V", "Clear", "Chance", "Verdict", ""),
    site.peaks.map(([frequency, amplitude, clear, verdict, chance]) => html("tr", {},
      numbers(shown(frequency), shown(amplitude), clear == null ? "–" : `${clear} of 6`, percent(chance)), html("td", {}, verdict),
      html("td", { class: "number" }, verdict !== "f0" && amplitude > 1.5 && html("button", { onclick: () => pick(frequency) }, "Use as f0")))))];
}

function criteriaTables(site) {
  return DATA.criteria.filter(([, own]) => site[own[0][0]]).map(([title, own]) => [html("h3", {}, title),
    html("table", { class: "plain criteria" }, headings("Criterion", "Value", "Threshold", ""), own.map(([key, meaning]) => html("tr", {},
      html("td", {}, meaning), numbers(brief(site[`${key}_value`]), brief(site[`${key}_threshold`])),
      html("td", { class: `${site[key]} number` }, site[key].replace("_", " ")))))]);
}

function facts(site) {
  const entries = [
    ["f0, peak of the mean curve", site.f0_hz, shown(site.f0_hz, "Hz")],
    ["range of f0", site.f0_low_hz, `${shown(site.f0_low_hz)}–${shown(site.f0_high_hz, "Hz")}`],
    [site.f0_hz ? `confidence${site.decided_by_neighbours ? ", as its neighbours decided" : ""}` : "confidence that it has no peak", site.f0_confidence != null, percent(site.f0_confidence)],
    [`runner-up, at ${percent(site.runner_up_probability)}`, site.runner_up_probability, site.runner_up_hz ? shown(site.runner_up_hz, "Hz") : "no peak"],
    ["median of window peaks", site.f0_windows_hz, `${shown(site.f0_windows_hz, "Hz")}`],
    ["A0", site.a0, shown(site.a0)],
    [`depth; 90 % within ${shown(site.depth_low_m, "", 2)} to ${shown(site.depth_high_m, "m", 2)}`, site.depth_m, shown(site.depth_m, "m") + (site.depth_extrapolated ? " *" : "")],
    [`Vs30, an estimate (NEHRP ${site.nehrp_class_estimate})`, site.vs30_estimate_m_s, shown(site.vs30_estimate_m_s, "m/s")],
    ["f0 of its neighbours", !site.f0_windows_hz && site.neighbours_f0_hz, shown(site.neighbours_f0_hz, "Hz")],
  ];
  if (site.source === "pick") entries[0][0] = "f0, picked elsewhere";
  return [html("div", { class: "facts" }, entries.filter(([, has]) => has).map(([label, , text]) => html("div", {}, html("b", {}, text), label))),
    site.depth_extrapolated && html("p", { class: "quiet" }, "* f0 is outside the range behind the depth relation.")];
}

function decisionBar(site, decisions, redraw) {
  const applied = decisions.applied[site.index]?.exclude; // if set, it reversed the station table
  const tableExcludes = applied == null ? site.status === "excluded" : !applied;
  const own = decisions.of(site), excluded = own.exclude ?? tableExcludes;
  const decide = (change) => { decisions.set(site, change); redraw(); };
  return html("div", { class: `decide bar${decisions.isPending(site) ? " changed" : ""}` },
    html("label", {}, "Class ", html("select", { id: "decide-class", onchange: ({ target }) => decide({ class: target.value }) },
      ["", "A", "B", "C"].map((name) => html("option", { value: name, selected: name === (own.class ?? "") }, name || "as found")))),
    html("label", {}, html("input", { id: "decide-exclude", type: "checkbox", checked: excluded,
      onchange: ({ target }) => decide({ exclude: target.checked === tableExcludes ? null : target.checked }) }), " Exclude"),
    site.status !== "failed" && html("label", {}, "f0 ", html("input", { id: "decide-f0", type: "number", min: 0.001, max: 1000, step: "any",
      placeholder: "as found", value: own.f0_hz, onchange: ({ target }) => {
        decisions.set(site, { f0_hz: target.checkValidity() && target.value ? +target.value : null });
        setTimeout(redraw); // not while the field is losing the focus
      } })),
    html("input", { id: "decide-note", type: "text", placeholder: "Note", "aria-label": "Note", value: own.note,
      onkeydown: ({ key, target }) => key === "Enter" && target.blur(),
      oninput: ({ target }) => decisions.set(site, { note: target.value }) }));
}

function showStation(site, decisions, { step, close }) {
  const pane = byId("station"), curve = curveOf(site), width = pane.clientWidth;
  const redraw = () => showStation(site, decisions, { step, close });
  const pick = (frequency) => { decisions.set(site, { f0_hz: +frequency.toPrecision(4) }); redraw(); };
  const { concerns } = site;
  pane.replaceChildren();
  fill(pane, {}, [
    html("div", { class: "bar" },
      html("h2", {}, site.station, html("span", { class: "quiet" }, `  ${site.class ? `class ${site.class}${site.class_type ?? ""}` : site.symbol.toLowerCase()}`)),
      site.review_rank && html("span", { class: "quiet" }, `${site.review_rank} of ${REVIEW.length} to review`),
      REVIEW.length > 0 && [["Previous", "P", -1], ["Next", "N", 1]].map(([label, key, way]) =>
        html("button", { onclick: () => step(way), title: `${label} in the review list` }, way < 0 ? "← " : "→ ", html("kbd", {}, key))),
      html("button", { id: "close", onclick: close, "aria-label": "Back to the overview" }, "✕")),
    html("p", { class: site.status === "failed" && "alert" }, site.reason),
    concerns && html("p", { class: "alert" }, concerns),
    site.warnings && html("p", { class: "quiet" }, site.warnings),
    facts(site),
    curve && curvePlot(site, curve, width, decisions.of(site), pick),
    decisionBar(site, decisions, redraw),
    curve && html("p", { class: "quiet" }, "Click the curve to pick another f0."),
    site.peaks.length > 0 && peakTable(site, pick),
    curve?.packed.spectra && spectraPlot(curve, width),
    curve?.packed.by_time && windowPlots(site, curve, width),
    curve?.packed.by_azimuth && azimuthPlot(site, curve, width),
    criteriaTables(site),
    !curve && site.neighbours?.length > 0 && [html("h3", {}, "Neighbours"), html("table", { class: "plain" }, headings("Station", "Hz"),
      site.neighbours.map((index) => html("tr", {}, html("td", {}, SITES[index].station), numbers(shown(SITES[index].f0_hz)))))],
  ].flat(3).filter((node) => node instanceof Node));
}
