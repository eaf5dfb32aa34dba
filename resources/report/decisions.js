// The analyst's decisions: kept in the browser until they are downloaded as review.csv.
class Decisions {
  constructor(changed) {
    this.changed = changed;
    this.applied = Object.fromEntries(SITES.filter((site) => site.decision).map((site) => [site.index, site.decision]));
    this.store = `microzone ${location.pathname}`;
    this.all = structuredClone(this.applied);
    try {
      // They outlive a new run, unless that run applied another decision at the same station.
      const stored = JSON.parse(localStorage.getItem(this.store)) ?? {};
      for (const site of SITES) {
        const [now, before] = stored[Decisions.key(site)] ?? [];
        if (now && !Decisions.differ(before, this.applied[site.index])) this.put(site, now);
      }
    } catch { /* a browser may refuse storage to a file; decisions then last until it is closed */ }
    byId("download").onclick = () => this.download();
    this.refresh();
  }

  static key(site) { return JSON.stringify([site.station, site.occurrence]); }
  static differ(one, other) { return ["f0_hz", "class", "exclude", "note"].some((key) => (one?.[key] ?? null) !== (other?.[key] ?? null)); }

  of(site) { return this.all[site.index] ?? {}; }

  put(site, decision) {
    const kept = Object.entries(decision).filter(([, value]) => value != null && value !== "");
    if (kept.length) this.all[site.index] = Object.fromEntries(kept);
    else delete this.all[site.index];
  }

  set(site, change) {
    this.put(site, { ...this.of(site), ...change });
    const pending = SITES.filter((own) => this.isPending(own)).map((own) => [Decisions.key(own), [this.of(own), this.applied[own.index]]]);
    try { localStorage.setItem(this.store, JSON.stringify(Object.fromEntries(pending))); } catch { /* as above */ }
    this.refresh();
    this.changed();
  }

  isPending(site) { return Decisions.differ(this.all[site.index], this.applied[site.index]); }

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
    // Rows that the run could not apply are kept, since this file replaces theirs.
    rows.push(...DATA.unapplied.map((row) => row.map(cell)));
    const text = ["\ufeffstation,f0_hz,class,exclude,note,occurrence", ...rows.map((row) => row.join(","))].join("\r\n");
    const href = URL.createObjectURL(new Blob([text, "\r\n"], { type: "text/csv" }));
    html("a", { href, download: "review.csv" }).click();
    byId("download-help").hidden = false;
    setTimeout(() => { byId("download-help").hidden = true; URL.revokeObjectURL(href); }, 9000);
  }
}
