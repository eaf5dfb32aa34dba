// The analyst's decisions: kept in the browser until they are downloaded as review.csv.
class Decisions {
  constructor(changed) {
    this.changed = changed;
    this.applied = Object.fromEntries(SITES.filter((site) => site.decision).map((site) => [site.index, site.decision]));
    this.store = `microzone ${DATA.run}`;
    this.all = structuredClone(this.applied);
    try {
      this.all = JSON.parse(localStorage.getItem(this.store)) ?? this.all;
    } catch { /* a browser may refuse storage to a file; decisions then last until it is closed */ }
    byId("download").onclick = () => this.download();
    this.refresh();
  }

  of(site) { return this.all[site.index] ?? {}; }

  set(site, change) {
    const kept = Object.entries({ ...this.of(site), ...change }).filter(([, value]) => value != null && value !== "");
    if (kept.length) this.all[site.index] = Object.fromEntries(kept);
    else delete this.all[site.index];
    try { localStorage.setItem(this.store, JSON.stringify(this.all)); } catch { /* as above */ }
    this.refresh();
    this.changed();
  }

  isPending(site) {
    const [now, before] = [this.of(site), this.applied[site.index] ?? {}];
    return ["f0_hz", "class", "exclude", "note"].some((key) => (now[key] ?? null) !== (before[key] ?? null));
  }

  refresh() {
    const count = Object.keys(this.all).length, button = byId("download");
    button.disabled = !count && !Object.keys(this.applied).length;
    button.textContent = button.disabled ? "No decisions yet" : `Download review.csv (${count})`;
  }

  download() {
    // The apostrophe keeps a spreadsheet from running text as a formula; microzone removes it.
    const cell = (value) => `"${String(value ?? "").replace(/^(?=[=+\-@#])/, "'").replaceAll('"', '""')}"`;
    const rows = Object.entries(this.all).map(([index, own]) => {
      const site = SITES[index], exclude = own.exclude == null ? "" : own.exclude ? "yes" : "no";
      return [cell(site.station), own.f0_hz, own.class, exclude, cell(own.note), site.occurrence];
    });
    const text = ["\ufeffstation,f0_hz,class,exclude,note,occurrence", ...rows.map((row) => row.join(","))].join("\r\n");
    const href = URL.createObjectURL(new Blob([text, "\r\n"], { type: "text/csv" }));
    html("a", { href, download: "review.csv" }).click();
    byId("download-help").hidden = false;
    setTimeout(() => { byId("download-help").hidden = true; URL.revokeObjectURL(href); }, 9000);
  }
}
