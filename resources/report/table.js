// The station table: sortable, filterable, and drawn a page at a time.
const PAGE_ROWS = 200;
const TABLE_COLUMNS = [
  { key: "station", label: "Station" },
  { key: "class", label: "Class", text: (site) => (site.class ? site.class + (site.class_type ?? "") : "–") },
  { key: "f0_hz", label: "f0 (Hz)", hint: "mean curve", number: true },
  { key: "f0_windows_hz", label: "f0 (Hz)", hint: "windows", number: true },
  { key: "a0", label: "A0", number: true },
  { key: "depth_m", label: "Depth (m)", number: true },
  { key: "zone", label: "Zone" },
  { key: "review_rank", label: "Review", number: true, text: (site) => site.review_rank ?? "" },
  { key: "reason", label: "Finding" },
].filter(({ key }) => SITES.some((site) => site[key] != null));

class SiteTable {
  constructor(choose, decisions, filtered) {
    Object.assign(this, { choose, decisions, filtered, most: PAGE_ROWS, order: null, direction: 1 });
    this.groups = {
      "All stations": () => true,
      "Review list": (site) => site.review_rank,
      ...Object.fromEntries(["A", "B", "C"].map((name) => [`Class ${name}`, (site) => site.class === name])),
      "No peak": (site) => site.status === "no_peak",
      Failed: (site) => site.status === "failed",
      Excluded: (site) => site.status === "excluded",
    };
    const present = Object.keys(this.groups).filter((name) => SITES.some(this.groups[name]));
    this.groups.Decided = (site) => Object.keys(decisions.of(site)).length;
    byId("show").append(...[...present, "Decided"].map((name) => html("option", {}, name)));
    byId("show").oninput = byId("filter").oninput = () => { this.most = PAGE_ROWS; this.draw(); };
    byId("more").onclick = () => { this.most += 5 * PAGE_ROWS; this.draw(); };
    byId("table").tHead.append(html("tr", {}, TABLE_COLUMNS.map((column) =>
      html("th", { class: column.number && "number", "data-key": column.key },
        html("button", { onclick: () => this.sortBy(column.key) }, html("b", {}, column.label), column.hint && html("small", {}, column.hint))))));
  }

  sortBy(key) {
    this.direction = this.order === key ? -this.direction : 1;
    this.order = key;
    for (const cell of byId("table").tHead.rows[0].cells)
      cell.setAttribute("aria-sort", cell.dataset.key !== key ? "none" : this.direction > 0 ? "ascending" : "descending");
    this.draw();
  }

  draw() {
    const words = byId("filter").value.toLowerCase().split(/\s+/), { order } = this;
    const matches = (site) => words.every((word) => `${site.station} ${site.zone ?? ""} ${site.reason}`.toLowerCase().includes(word));
    this.rows = SITES.filter(this.groups[byId("show").value]).filter(matches);
    const byName = new Intl.Collator(undefined, { numeric: true }).compare;
    const compare = (a, b) => (typeof a === "number" ? a - b : byName(a, b));
    if (order) this.rows.sort((a, b) => (a[order] == null) - (b[order] == null) || this.direction * compare(a[order] ?? "", b[order] ?? ""));
    byId("table").tBodies[0].replaceChildren(...this.rows.slice(0, this.most).map((site) => this.row(site)));
    byId("shown").textContent = `${this.rows.length} of ${SITES.length}`;
    byId("more").hidden = this.rows.length <= this.most;
    this.filtered(this.rows);
  }

  row(site) {
    const cells = TABLE_COLUMNS.slice(1).map(({ key, number, text }) =>
      html("td", { class: number && "number" }, text ? text(site) : number ? shown(site[key]) : site[key] ?? ""));
    const edited = this.decisions.isPending(site) && html("span", { title: "Decided, and not yet applied" }, " ✎");
    return html("tr", { "data-site": site.index, "aria-selected": String(site === this.chosen), onclick: () => this.choose(site) },
      html("td", {}, html("button", { class: "link" }, site.station), edited), cells);
  }

  mark(site) {
    this.chosen = site;
    for (const row of byId("table").tBodies[0].rows) row.setAttribute("aria-selected", +row.dataset.site === site?.index);
  }
}
