// One scenario's sites, demand points and routes, and the highlight of whom a site serves.

const HIGHLIGHT = "#D55E00";
const FADED = 0.22;
const SMALLEST_RADIUS = 4;
const MANY_POINTS = 400; // more are drawn lightly, and named only when their site is picked

class PlanView {
  // A figure, which sits in a printed page, leaves out what its reader could not ask about.
  constructor(drawing, { places, scenarios, shown, figure: isFigure }, onPick) {
    if (isFigure) {
      const siteSymbols = [{ ...places.siteSymbols[0], label: "Site" }];
      places = { ...places, siteSymbols, sites: { ...places.sites, symbol: places.sites.at.map(() => 0) } };
      scenarios = scenarios.filter(({ name }) => name === shown);
    }
    Object.assign(this, { drawing, places, onPick, isFigure });
    this.group = L.layerGroup().addTo(drawing.map);
    const most = (values) => values.reduce((a, b) => Math.max(a, b), 0);
    this.largest = most(scenarios.map(({ open }) => most(open.map(([, stored]) => stored)))) || 1;
    const crowding = Math.min(1, Math.sqrt(40 / (most(scenarios.map(({ open }) => open.length)) || 1)));
    const hauled = ({ links }) => most(links.filter(([, , , km, hours]) => km || hours).map((link) => link[5]));
    this.heaviest = most(scenarios.map(hauled));
    this.fullWidth = places.routeSymbols[0].size * Math.max(crowding * drawing.scale, 0.7);
    this.fullRadius = Math.max((places.siteSymbols[0].size / 2) * 1.2 * crowding * drawing.scale, 7);
    drawing.map.on("click", () => this.pick(null));
  }

  radius(stored) {
    return Math.max(SMALLEST_RADIUS, this.fullRadius * Math.sqrt(stored / this.largest));
  }

  width(amount) {
    const thinnest = this.places.thinnest * (this.crowded ? 0.5 : 1);
    return thinnest + ((this.fullWidth - thinnest) * amount) / (this.heaviest || 1);
  }

  symbolOf(site) {
    if (this.stock.get(site) === 0) return this.places.empty;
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
    this.drawing.labels.routes = this.crowded ? [] : this.marks.flatMap(({ layer }) => layer.getLatLngs());
    if (!this.isFigure) this.drawUnchosen();
    this.drawDemand();
    this.drawOpenSites();
    this.pick(this.isPickable(this.picked) ? this.picked : null);
  }

  isPickable(site) {
    return this.stock.has(site) || site in this.scenario.reasons;
  }

  // `sites` are those whose highlight the mark is part of; a click picks the first, or a site that the mark hides.
  add(layer, sites, describe, picked = {}, at = null) {
    layer.bindTooltip(describe, { sticky: true }).addTo(this.group);
    layer.on("click", () => (at && this.pickAt(at)) || this.pick(sites[0] === this.picked ? null : sites[0] ?? null));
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
    const { sites, demand, routes, routeSymbols, stockHeading } = this.places;
    for (const [point, site, legs, km, hours, amount] of this.scenario.links) {
      if (!km && !hours) continue;
      for (const [number, mode] of legs) {
        const symbol = routeSymbols[mode];
        const modes = routeSymbols.length > 1 ? [symbol.label] : [];
        this.add(
          this.drawing.line(routes[number], symbol, { className: "route", weight: this.width(amount) }),
          [site],
          () => tooltip(`${sites.name[site]} → ${demand.name[point]}`, this.journey(km, hours), `${stockHeading}: ${figure(amount)}`, ...modes),
          modes.length ? {} : { color: HIGHLIGHT },
        );
      }
    }
  }

