// The explorer's arrays: unpacking them, and choosing the samples to draw.
"use strict";

const MISSING = 65535; // the 16-bit code of NaN

/** An array that packing.py packed. */
function unpack({ kind, start, step, count, data }) {
  if (kind === "even") return new Float64Array(count).map((_, i) => (start ?? NaN) + step * i);
  const text = atob(data);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  if (kind === "float64") return new Float64Array(bytes.buffer);
  if (kind === "float32") return new Float32Array(bytes.buffer);
  const codes = new Float64Array(new Uint16Array(bytes.buffer));
  return codes.map((code) => (code === MISSING ? NaN : start + step * code));
}

/** The first index at which the rising `x` reaches `value`. */
function bisect(x, value) {
  let [low, high] = [0, x.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (x[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Add to `kept` the indices of the lowest and highest of `y` in each of `stretches`. */
function keepPeaks(y, first, end, stretches, kept) {
  const size = Math.max(2, Math.ceil((end - first) / stretches));
  for (let start = first; start < end; start += size) {
    const stop = Math.min(start + size, end);
    let [lowest, highest] = [start, stop - 1];
    for (let i = start; size > 2 && i < stop; i++) {
      if (y[i] < y[lowest] || Number.isNaN(y[lowest])) lowest = i;
      if (y[i] > y[highest] || Number.isNaN(y[highest])) highest = i;
    }
    kept.push(Math.min(lowest, highest));
    if (lowest !== highest) kept.push(Math.max(lowest, highest));
  }
}

/** A line within a range, with no peak lost. A coarser part on each side is there for panning. */
function thinned(x, y, [from, to], stretches) {
  const [before, first, end, after] = [2 * from - to, from, to, 2 * to - from].map((value) =>
    bisect(x, value),
  );
  const inside = [Math.max(first - 1, 0), Math.min(end + 1, x.length)];
  const kept = [];
  keepPeaks(y, before, inside[0], stretches / 4, kept);
  keepPeaks(y, ...inside, stretches, kept);
  keepPeaks(y, inside[1], after, stretches / 4, kept);
  return { x: kept.map((i) => x[i]), y: kept.map((i) => y[i]) };
}

/** The lowest and the highest value of these lines within a range, or null if they have none. */
function extent(lines, [from, to]) {
  let [low, high] = [Infinity, -Infinity];
  for (const { x, y } of lines) {
    const end = Math.min(bisect(x, to) + 1, x.length);
    for (let i = Math.max(bisect(x, from) - 1, 0); i < end; i++) {
      if (y[i] < low) low = y[i];
      if (y[i] > high) high = y[i];
    }
  }
  return low <= high ? [low, high] : null;
}
