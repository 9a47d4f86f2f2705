// A stack of panels that share their horizontal axis, with the controls that change it.
"use strict";

const HEADING = 30; // px above a panel, for its controls
const TICKS = 24; // px below it
const PRINT_WIDTH = 680; // px
const PLOTLY_CONFIG = {
  displayModeBar: false,
  doubleClick: false,
  showAxisRangeEntryBoxes: false,
  showTips: false,
  typesetMath: false,
};

/** Strings among `children` become text, never markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Plotly reads tags and entities in its labels, so any text that it gets goes through this. */
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function shortened(text, length) {
  const letters = [...text];
  if (letters.length <= length) return text;
  return `${letters.slice(0, length / 2).join("")}…${letters.slice(1 - length / 2).join("")}`;
}

function swatch(colour) {
  const made = element("i", { className: "swatch" });
  made.style.background = colour;
  return made;
}

/**
 * `view` is what differs between time series and spectra: see explorer.js. Ranges are in the units
 * of the data, although Plotly's own are in decades on a logarithmic axis.
 */
class Stack {
  constructor(figure, data, view, onSwitch) {
    Object.assign(this, { data, view, panels: [...view.panels], range: view.home, mode: "zoom" });
    this.plot = element("div", { className: "plot" });
    this.headings = element("div");
    this.switches = data.sources.map((source) =>
      element("input", {
        type: "checkbox",
        onchange: (event) => onSwitch(source, event.target.checked),
      }),
    );
    const add = element("button", { className: "add", onclick: () => this.add() }, "Add a panel");
    const stack = element("div", { className: "stack" }, this.plot, this.headings);
    figure.prepend(this.toolbar(), stack, add);
    this.refresh();

    this.plot.on("plotly_relayout", (change) => this.follow(change));
    this.plot.on("plotly_doubleclick", () => this.show(view.home));
    new ResizeObserver(() => {
      if (!this.printing && stack.clientWidth !== this.width) this.draw();
    }).observe(stack);
    for (const name of ["beforeprint", "afterprint"]) {
      addEventListener(name, () => {
        this.printing = name === "beforeprint";
        this.draw();
      });
    }
  }

  toolbar() {
    this.modes = ["Zoom", "Pan"].map((label) => {
      const value = label.toLowerCase();
      const onclick = () => {
        this.mode = value;
        this.draw();
      };
      return element("button", { value, onclick }, label);
    });
    const onchange = () => this.show(this.limits.map((input) => input.valueAsNumber));
    this.limits = ["From", "To"].map((ariaLabel) =>
      element("input", { type: "number", step: "any", ariaLabel, onchange }),
    );
    const tools = element(
      "span",
      { className: "tools" },
      ...this.modes,
      element("button", { onclick: () => this.show(this.view.home) }, "Reset"),
      ...[this.limits[0], "to", this.limits[1], this.view.unit],
    );
    const { sources } = this.data;
    const legend = sources.map(({ label, colour }, i) =>
      element("label", { title: label }, this.switches[i], swatch(colour), shortened(label, 80)),
    );
    return element("div", { className: "toolbar" }, tools, ...(sources.length > 1 ? legend : []));
  }

  /** The controls above a panel. */
  heading(place) {
    const { choices, channels, palette } = this.data;
    const groups = new Map();
    choices.forEach((choice, value) => {
      const { group: label, unit } = channels[choice.channels[0]];
      if (!groups.has(label)) groups.set(label, element("optgroup", { label }));
      const text = shortened(choice.title, 80) + (unit ? ` (${shortened(unit, 20)})` : "");
      groups.get(label).append(element("option", { value }, text));
    });
    const select = element("select", { ariaLabel: "Channel" }, ...groups.values());
    select.value = this.panels[place];
    select.onchange = () => {
      this.panels[place] = Number(select.value);
      this.refresh();
      this.headings.children[place].firstChild.focus();
    };
    const remove = element("button", { ariaLabel: "Remove", title: "Remove this panel" }, "×");
    remove.disabled = this.panels.length === 1;
    remove.onclick = () => {
      this.panels.splice(place, 1);
      this.refresh();
    };
    const { labels } = choices[this.panels[place]];
    const legend = labels.map((label, i) => element("span", {}, swatch(palette[i]), label));
    return element("div", { className: "heading" }, select, ...legend, remove);
  }

