"use strict";
// Undoes packing.py.

const MISSING = -(2 ** 31);

function clock(seconds) {
  const whole = Math.round(Math.abs(seconds));
  const parts = [whole / 3600, (whole / 60) % 60, whole % 60];
  return (seconds <= -0.5 ? "-" : "") + parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

async function inflated(script) {
  const text = atob(script.textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function integers(planes) {
  const size = planes.length / 4;
  const values = new Int32Array(size);
  for (let i = 0, value = 0; i < size; i++) {
    const folded = planes[i] | (planes[size + i] << 8) | (planes[2 * size + i] << 16) | (planes[3 * size + i] << 24);
    values[i] = value = (value + ((folded >>> 1) ^ -(folded & 1))) | 0;
  }
  return values;
}

// Gives a chart, and a function that makes a fresh copy of a figure, since plotly writes into what it gets.
async function unpack(element) {
  const chart = JSON.parse(new TextDecoder().decode(await inflated(element.querySelector("script.figures"))));
  const pool = integers(await inflated(element.querySelector("script.numbers")));

  function expand(value) {
    if (value === null || typeof value !== "object") return value;
    if (Array.isArray(value)) return value.map(expand);
    if ("$shared" in value) return expand(chart.shared[value.$shared]);
    if ("$clocks" in value) return Array.from(expand(value.$clocks), clock);
    if ("$codes" in value) {
      const texts = expand(value.texts);
      return Array.from(expand(value.$codes), (code) => texts[code]);
    }
    if ("$numbers" in value) {
      const [start, length, places] = value.$numbers;
      const scale = 10 ** places;
      return Float64Array.from(pool.subarray(start, start + length), (whole) => (whole === MISSING ? NaN : whole / scale));
    }
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expand(item)]));
  }

  return { chart, expand };
}
