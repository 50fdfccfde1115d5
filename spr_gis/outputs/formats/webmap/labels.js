// Labels that never overlap, and never lie nearer to another dot than to their own without a line to it.
// The most important are placed first, and more appear as the map zooms in.

const MOST_LABELS = 120;
const ALWAYS_LABELLED = 8;
const MOST_LEADERS = 40;
const LABEL_HEIGHT = 13;
const CLEARANCE = 4; // by which a label is nearer to its own dot than to any other
const LEADER_LENGTHS = [9, 16, 25, 36, 50, 70];
const SHORT_LEADER = 25; // the most for all but the largest sites
const LEADER_DIRECTIONS = 16;
const CELL = 4;

function cellAt(x, y) {
  return Math.floor(x / CELL) * 10000 + Math.floor(y / CELL);
}

function gapTo([x, y, w, h], { spot, radius }) {
  return Math.hypot(Math.max(x - spot.x, 0, spot.x - x - w), Math.max(y - spot.y, 0, spot.y - y - h)) - radius;
}

function overlap([x, y, w, h], [ox, oy, ow, oh]) {
  return x < ox + ow && ox < x + w && y < oy + oh && oy < y + h;
}

class Labels {
  constructor(map) {
    this.map = map;
    this.pane = map.createPane("labels");
    this.groups = new Map();
    this.routes = []; // paths that a label keeps off where it can
    this.ruler = document.createElement("canvas").getContext("2d");
    map.on("zoomstart", () => this.pane.replaceChildren());
    map.on("moveend", () => this.place());
  }

  // Each dot is {text, at, radius, rank, strong}; a low rank comes first, and one with no text is only avoided.
  set(group, dots) {
    this.groups.set(group, dots);
    this.place();
  }

  place() {
    const size = (this.size = this.map.getSize());
    this.dots = [...this.groups.values()]
      .flat()
      .map((dot) => ({ ...dot, spot: this.map.latLngToContainerPoint(dot.at) }))
      .filter(({ spot }) => spot.x >= 0 && spot.y >= 0 && spot.x <= size.x && spot.y <= size.y)
      .sort((a, b) => a.rank - b.rank)
      .slice(0, 5 * MOST_LABELS);
    const frame = this.map.getContainer().getBoundingClientRect();
    this.taken = [...this.map.getContainer().querySelectorAll(".leaflet-control")]
      .map((control) => control.getBoundingClientRect())
      .map(({ x, y, width, height }) => [x - frame.x, y - frame.y, width, height]);
    this.inked = this.cellsOfRoutes();
    const said = new Set();
    const placed = [];
    let turn = 0;
    for (const dot of this.dots) {
      const key = `${dot.text}@${dot.at}`;
      if (!dot.text || said.has(key) || placed.length >= MOST_LABELS) continue;
      const choice = this.choose(dot, (turn += Boolean(dot.strong)));
      if (!choice) continue;
      said.add(key);
      placed.push(this.draw(dot, choice));
    }
    this.pane.replaceChildren(...placed.flat());
  }

  choose(dot, turn) {
    const apart = (other) => other.spot.distanceTo(dot.spot);
    const others = this.dots.filter((other) => other !== dot);
    // A dot that another hides cannot be told by a label.
    if (!dot.strong && others.some((other) => other.strong && apart(other) < other.radius + 1)) return null;
    this.ruler.font = `${dot.strong ? "600 11.5px" : "10.5px"} ${getComputedStyle(this.pane).fontFamily}`;
    const text = this.shortened(dot.text, Math.max(this.size.x / 3, 100));
    const width = this.ruler.measureText(text).width + 2;
    dot.shown = text;
    const rivals = others.filter((other) => apart(other) + other.radius > dot.radius + 1 && apart(other) > 1 && apart(other) < width + 140);
    // Bold names belong to the large symbols, so those need less room from the small ones.
    const faults = (box, gap) =>
      rivals.filter((other) => gapTo(box, other) < (other.strong || !dot.strong ? gap + CLEARANCE : gap)).length;
    const [box] = this.beside(dot, width)
      .filter((box) => this.isFree(box) && !faults(box, gapTo(box, dot)))
      .sort((a, b) => this.routeUnder(a) - this.routeUnder(b));
    if (box || !dot.strong || turn > MOST_LEADERS) return box && { box };
    let best = null;
    for (const choice of this.onLeaders(dot, width)) {
      if (turn > ALWAYS_LABELLED && choice.leader.length > SHORT_LEADER) break;
      if (!this.isFree(choice.box)) continue;
      const crossings = choice.trail.filter((spot) =>
        this.taken.some((other) => overlap(spot, other)) || rivals.some((other) => other.strong && gapTo(spot, other) < 0));
      const blame = 10 * faults(choice.box, 1) + crossings.length;
      if (!blame) return choice;
      if (!best || blame < best.blame) best = { ...choice, blame };
    }
    return turn <= ALWAYS_LABELLED ? best : null;
  }

