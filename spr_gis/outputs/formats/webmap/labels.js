// Labels that never overlap: the most important are placed first, and more appear as the map zooms in.

const MOST_LABELS = 120;
const LABEL_HEIGHT = 14;

class Labels {
  constructor(map) {
    this.map = map;
    this.pane = map.createPane("labels");
    this.groups = new Map();
    this.ruler = document.createElement("canvas").getContext("2d");
    map.on("zoomstart", () => this.pane.replaceChildren());
    map.on("moveend", () => this.place());
  }

  // Each label is {text, at, radius, rank, strong}; a low rank comes first.
  set(group, labels) {
    this.groups.set(group, labels);
    this.place();
  }

  place() {
    const size = this.map.getSize();
    const inView = [...this.groups.values()]
      .flat()
      .map((label) => ({ ...label, spot: this.map.latLngToContainerPoint(label.at) }))
      .filter(({ spot }) => spot.x >= 0 && spot.y >= 0 && spot.x <= size.x && spot.y <= size.y)
      .sort((a, b) => a.rank - b.rank)
      .slice(0, 4 * MOST_LABELS);
    const taken = inView
      .filter((label) => label.strong)
      .map(({ spot, radius }) => [spot.x - radius * 0.7, spot.y - radius * 0.7, radius * 1.4, radius * 1.4]);
    const said = new Set();
    const placed = [];
    for (const label of inView) {
      const key = `${label.text}@${label.at}`;
      if (!label.text || said.has(key) || placed.length === MOST_LABELS) continue;
      said.add(key);
      const box = this.positions(label).find(
        ([x, y, w, h]) =>
          x > 0 && y > 0 && x + w < size.x && y + h < size.y &&
          !taken.some(([tx, ty, tw, th]) => x < tx + tw && tx < x + w && y < ty + th && ty < y + h),
      );
      if (!box) continue;
      taken.push(box);
      const text = element("span", label.strong ? "label strong" : "label", label.text);
      L.DomUtil.setPosition(text, this.map.containerPointToLayerPoint(box.slice(0, 2)).round());
      placed.push(text);
    }
    this.pane.replaceChildren(...placed);
  }

  positions({ text, strong, spot: { x, y }, radius }) {
    this.ruler.font = `${strong ? "600 12px" : "11px"} ${getComputedStyle(this.pane).fontFamily}`;
    const w = this.ruler.measureText(text).width + 2;
    const h = LABEL_HEIGHT;
    const side = radius + 3;
    const corner = radius * 0.75 + 1;
    return [
      [x + side, y - h / 2], [x - side - w, y - h / 2], [x - w / 2, y - side - h], [x - w / 2, y + side],
      [x + corner, y - corner - h], [x + corner, y + corner],
      [x - corner - w, y - corner - h], [x - corner - w, y + corner],
    ].map((corner) => [...corner, w, h]);
  }
}
