// What the explorer's panels show: the time series and the spectra that explorer.py packed.
"use strict";

const SAME_FREQUENCY = 1.02; // harmonics of sources that lie within this ratio share one mark
const DECADES = 7; // the most that a spectrum's axis spans
const LABEL_ROW = 14; // px

function shownSources(data) {
  return data.sources.filter((source) => !source.hidden);
}

function arrayAt(data, place) {
  return (data.arrays[place].unpacked ??= unpack(data.arrays[place]));
}

/** The lines of a panel, where `kind` is "series" or "spectrum". */
function linesOf(data, choice, kind) {
  const { channels, labels } = data.choices[choice];
  const overlaid = data.sources.length > 1;
  return channels.flatMap((place, i) => {
    const channel = data.channels[place];
    const lines = shownSources(data)
      .filter((source) => source.signals[place]?.[kind])
      .map((source) => {
        const [x, y] = source.signals[place][kind].map((array) => arrayAt(data, array));
        const name = overlaid ? source.label : (labels[i] ?? channel.name);
        return { x, y, name, colour: overlaid ? source.colour : data.palette[i] };
      });
    // A run that ended early has less of a shared channel, so only equal arrays are merged.
    const merged = channel.shared && lines.length > 1 && lines.every(({ y }) => y === lines[0].y);
    return merged ? [{ ...lines[0], name: channel.name, colour: data.colours.soft }] : lines;
  });
}

function channelOf(data, choice) {
  return data.channels[data.choices[choice].channels[0]];
}

function traceOf({ x, y, name, colour }, format) {
  // A value between two gaps makes no line, so it gets a dot.
  const alone = y.map((v, i) => isFinite(v) && !isFinite(y[i - 1]) && !isFinite(y[i + 1]));
  const dots = { mode: "lines+markers", marker: { size: alone.map((one) => 5 * one), opacity: 1 } };
  return {
    x,
    y,
    name: plain(shortened(name, 60)),
    mode: "lines",
    line: { color: colour, width: 1.1 },
    hovertemplate: `%{y:${format}}`,
    ...(alone.includes(true) ? dots : {}),
  };
}

function verticalLine(at, color, dash) {
  return { type: "line", x0: at, x1: at, line: { color, dash, width: 1 } };
}

function timeMarks(data) {
  const { wash, alarm } = data.colours;
  const marks = shownSources(data).flatMap((source) =>
    source.alarms.map(({ at }) =>
      verticalLine(at, data.sources.length > 1 ? source.colour : alarm, "5px,3px"),
    ),
  );
  if (data.shaded_until === null) return marks;
  const shade = { type: "rect", x0: data.span[0], x1: data.shaded_until, layer: "below" };
  return [{ ...shade, fillcolor: wash, opacity: 0.8, line: { width: 0 } }, ...marks];
}

/** A source's states, one on each level. */
function phaseStrip(data, { phases, label }) {
  const names = [...new Set(phases.map((phase) => phase.label))];
  const traces = names.map((name, level) => {
    const own = phases.filter((phase) => phase.label === name);
    return {
      x: own.flatMap(({ start, end }) => [start, end, NaN]),
      y: own.flatMap(() => [level, level, NaN]),
      mode: "lines",
      line: { color: own[0].colour, width: 11 },
      hoverinfo: "skip",
    };
  });
  const text = `Operating state${data.sources.length > 1 ? ` of ${shortened(label, 60)}` : ""}`;
  const font = { size: 13, color: data.colours.ink };
  const corner = { xref: "paper", x: 0, y: 1, xanchor: "left", yanchor: "bottom" };
  return {
    above: 0,
    height: 18 * names.length + 6,
    traces,
    shapes: timeMarks(data),
    notes: [{ ...corner, text: plain(text), font }],
    axis: {
      range: [names.length - 0.4, -0.6],
      tickvals: names.map((_, level) => level),
      ticktext: names.map(plain),
    },
  };
}

function seriesView(data) {
  const withPhases = (sources) => sources.filter((source) => source.phases.length);
  return {
    title: "Time (s)",
    unit: "s",
    panels: data.series,
    home: data.span,
    margin: withPhases(data.sources).length ? 100 : 76,
    axis: () => ({ type: "linear", hoverformat: ".3~f", exponentformat: "none" }),
    strips: () => withPhases(shownSources(data)).map((source) => phaseStrip(data, source)),
    panel(choice, range, pixels) {
      const { unit, least_span } = channelOf(data, choice);
      const lines = linesOf(data, choice, "series").map((line) => ({
        ...line,
        ...thinned(line.x, line.y, range, pixels),
      }));
      const found = extent(lines, range);
      const [low, high] = found ?? [0, 0];
      const middle = (low + high) / 2;
      const span = Math.max(high - low, least_span) || Math.abs(middle) || 1;
      const reach = 0.55 * Math.max(span, 1e-5 * Math.abs(middle));
      const ordinary = reach > 1e-4 && Math.abs(middle) + reach < 1e7;
      return {
        above: 0,
        height: 104,
        traces: lines.map((line) => traceOf(line, ".5~g")),
        shapes: timeMarks(data),
        notes: [],
        empty: found ? "" : "No values here",
        axis: {
          type: "linear",
          range: [middle - reach, middle + reach],
          title: { text: plain(shortened(unit, 16)) },
          nticks: 5,
          exponentformat: ordinary ? "none" : "power",
          separatethousands: true,
        },
      };
    },
  };
}