  // From the middle, as long names often share their start or their end.
  shortened(text, most) {
    const letters = [...text];
    let kept = Math.min(letters.length, 60);
    const cut = () => (kept === letters.length ? text : [...letters.slice(0, Math.ceil(kept / 2)), "…", ...letters.slice(letters.length - Math.floor(kept / 2))].join(""));
    while (kept > 2 && this.ruler.measureText(cut()).width > most) kept--;
    return cut();
  }

  cellsOfRoutes() {
    const cells = new Set();
    const view = L.bounds([0, 0], this.size);
    for (const path of this.routes) {
      const spots = path.map((vertex) => this.map.latLngToContainerPoint(vertex));
      for (let k = 1; k < spots.length; k++) {
        const [from, to] = L.LineUtil.clipSegment(spots[k - 1], spots[k], view) || [];
        const steps = from ? Math.ceil(from.distanceTo(to) / CELL) : 0;
        for (let step = 0; step < steps; step++) {
          const { x, y } = from.add(to.subtract(from).multiplyBy(step / steps));
          cells.add(cellAt(x, y));
        }
      }
    }
    return cells;
  }

  // Roughly, so that a corner which touches a route does not move a label from its usual side.
  routeUnder([x, y, w, h]) {
    let count = 0;
    for (let dx = CELL; dx < w; dx += CELL) {
      for (let dy = 2; dy < h; dy += CELL) count += this.inked.has(cellAt(x + dx, y + dy));
    }
    return Math.floor(count / 3);
  }

  isFree(box) {
    const [x, y, w, h] = box;
    return x > 0 && y > 0 && x + w < this.size.x && y + h < this.size.y && !this.taken.some((other) => overlap(box, other));
  }

  beside({ spot: { x, y }, radius }, w) {
    const h = LABEL_HEIGHT;
    const side = radius + 2;
    const corner = radius * 0.72;
    return [
      [x + side, y - h / 2], [x - side - w, y - h / 2], [x - w / 2, y - side - h], [x - w / 2, y + side],
      [x + corner, y - corner - h], [x + corner, y + corner],
      [x - corner - w, y - corner - h], [x - corner - w, y + corner],
    ].map((corner) => [...corner, w, h]);
  }

  // The shortest first. A trail is the spots that the leader passes.
  *onLeaders({ spot, radius }, w) {
    const h = LABEL_HEIGHT;
    for (const length of LEADER_LENGTHS) {
      for (let k = 0; k < LEADER_DIRECTIONS; k++) {
        const angle = (2 * Math.PI * k) / LEADER_DIRECTIONS;
        const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
        const at = (along) => [spot.x + dx * (radius + along), spot.y + dy * (radius + along)];
        const [x, y] = at(length + 1);
        const box = Math.abs(dx) > 0.2 ? [x - (dx < 0 ? w : 0), y - h / 2 + (dy * h) / 3, w, h] : [x - w / 2, y - (dy < 0 ? h : 0), w, h];
        const trail = Array.from({ length: Math.floor(length / 4) }, (_, step) => [...at(4 * step + 2), 0.5, 0.5]);
        yield { box, trail, leader: { start: at(0), length, angle } };
      }
    }
  }

  draw(dot, { box, trail = [], leader }) {
    this.taken.push(box, ...trail);
    const text = element("span", dot.strong ? "label strong" : "label", dot.shown);
    L.DomUtil.setPosition(text, this.map.containerPointToLayerPoint(box.slice(0, 2)).round());
    if (!leader) return [text];
    const line = element("i", "leader");
    const { x, y } = this.map.containerPointToLayerPoint(leader.start);
    line.style.width = `${leader.length}px`;
    line.style.transform = `translate(${x}px, ${y}px) rotate(${leader.angle}rad)`;
    return [text, line];
  }
}
