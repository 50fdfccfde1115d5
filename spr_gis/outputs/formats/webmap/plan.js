// One scenario's sites, demand points and routes, and the highlight of whom a site serves.

const HIGHLIGHT = "#D55E00";
const FADED = 0.22;
const SMALLEST_RADIUS = 4;
const MANY_POINTS = 400; // more are drawn lightly, and named only when their site is picked

class PlanView {
  constructor(drawing, places, scenarios, onPick) {
    Object.assign(this, { drawing, places, onPick });
    this.group = L.layerGroup().addTo(drawing.map);
    const most = (values) => values.reduce((a, b) => Math.max(a, b), 0);
    this.largest = most(scenarios.map(({ open }) => most(open.map(([, stored]) => stored)))) || 1;
    const crowding = Math.min(1, Math.sqrt(40 / (most(scenarios.map(({ open }) => open.length)) || 1)));
    const narrow = drawing.map.getSize().x < 520 ? 0.7 : 1;
    this.fullRadius = Math.max((places.siteSymbols[0].size / 2) * 1.2 * crowding * narrow, 7);
    drawing.map.on("click", () => this.pick(null));
  }

  radius(stored) {
    return Math.max(SMALLEST_RADIUS, this.fullRadius * Math.sqrt(stored / this.largest));
  }

  symbolOf(site) {
    return this.places.siteSymbols[this.places.sites.symbol[site]];
  }

  show(scenario) {
    this.scenario = scenario;
    this.stock = new Map(scenario.open.map(([site, stored]) => [site, stored]));
    this.sitesOf = scenario.demand.map(() => []);
    for (const [point, site, , ...figures] of scenario.links) this.sitesOf[point].push([site, ...figures]);
    this.crowded = scenario.demand.length > MANY_POINTS;
    this.group.clearLayers();
    this.marks = [];
    this.drawRoutes();
    this.drawUnchosen();
    this.drawDemand();
    this.drawOpenSites();
    this.pick(this.stock.has(this.picked) ? this.picked : null);
  }

  // `sites` are those whose highlight the mark is part of; a click picks the first.
  add(layer, sites, describe, picked = {}) {
    layer.bindTooltip(describe, { sticky: true }).addTo(this.group);
    layer.on("click", () => this.pick(sites[0] === this.picked ? null : sites[0] ?? null));
    const { color, weight, fillColor, fillOpacity, radius } = layer.options;
    const usual = { color, weight, fillColor, fillOpacity, opacity: 1, ...(radius && { radius }) };
    this.marks.push({ layer, sites, usual, picked });
  }

  // The km are those of the cheapest route, and the hours those of the quickest.
  journey(km, hours) {
    const { kmName, timed } = this.places;
    return [kmName && `${figure(km)} ${kmName}`, timed && `${hours.toFixed(1)} h`].filter(Boolean).join(", ");
  }

  drawRoutes() {
    const { sites, demand, routes, routeSymbols } = this.places;
    for (const [point, site, legs, km, hours] of this.scenario.links) {
      if (!km && !hours) continue;
      for (const [number, mode] of legs) {
        const symbol = routeSymbols[mode];
        const modes = routeSymbols.length > 1 ? [symbol.label] : [];
        this.add(
          this.drawing.line(routes[number], symbol, { className: "route", weight: this.crowded ? 1 : symbol.size }),
          [site],
          () => tooltip(`${sites.name[site]} → ${demand.name[point]}`, this.journey(km, hours), ...modes),
          modes.length ? { weight: 5 } : { color: HIGHLIGHT, weight: 4 },
        );
      }
    }
  }

  drawUnchosen() {
    const { sites, unchosen } = this.places;
    sites.at.forEach((at, site) => {
      if (this.stock.has(site)) return;
      const mark = this.drawing.point(at, unchosen, { className: "candidate" });
      this.add(mark, [], () => tooltip(sites.name[site], unchosen.label));
    });
  }

