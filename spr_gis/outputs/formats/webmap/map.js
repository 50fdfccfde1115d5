// Joins the parts: backdrop, plan, themes and panel.

const MOST_SVG_MARKS = 3000; // beyond this a canvas is much quicker

const Square = L.CircleMarker.extend({
  _updatePath() {
    const corners = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
    this._parts = [corners.map(([x, y]) => this._point.add([x * this._radius, y * this._radius]))];
    this._renderer._updatePoly(this, true);
  },
});

class Drawing {
  constructor(map, content) {
    const places = content.places;
    const marks = content.themes.reduce((sum, theme) => sum + theme.symbol.length, 0) +
      (places ? places.sites.at.length + 2 * places.demand.at.length : 0);
    Object.assign(this, { map, grid: content.grid, labels: new Labels(map) });
    this.scale = content.figure || map.getSize().x < 520 ? 0.6 : 1; // of the large symbols
    this.renderer = marks > MOST_SVG_MARKS ? L.canvas({ tolerance: 3 }) : L.svg({ padding: 0.5 });
  }

  path(steps) {
    const vertices = [];
    for (let k = 0, x = 0, y = 0; k < steps.length; k += 2) {
      vertices.push([(y += steps[k + 1]) / this.grid, (x += steps[k]) / this.grid]);
    }
    return vertices;
  }

  line(paths, symbol, options) {
    return L.polyline(paths.map((steps) => this.path(steps)), {
      color: symbol.colour, weight: symbol.size, dashArray: symbol.dashed ? "7 4" : null, lineCap: symbol.dashed ? "butt" : "round",
      renderer: this.renderer, bubblingMouseEvents: false, ...options,
    });
  }

  point(at, symbol, options) {
    const look = symbol.dashed
      ? { color: symbol.colour, weight: symbol.size > 11 ? 2.5 : 1.2, fillOpacity: 0 }
      : { color: "#fff", weight: 1, fillOpacity: 1 };
    return new (symbol.square ? Square : L.CircleMarker)(at, {
      radius: symbol.size / 2, fillColor: symbol.colour, ...look,
      renderer: this.renderer, bubblingMouseEvents: false, ...options,
    });
  }

  // Land goes under the tile pane, so that tiles which a user adds will cover it.
  backdrop({ land, networks, figure: printable }) {
    const under = (pane, zIndex) => {
      this.map.createPane(pane).style.zIndex = zIndex;
      return { renderer: (printable ? L.svg : L.canvas)({ pane, padding: 0.5 }), interactive: false };
    };
    const polygons = land.polygons.map((rings) => rings.map((steps) => this.path(steps)));
    const shore = { color: "#C3CDD4", weight: 0.6, fillColor: land.symbol.colour, fillOpacity: 1 };
    L.polygon(polygons, { ...shore, ...under("land", 150) }).addTo(this.map);
    const drawn = networks.filter(({ paths }) => paths.length);
    const pane = drawn.length && under("network", 250);
    for (const { paths, symbol } of drawn) this.line(paths, symbol, pane).addTo(this.map);
  }
}

function drawMap(map, content) {
  document.documentElement.lang = "en";
  document.body.classList.toggle("figure", content.figure);
  const panel = new Panel(content, show);
  const fit = () => map.invalidateSize().fitBounds(content.bounds, { padding: content.figure ? [10, 14] : [24, 24], animate: false });
  fit();
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  for (const credit of content.credits) map.attributionControl.addAttribution(element("span", "", credit).innerHTML);

  const drawing = new Drawing(map, content);
  drawing.backdrop(content);
  const plan = content.places &&
    new PlanView(drawing, content, (site) => panel.showDetail(plan, site));
  const themes = content.themes.map((theme) => new ThemeView(drawing, theme, (at) => plan?.pickAt(at)));

  function goTo(site) {
    plan.pick(site);
    const served = plan.bounds(site);
    if (!map.getBounds().contains(served)) map.fitBounds(served.pad(0.3), { maxZoom: map.getZoom() });
    map.getContainer().scrollIntoView({ block: "nearest" });
  }

  function show(scenario) {
    if (plan) plan.show(scenario);
    for (const theme of themes) theme.show(scenario?.name);
    if (scenario) panel.showScenario(scenario);
    if (plan) panel.showSites(plan, goTo);
    const track = content.networks.filter(({ paths }) => paths.length).map(({ symbol }) => legendEntry(symbol, "line"));
    panel.showLegend([...(plan ? plan.legend() : []), ...track], themes.map((theme) => theme.legend()));
  }

  show(content.scenarios.find(({ name }) => name === content.shown) ?? content.scenarios[0]);
  // The legend of a figure takes its room from the map, and a notebook may draw the page while it is hidden.
  let moved = false;
  for (const action of ["pointerdown", "wheel", "keydown"]) {
    map.getContainer().addEventListener(action, () => (moved = true), { passive: true });
  }
  new ResizeObserver(() => (moved ? map.invalidateSize() : fit())).observe(map.getContainer());
}