  drawUnchosen() {
    const { sites, unchosen } = this.places;
    sites.at.forEach((at, site) => {
      if (this.stock.has(site)) return;
      const mark = this.drawing.point(at, unchosen, { className: "candidate" });
      this.add(mark, this.isPickable(site) ? [site] : [], () => tooltip(sites.name[site], unchosen.label), { color: HIGHLIGHT, weight: 3 });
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
        at,
      );
    });
  }

  drawOpenSites() {
    const { sites, stockHeading } = this.places;
    for (const [site, stored] of [...this.stock].sort((a, b) => b[1] - a[1])) {
      const symbol = this.symbolOf(site);
      const style = { radius: this.radius(stored), fillOpacity: symbol.dashed ? 0 : 0.9, className: "site" };
      this.add(
        this.drawing.point(sites.at[site], symbol, style),
        [site],
        () => tooltip(sites.name[site], symbol.label, `${stockHeading}: ${figure(stored)}`),
        { color: "#000", weight: 2 },
      );
    }
  }

  // For a click on a mark that lies over a site.
  pickAt([lat, lon]) {
    const { at } = this.places.sites;
    const site = at.findIndex((spot, site) => spot[0] === lat && spot[1] === lon && this.isPickable(site));
    if (site >= 0) this.pick(site === this.picked ? null : site);
    return site >= 0;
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
    const open = [...this.stock].map(([site, stored]) => ({
      text: (all || site === this.picked) && sites.name[site], at: sites.at[site], radius: this.radius(stored), strong: true,
      rank: 1 - stored / this.largest,
    }));
    const unchosen = this.isFigure || this.crowded ? [] : sites.at
      .map((at, site) => ({ text: site === this.picked && sites.name[site], at, radius: 3.5, rank: site === this.picked ? 0 : 9, strong: site === this.picked }))
      .filter((_, site) => !this.stock.has(site));
    // The point that waits longest is named first, as the findings speak of it.
    const [slowest] = this.scenario.links.reduce((a, b) => (b[4] > a[4] ? b : a), [null, , , , 0]);
    const isNamed = (point) => (all ? !this.crowded || point === slowest : this.sitesOf[point].some(([site]) => site === this.picked));
    const points = demand.at
      .map((at, point) => ({ text: isNamed(point) && demand.name[point], at, radius: 3, rank: point === slowest ? 2 : 3 + 1 / (1 + this.scenario.demand[point]) }))
      .filter(({ text }) => text || !this.crowded);
    return [...open, ...unchosen, ...points];
  }

  // The area that a site serves.
  bounds(site) {
    const points = this.scenario.links.filter((link) => link[1] === site).map(([point]) => this.places.demand.at[point]);
    return L.latLngBounds([this.places.sites.at[site], ...points]);
  }

  legend() {
    const { siteSymbols, unchosen, empty, served, unserved, routeSymbols, stockHeading } = this.places;
    const [factor, unit] = this.isFigure ? this.places.plainUnit : [1, null];
    const heading = this.isFigure ? `Stock${unit && ` (${unit})`}` : stockHeading;
    const samples = (most) => {
      const step = 10 ** Math.floor(Math.log10(most));
      return (most >= 5 * step ? [1, 5] : most >= 2 * step ? [0.5, 2] : [0.2, 1]).map((round) => round * step);
    };
    const sizes = samples(this.largest).map((stored) =>
      element("span", "", swatch({ ...unchosen, colour: served.colour }, "point", 2 * this.radius(stored)), figure(stored * factor)),
    );
    const widths = (this.heaviest ? samples(this.heaviest) : []).map((amount) =>
      element("span", "", swatch({ ...routeSymbols[0], size: this.width(amount) }, "line"), figure(amount * factor)),
    );
    const points = [
      ...siteSymbols,
      [...this.stock.values()].includes(0) && empty,
      !this.isFigure && unchosen,
      served,
      this.sitesOf.some((from) => !from.length) && unserved,
    ];
    return [
      ...points.filter(Boolean).map((symbol) => legendEntry(symbol, "point")),
      ...routeSymbols.map((symbol) => legendEntry({ ...symbol, size: 2 }, "line")),
      element("li", "sizes", heading, ...sizes),
      ...(widths.length ? [element("li", "sizes", "On a route", ...widths)] : []),
    ];
  }
}