  add() {
    const unused = this.data.choices.findIndex((_, choice) => !this.panels.includes(choice));
    this.panels.push(Math.max(unused, 0));
    this.refresh();
    this.headings.lastChild.firstChild.focus();
  }

  /** After a drag in any panel. */
  follow(change) {
    const key = Object.keys(change).find((name) => /^xaxis\d*\.range/.test(name));
    if (!key) return;
    const { range } = this.plot.layout[key.split(".")[0]];
    this.show(this.view.logarithmic ? range.map((decades) => 10 ** decades) : [...range]);
  }

  show([from, to]) {
    if (from < to && (from > 0 || !this.view.logarithmic)) this.range = [from, to];
    this.draw();
  }

  refresh() {
    this.headings.replaceChildren(...this.panels.map((_, place) => this.heading(place)));
    this.draw();
  }

  draw() {
    const { data, view, range } = this;
    const { soft, line, ink } = data.colours;
    this.width = this.printing ? PRINT_WIDTH : this.plot.parentNode.clientWidth;
    const margin = { l: view.margin, r: 14, t: 0, b: 0 };
    const pixels = this.width - margin.l - margin.r;
    const strips = view.strips();
    const rows = [...strips, ...this.panels.map((choice) => view.panel(choice, range, pixels))];
    const height = rows.reduce((sum, row) => sum + HEADING + row.above + row.height + TICKS, 20);
    const layout = {
      width: this.width,
      height,
      margin,
      dragmode: this.mode,
      hovermode: "x unified",
      hoverlabel: { bgcolor: "#fff", bordercolor: line, font: { color: ink }, namelength: -1 },
      showlegend: false,
      font: { family: getComputedStyle(this.plot).fontFamily, size: 11.5, color: soft },
      shapes: [],
      annotations: [],
    };
    const axis = { gridcolor: line, linecolor: "#aab4be", showline: true, zeroline: false };
    // With these, Plotly need not measure each label, which is its slowest step.
    Object.assign(axis, { tickangle: 0, ticklabeloverflow: "allow" });
    const traces = [];
    let top = 0;
    rows.forEach((row, place) => {
      const id = place ? place + 1 : "";
      const [x, y] = [`x${id}`, `y${id}`];
      const heading = this.headings.children[place - strips.length];
      if (heading) heading.style.cssText = `top: ${top}px; left: ${margin.l}px`;
      top += HEADING + row.above;
      layout[`xaxis${id}`] = {
        ...axis,
        ...view.axis(range),
        anchor: y,
        matches: place ? "x" : undefined,
        range: view.logarithmic ? range.map(Math.log10) : [...range],
        title: { text: place === rows.length - 1 ? view.title : "", standoff: 4 },
      };
      const domain = [1 - (top + row.height) / height, 1 - top / height];
      layout[`yaxis${id}`] = { ...axis, ...row.axis, anchor: x, domain, fixedrange: true };
      top += row.height + TICKS;
      const within = { xref: x, yref: `${y} domain` };
      traces.push(...row.traces.map((trace) => ({ ...trace, xaxis: x, yaxis: y })));
      layout.shapes.push(...row.shapes.map((shape) => ({ y0: 0, y1: 1, ...within, ...shape })));
      // Plotly leaves out a panel that has no trace.
      if (!row.traces.length) traces.push({ x: [], y: [], xaxis: x, yaxis: y });
      const middle = { xref: `${x} domain`, x: 0.5, y: 0.5, text: row.empty, bgcolor: "#fff" };
      for (const note of row.empty ? [...row.notes, middle] : row.notes) {
        layout.annotations.push({ ...within, showarrow: false, ...note });
      }
    });
    Plotly.react(this.plot, traces, layout, PLOTLY_CONFIG);

    const digits = Math.max(0, 3 - Math.floor(Math.log10(range[1] - range[0])));
    const rounded = (value) => (view.logarithmic ? value.toPrecision(3) : value.toFixed(digits));
    this.limits.forEach((input, i) => (input.value = Number(rounded(range[i]))));
    this.modes.forEach((button) => (button.ariaPressed = button.value === this.mode));
    this.switches.forEach((input, i) => (input.checked = !data.sources[i].hidden));
  }
}
