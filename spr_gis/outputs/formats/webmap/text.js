// Page elements. Users' text only ever becomes a text node.

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

function figure(value) {
  const digits = Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return value.toLocaleString("en-US", digits);
}

function swatch(symbol, shape, size = Math.min(symbol.size, 14)) {
  const mark = element("i", shape);
  if (shape === "line") {
    mark.style.borderTop = `${Math.max(symbol.size, 1)}px ${symbol.dashed ? "dashed" : "solid"} ${symbol.colour}`;
  } else {
    mark.style.width = mark.style.height = `${size}px`;
    mark.style.borderRadius = symbol.square ? "0" : "50%";
    if (symbol.dashed) mark.style.border = `1.5px solid ${symbol.colour}`;
    else mark.style.background = symbol.colour;
  }
  return element("span", "swatch", mark);
}

function legendEntry(symbol, shape) {
  return element("li", "", swatch(symbol, shape), symbol.label);
}

function tooltip(title, ...lines) {
  return element("div", "tip", element("b", "", title), ...lines.map((line) => element("div", "", line)));
}