/** The harmonics of the shown sources, and the modes. */
function frequencyMarks(data) {
  const { ink, soft } = data.colours;
  const all = shownSources(data).flatMap(({ harmonics, colour }) =>
    harmonics.map((mark) => ({ ...mark, colour, dash: "solid" })),
  );
  const harmonics = [...new Set(all.map((mark) => mark.label))].flatMap((label) => {
    const alike = all.filter((mark) => mark.label === label);
    const places = alike.map((mark) => mark.at);
    const [low, high] = [Math.min(...places), Math.max(...places)];
    if (high > SAME_FREQUENCY * low) return alike;
    return [{ ...alike[0], at: (low + high) / 2, colour: ink }];
  });
  return [...harmonics, ...data.modes.map((mark) => ({ ...mark, colour: soft, dash: "2px,3px" }))];
}

/** Each label goes in the lowest row above the panel that has room for it. */
function markLabels(marks, [from, to], pixels) {
  const placed = [];
  return marks.map(({ label, at, colour }) => {
    const centre = (pixels * Math.log(at / from)) / Math.log(to / from);
    const reach = 2.9 * label.length + 3;
    const near = placed.filter((other) => Math.abs(other.centre - centre) < other.reach + reach);
    let row = 0;
    while (near.some((other) => other.row === row)) row++;
    placed.push({ centre, reach, row });
    const place = { x: Math.log10(at), y: 1, yanchor: "bottom", yshift: LABEL_ROW * row - 2 };
    return { ...place, xanchor: "center", text: plain(label), font: { color: colour, size: 11 } };
  });
}

/** Ticks at 1, 2 and 5 of each decade, or Plotly's own where that would leave too few. */
function frequencyTicks([from, to]) {
  const ticks = [];
  for (let decade = Math.floor(Math.log10(from)); 10 ** decade <= to; decade++) {
    ticks.push(...[1, 2, 5].map((digit) => Number(`${digit}e${decade}`)));
  }
  return to < 10 * from ? {} : { tickvals: ticks, ticktext: ticks.map(String) };
}

function spectraView(data) {
  const lines = data.spectra.flatMap((choice) => linesOf(data, choice, "spectrum"));
  const lowest = lines.length ? Math.min(...lines.map(({ x }) => x[0])) : 0.01;
  const highest = lines.length ? Math.max(...lines.map(({ x }) => x.at(-1))) : 10;
  const slowest = Math.min(0.02, ...data.modes.map(({ at }) => at / 2));
  return {
    title: "Frequency (Hz)",
    unit: "Hz",
    logarithmic: true,
    panels: data.spectra,
    home: [Math.max(lowest, Math.min(slowest, highest / 10)), Number(highest.toPrecision(2))],
    margin: 76,
    axis: (range) => ({ type: "log", hoverformat: ".3~f", ...frequencyTicks(range) }),
    strips: () => [],
    panel(choice, range, pixels) {
      const unit = shortened(channelOf(data, choice).unit, 16);
      const squared = /^[\p{L}°]+$/u.test(unit) ? `${unit}²` : `(${unit})²`;
      const lines = linesOf(data, choice, "spectrum");
      const [low, high] = extent(lines, range) ?? [0, 1];
      const marks = frequencyMarks(data).filter(({ at }) => range[0] < at && at < range[1]);
      const notes = markLabels(marks, range, pixels);
      const densities = lines.map(({ x, y, ...line }) => ({
        ...line,
        x: [...x],
        y: [...y].map((decades) => 10 ** decades),
      }));
      const bottom = Math.max(low, high - DECADES) - 0.2;
      return {
        above: LABEL_ROW + Math.max(0, ...notes.map((note) => note.yshift)),
        height: 190,
        traces: densities.map((line) => traceOf(line, ".3~e")),
        shapes: marks.map(({ at, colour, dash }) => ({
          ...verticalLine(at, colour, dash),
          opacity: dash === "solid" ? 0.45 : 0.9,
        })),
        notes,
        empty: lines.length ? "" : "No spectrum: the signal is constant, short or uneven",
        axis: {
          type: "log",
          range: [bottom, high + 0.3],
          title: { text: plain(`${unit ? squared : "1"}/Hz`) },
          exponentformat: "power",
          minexponent: 1,
          dtick: high - bottom > 1.5 ? Math.ceil((high - bottom) / 5) : undefined,
        },
      };
    },
  };
}

/** plotly.js lies in the page as text. Run from here, it loads faster and holds nothing up. */
function loadPlotly() {
  const text = document.getElementById("plotly-source").textContent;
  if (!window.Plotly) document.head.append(element("script", { text }));
}

/** Each stack is drawn in a task of its own, so that the browser can paint before it. */
async function start(block) {
  const data = JSON.parse(block.querySelector("script").textContent);
  const views = { series: seriesView(data), spectra: spectraView(data) };
  const stacks = [];
  const onSwitch = (source, shown) => {
    source.hidden = !shown;
    stacks.forEach((stack) => stack.draw());
  };
  for (const [name, view] of Object.entries(views)) {
    await new Promise((resolve) => setTimeout(resolve));
    loadPlotly();
    stacks.push(new Stack(block.querySelector(`.${name}`), data, view, onSwitch));
    performance.mark(name);
  }
  block.classList.add("drawn");
}

document.querySelectorAll(".explorer").forEach(start);
