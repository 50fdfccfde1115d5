// The text beside the map: the scenario switch, key figures, the picked site, the legend and findings.

const MOST_LISTED = 200;

class Panel {
  constructor(content, onScenario) {
    this.buttons = content.scenarios.map((scenario) => {
      const button = element("button", "", scenario.name);
      button.addEventListener("click", () => onScenario(scenario));
      return [button, scenario];
    });
    this.figures = element("section", "figures");
    this.detail = element("section", "detail");
    this.detail.setAttribute("aria-live", "polite");
    this.legend = element("section", "key");
    this.sites = element("section", "sites");
    const notes = (title, texts) =>
      texts.length > 0 && element("section", "notes", element("h2", "", title), ...texts.map((text) => element("p", "", text)));
    const switcher = this.buttons.length > 1 &&
      element("nav", "", element("h2", "", "Scenario"), ...this.buttons.map(([button]) => button));
    document.body.prepend(element("header", "", element("h1", "", content.title), content.note && element("p", "", content.note)));
    document.body.append(element(
      "aside", "", switcher, this.figures, this.detail, this.legend, this.sites,
      notes("Findings", content.findings), notes("Warnings", content.warnings),
    ));
  }

  showScenario(scenario) {
    for (const [button, own] of this.buttons) button.setAttribute("aria-pressed", own === scenario);
    const figures = Object.entries(scenario.figures).map(([name, value]) =>
      element("div", value.length > 13 ? "wide" : "", element("dt", "", name), element("dd", "", value)),
    );
    this.figures.replaceChildren(element(
      "div", "",
      scenario.description && element("p", "description", scenario.description),
      element("dl", "", ...figures),
      scenario.verdict && element("p", figures.length ? "quiet" : "no-plan", scenario.verdict.replace(/\.?$/, ". "), scenario.brief),
    ));
  }

  showLegend(entries, themes) {
    this.legend.replaceChildren(element("div", "", element("h2", "", "Legend"), element("ul", "legend", ...entries), ...themes));
  }

  showSites(plan, onSite) {
    const rows = [...plan.stock].sort((a, b) => b[1] - a[1]).slice(0, MOST_LISTED).map(([site, stored]) => {
      const bar = element("i");
      bar.style.width = `${(100 * stored) / plan.largest}%`;
      bar.style.background = plan.symbolOf(site).colour;
      const row = element("button", "", element("span", "", plan.places.sites.name[site]), element("span", "bar", bar), element("span", "", figure(stored)));
      row.addEventListener("click", () => onSite(site));
      return row;
    });
    const title = plan.places.stockHeading + (plan.stock.size > rows.length ? `: the ${rows.length} largest sites` : "");
    this.sites.replaceChildren(...(rows.length ? [element("h2", "", title), ...rows] : []));
  }

  showDetail(plan, site) {
    const { scenario, places } = plan;
    if (site === null) {
      const why = Object.keys(scenario.reasons).length ? ", and why it is chosen or not" : "";
      this.detail.replaceChildren(...(plan.stock.size ? [element("p", "quiet", `Click a site to see whom it serves${why}.`)] : []));
      return;
    }
    const [, stored, limit] = scenario.open.find(([open]) => open === site) ?? [];
    const links = scenario.links.filter((link) => link[1] === site).sort((a, b) => a[4] - b[4]);
    const row = (tag, ...texts) => element("tr", "", ...texts.map((text) => element(tag, "", text)));
    const timed = (text) => (places.timed ? [text] : []);
    const measured = (text) => (places.kmName ? [text] : []);
    const rows = links.slice(0, MOST_LISTED).map(([point, , , km, hours, amount]) =>
      row("td", places.demand.name[point], figure(amount), ...measured(figure(km)), ...timed(hours.toFixed(1))),
    );
    this.detail.replaceChildren(element(
      "div", "picked",
      element("h3", "", places.sites.name[site]),
      element("p", "quiet", stored === undefined ? places.unchosen.label : `${places.stockHeading}: ${figure(stored)}${limit ? ` of at most ${figure(limit)}` : ""}`),
      site in scenario.reasons && element("p", "reason", scenario.reasons[site]),
      links.length > 0 && element("table", "", row("th", `Serves ${links.length}`, "Stock", ...measured(places.kmName), ...timed("Hours")), ...rows),
    ));
    if (innerWidth > 720) this.detail.scrollIntoView({ block: "nearest" });
  }
}
