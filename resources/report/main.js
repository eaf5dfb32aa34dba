// Ties the parts together.
let chosen = null;
const decisions = new Decisions(() => table.draw());
const map = new SiteMap(choose);
const table = new SiteTable(choose, decisions, (rows) => { map.passing = new Set(rows); map.draw(); });
const actions = { step, close: () => choose(null) };

function choose(site) {
  chosen = site;
  byId("overview").hidden = Boolean(site);
  byId("station").hidden = !site;
  if (site) showStation(site, decisions, actions);
  map.mark(site);
  table.mark(site);
  const side = byId("side"), { top } = side.getBoundingClientRect();
  side.scrollTop = 0;
  if (site && (top < 0 || top > 0.7 * innerHeight)) side.scrollIntoView({ block: "start" });
}

// Steps through the review list, or through the table if nothing is to be reviewed.
function step(way, list = REVIEW.length ? REVIEW : table.rows) {
  const at = list.indexOf(chosen);
  if (list.length) choose(list.at(at < 0 ? Math.min(way, 0) : (at + way) % list.length));
}

function drawFigures() {
  calibrationFigure(byId("calibration"));
  validationFigure(byId("validation"), choose);
  if (DATA.arrays.length) arrayFigures(byId("array-figures"));
  if (chosen && !byId("station").contains(document.activeElement)) showStation(chosen, decisions, actions);
}

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") return choose(null);
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select, input:not([type=checkbox])")) return;
  const way = { n: 1, j: 1, arrowright: 1, p: -1, k: -1, arrowleft: -1 }[event.key.toLowerCase()];
  if (way) event.shiftKey ? step(way, table.rows) : step(way);
});
for (const button of document.querySelectorAll(".attention button")) button.onclick = () => choose(SITES[button.dataset.site]);
byId("start-review")?.addEventListener("click", () => step(1));
addEventListener("resize", drawFigures);
table.draw();
drawFigures();
map.load().then(() => document.body.setAttribute("data-ready", ""));