  drawDemand() {
    const { sites, demand, served, unserved } = this.places;
    demand.at.forEach((at, point) => {
      const from = this.sitesOf[point];
      this.add(
        this.drawing.point(at, from.length ? served : unserved, { className: "demand", ...(this.crowded && from.length && { radius: 1.5, weight: 0 }) }),
        from.map(([site]) => site),
        () => tooltip(
          demand.name[point],
          `Demand ${figure(this.scenario.demand[point])}`,
          ...from.map(([site, km, hours, amount]) =>
            `${from.length > 1 ? `${figure(amount)} from` : "From"} ${sites.name[site]}, ${this.journey(km, hours)}`),
          ...(this.scenario.days[point] === null ? [] : [`${figure(this.scenario.days[point])} days of cover`]),
        ),
        { fillColor: HIGHLIGHT, radius: 5 },
      );
    });
  }

  drawOpenSites() {
    const { sites, stockHeading } = this.places;
    for (const [site, stored] of [...this.stock].sort((a, b) => b[1] - a[1])) {
      const symbol = this.symbolOf(site);
      const style = { radius: this.radius(stored), fillOpacity: 0.9, className: "site" };
      this.add(
        this.drawing.point(sites.at[site], symbol, style),
        [site],
        () => tooltip(sites.name[site], symbol.label, `${stockHeading}: ${figure(stored)}`),
        { color: "#000", weight: 2 },
      );
    }
  }

  // For a click on another layer's mark that lies over a site.
  pickAt([lat, lon]) {
    const { at } = this.places.sites;
    const site = [...this.stock.keys()].find((open) => at[open][0] === lat && at[open][1] === lon);
    if (site !== undefined) this.pick(site === this.picked ? null : site);
  }

  pick(site) {
    this.picked = site;
    for (const { layer, sites, usual, picked } of this.marks) {
      const faded = { opacity: FADED, fillOpacity: usual.fillOpacity * FADED };
      layer.setStyle({ ...usual, ...(site === null ? {} : sites.includes(site) ? picked : faded) });
    }
    this.drawing.labels.set("plan", this.labels());
    this.onPick(site);
  }

  labels() {
    const { sites, demand } = this.places;
    const all = this.picked === null;
    const open = [...this.stock]
      .filter(([site]) => all || site === this.picked)
      .map(([site, stored]) => ({
        text: sites.name[site], at: sites.at[site], radius: this.radius(stored), strong: true,
        rank: 1 - stored / this.largest,
      }));
    const points = demand.at
      .map((at, point) => ({ text: demand.name[point], at, radius: 4, rank: 3 + 1 / (1 + this.scenario.demand[point]) }))
      .filter((_, point) => (all ? !this.crowded : this.sitesOf[point].some(([site]) => site === this.picked)));
    return [...open, ...points];
  }

  // The area that a site serves.
  bounds(site) {
    const points = this.scenario.links.filter((link) => link[1] === site).map(([point]) => this.places.demand.at[point]);
    return L.latLngBounds([this.places.sites.at[site], ...points]);
  }

  legend() {
    const { siteSymbols, unchosen, served, unserved, routeSymbols, stockHeading } = this.places;
    const step = 10 ** Math.floor(Math.log10(this.largest));
    const round = Math.floor(this.largest / step) * step;
    const sizes = [round / 4, round].map((stored) =>
      element("span", "", swatch({ ...unchosen, colour: served.colour }, "point", 2 * this.radius(stored)), figure(stored)),
    );
    const points = [...siteSymbols, unchosen, served, ...(this.sitesOf.some((from) => !from.length) ? [unserved] : [])];
    return [
      ...points.map((symbol) => legendEntry(symbol, "point")),
      ...routeSymbols.map((symbol) => legendEntry(symbol, "line")),
      element("li", "sizes", stockHeading, ...sizes),
    ];
  }
}
