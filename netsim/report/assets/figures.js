"use strict";
// Draws each figure, and draws it again when the reader picks another view.

const CLOCK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];

class Figure {
  constructor(element, { chart, expand }) {
    Object.assign(this, { element, chart, expand });
    this.plot = element.querySelector(".plot");
    this.pickers = [...element.querySelectorAll("select")];
    this.config = {
      responsive: true,
      displaylogo: false,
      modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
      toImageButtonOptions: { filename: element.dataset.chart, scale: 2 },
    };
    this.pickers.forEach((picker, level) => picker.addEventListener("change", () => this.pick(level)));
  }

  // Later pickers keep their choice where the new view has it.
  pick(changed) {
    let indices = [...this.chart.views.keys()];
    this.pickers.forEach((picker, level) => {
      const matching = indices.filter((index) => this.chart.views[index][level] === picker.value);
      if (level <= changed || matching.length) indices = matching;
    });
    return this.show(indices[0]);
  }

  async show(index = this.chart.first) {
    const view = this.chart.views[index];
    let views = this.chart.views;
    this.pickers.forEach((picker, level) => {
      const choices = [...new Set(views.map((other) => other[level]))];
      picker.replaceChildren(...choices.map((choice) => new Option(choice, choice)));
      picker.value = view[level];
      picker.disabled = choices.length === 1;
      views = views.filter((other) => other[level] === view[level]);
    });
    const figure = this.expand(this.chart.figures[index]);
    if (figure.svg) {
      const drawing = new DOMParser().parseFromString(figure.svg, "image/svg+xml").documentElement;
      drawing.classList.add("drawing");
      return this.plot.replaceChildren(drawing);
    }
    if (figure.replay) (this.player ??= new Player(this.plot)).load(figure);
    this.plot.style.height = `${figure.layout.height}px`;
    delete figure.layout.height;
    // Plotly.react would be quicker, but resetting the zoom would then lead back to the first view's range.
    await Plotly.newPlot(this.plot, figure.data, figure.layout, this.config);
    if (figure.layout.xaxis?.title?.text.includes("hh:mm")) {
      this.plot.on("plotly_relayout", (change) => "xaxis.tickvals" in change || this.labelClock());
    }
  }

  // A time axis is in seconds, so that it can pass 24:00, and needs new labels after each zoom.
  labelClock() {
    const [start, end] = this.plot.layout.xaxis.range;
    const least = (end - start) / 12;
    const step = CLOCK_STEPS_S.find((seconds) => seconds >= least) ?? 86400 * Math.ceil(least / 86400);
    const ticks = [];
    for (let tick = Math.ceil(start / step) * step; tick <= end; tick += step) ticks.push(tick);
    const texts = ticks.map((tick) => (step < 60 ? clock(tick) : clock(tick).slice(0, -3)));
    return Plotly.relayout(this.plot, { "xaxis.tickvals": ticks, "xaxis.ticktext": texts });
  }
}

(async () => {
  for (const element of document.querySelectorAll("figure[data-chart]")) {
    try {
      await new Figure(element, await unpack(element)).show();
    } catch (error) {
      element.querySelector(".plot").textContent = "This browser could not draw the figure.";
      console.error(error);
    }
  }
  document.body.dataset.ready = "";
})();
