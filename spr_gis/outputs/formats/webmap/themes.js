// A layer that an analysis adds, with its own legend and switch.

class ThemeView {
  constructor(drawing, theme, onClick) {
    Object.assign(this, { drawing, theme, onClick, visible: theme.visible });
    this.group = L.layerGroup().addTo(drawing.map);
  }

  show(scenarioName) {
    const { theme, drawing } = this;
    this.scenarioName = scenarioName;
    this.features = theme.symbol
      .map((_, feature) => feature)
      .filter((feature) => !theme.scenario || theme.scenario[feature] === scenarioName)
      .filter((feature) => theme.symbols[theme.symbol[feature]].size > 0);
    const drawn = this.visible ? [...this.features].sort((a, b) => theme.symbol[b] - theme.symbol[a]) : [];
    const labels = [];
    this.group.clearLayers();
    for (const feature of drawn) {
      const symbol = theme.symbols[theme.symbol[feature]];
      const where = theme.geometry[feature];
      // A ring leaves its inside to the site under it.
      const look = { className: "feature", fill: theme.shape === "point" && !symbol.dashed };
      if (symbol.size > 20) Object.assign(look, { radius: (symbol.size / 2) * drawing.scale, weight: 2 * drawing.scale });
      const mark = drawing[theme.shape](where, symbol, look);
      const facts = theme.headings.map((heading, column) => `${heading}: ${theme.values[feature][column]}`);
      mark.bindTooltip(() => tooltip(symbol.label, ...facts), { sticky: true }).addTo(this.group);
      if (theme.shape === "line") mark.bringToBack();
      else mark.on("click", () => this.onClick(where));
      if (theme.label && symbol.labelled) {
        const rank = 1 + theme.symbol[feature] / theme.symbols.length + feature * 1e-6;
        labels.push({ text: theme.label[feature], at: where, radius: symbol.size / 2, rank, strong: symbol.size > 8 });
      } else if (theme.shape === "point" && symbol.size > 4 && symbol.size < 12) {
        labels.push({ at: where, radius: symbol.size / 2, rank: 8 });
      }
    }
    drawing.labels.set(this, labels);
  }

  legend() {
    const { symbols, shape, symbol, title } = this.theme;
    if (!this.features.length) return null;
    const box = Object.assign(element("input"), { type: "checkbox", checked: this.visible });
    const used = new Set(this.features.map((feature) => symbol[feature]));
    const entries = symbols.filter((_, number) => used.has(number)).map((each) => legendEntry(each, shape));
    const alone = symbols.length === 1;
    const made = element(
      "div", this.visible ? "theme" : "theme off",
      element("label", "", box, alone && swatch(symbols[0], shape), title),
      !alone && element("ul", "legend", ...entries),
    );
    box.addEventListener("change", () => {
      this.visible = box.checked;
      made.classList.toggle("off", !box.checked);
      this.show(this.scenarioName);
    });
    return made;
  }
}
