"use strict";
// The slider and play button of a figure that carries frames.

const FRAME_MS = 150;

class Player {
  constructor(plot) {
    this.plot = plot;
    this.timer = null;
    const controls = Object.assign(document.createElement("div"), { className: "player" });
    this.button = Object.assign(document.createElement("button"), { type: "button", textContent: "Play" });
    this.slider = Object.assign(document.createElement("input"), { type: "range", min: 0, ariaLabel: "Time" });
    this.time = document.createElement("output");
    controls.append(this.button, this.slider, this.time);
    plot.before(controls);
    this.slider.addEventListener("input", () => this.redraw());
    this.button.addEventListener("click", () => (this.timer === null ? this.play() : this.pause()));
  }

  // On a change of line the time stays, as all lines have the same frames.
  load(figure) {
    const frame = this.replay ? this.slider.valueAsNumber : figure.replay.first;
    this.replay = figure.replay;
    this.slider.max = this.replay.times.length - 1;
    this.slider.value = frame;
    this.fill(figure.data);
  }

  fill(traces) {
    const frame = this.slider.valueAsNumber;
    for (const { trace, starts, columns } of this.replay.moving) {
      for (const [attribute, column] of Object.entries(columns)) {
        const owner = attribute.startsWith("marker.") ? traces[trace].marker : traces[trace];
        owner[attribute.replace("marker.", "")] = Array.from(column.slice(starts[frame], starts[frame + 1]));
      }
    }
    this.time.textContent = this.slider.ariaValueText = clock(this.replay.times[frame]);
  }

  redraw() {
    const traces = this.plot.data.map((trace) => ({ ...trace, marker: { ...trace.marker } }));
    this.fill(traces);
    return Plotly.react(this.plot, traces, this.plot.layout);
  }

  play() {
    if (this.slider.value === this.slider.max) this.slider.value = 0;
    this.button.textContent = "Pause";
    this.timer = setInterval(() => {
      this.slider.stepUp();
      this.redraw();
      if (this.slider.value === this.slider.max) this.pause();
    }, FRAME_MS);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.button.textContent = "Play";
  }
}
