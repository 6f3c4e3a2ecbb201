// Turns the plan and the present view into Plotly's traces and layout. All bars of one look are a
// single path, since an element for each would be slow with thousands.
"use strict";

const LATE = "#d00000", FONT = "system-ui, sans-serif", LABEL_SIZE = 11, MOST_LABELS = 600;
const BAR = 0.42, THIN_BAR = 0.22; // half heights, in rows

// Plotly reads some tags in any text.
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

const ruler = document.createElement("canvas").getContext("2d");
function textWidth(text, weight = "") {
  ruler.font = `${weight} ${LABEL_SIZE}px ${FONT}`;
  return ruler.measureText(text).width;
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

// Plotly's layer "between" would suit, but it keeps shapes that a later drawing no longer has.
function pathShape(parts, fillcolor, line = { width: 0 }, more = {}) {
  return parts.length ? { type: "path", path: parts.join(""), fillrule: "nonzero", layer: "below", fillcolor, line, ...more } : [];
}

class Drawing {
  // The view has `from`, `to`, `followed` (a set of orders), `width`, `height` and `margin`.
  constructor(plan, view) {
    Object.assign(this, view, { plan });
    this.pixels = view.width - view.margin.l - view.margin.r;
    this.rowPixels = (view.height - view.margin.t - view.margin.b) / (plan.height + 0.3);
    this.pixel = (view.to - view.from) / this.pixels;
    // What lies just outside is drawn too, so that it shows while the chart is dragged.
    this.left = 2 * view.from - view.to;
    this.right = 2 * view.to - view.from;
    const operations = this.near(plan.operations);
    this.shown = operations.filter(bar => this.isShown(bar.order));
    this.faded = operations.filter(bar => !this.isShown(bar.order));
    this.dues = plan.products.filter(product => product.due && this.isShown(plan.orders[product.order]));
  }

  isShown(order) {
    return !this.followed.size || this.followed.has(order);
  }

  near(bars) {
    return bars.filter(bar => bar.end >= this.left && bar.start <= this.right);
  }

  // No bar is drawn narrower than a pixel, so none can vanish.
  boxes(bars, half) {
    return bars.map(({ start, end, row }) => {
      const x0 = Math.max(start, this.left), x1 = Math.min(Math.max(end, start + this.pixel), this.right);
      return `M${x0},${row.y - half}H${x1}V${row.y + half}H${x0}Z`;
    });
  }

  shapes() {
    const { plan } = this, following = this.followed.size > 0;
    const roomy = bar => bar.end - bar.start > 5 * this.pixel;
    const late = this.near(this.dues.filter(({ due }) => due.lateBy).map(({ due }) => plan.operations[due.lastBar]));
    const faint = { opacity: following ? 0.3 : 1 };
    const frames = (bars, width, color) => pathShape(this.boxes(bars, BAR), "rgba(0,0,0,0)", { width, color });
    return [
      ...plan.rows.filter(row => row.stage % 2 === 0).map(({ y }) => (
        { type: "rect", xref: "paper", x0: 0, x1: 1, y0: y - 0.5, y1: y + 0.5, layer: "below", fillcolor: "rgba(0,0,0,0.045)", line: { width: 0 } }
      )),
      pathShape(this.boxes(this.faded, BAR), "#dcdcdc"),
      frames(this.faded.filter(roomy), 0.6, "white"),
      pathShape(this.boxes(this.near(plan.changeovers), THIN_BAR), "#9e9e9e", undefined, faint),
      pathShape(this.boxes(this.near(plan.maintenance), THIN_BAR), "#1f1f1f", undefined, faint),
      ...[...grouped(this.shown, bar => bar.order.colour)].map(([colour, bars]) => pathShape(this.boxes(bars, BAR), colour)),
      this.followed.size === 1 ? frames(this.shown, 1, "#222") : frames(this.shown.filter(roomy), 0.6, "white"),
      frames(late.filter(roomy), 2, LATE),
      frames(late.filter(bar => !roomy(bar)), 1, LATE),
      pathShape(this.cuts(), "rgba(0,0,0,0)", { width: 1, color: "#444", dash: "3px,3px" }, { layer: "above" }),
    ].flat();
  }

  // Crowded lunch breaks would pass for days, and crowded nights would hide the bars.
  cuts() {
    const { cuts = [], longCuts = [] } = this.plan.dates ?? {};
    const within = (times, from, to) => times.filter(time => from <= time && time <= to);
    const haveRoom = (times, pixels) => within(times, this.from, this.to).length * pixels <= this.pixels;
    const marked = haveRoom(cuts, 80) ? cuts : haveRoom(longCuts, 12) ? longCuts : [];
    return within(marked, this.left, this.right).map(time => `M${time},0V${this.plan.height + 0.3}`);
  }

  // Breaks lie over the bars, since work pauses in them.
  breaks() {
    const corners = this.near(this.plan.breaks).flatMap(({ start, end, row: { y } }) => {
      const x0 = Math.max(start, this.left), x1 = Math.min(end, this.right);
      return [[x0, y - 0.5], [x1, y - 0.5], [x1, y + 0.5], [x0, y + 0.5], [null, null]];
    });
    return {
      x: corners.map(([x]) => x), y: corners.map(([, y]) => y), mode: "none", fill: "toself",
      fillpattern: { shape: "/", size: 6, solidity: 0.12, fgcolor: "#808080", bgcolor: "rgba(255,255,255,0.8)" },
    };
  }

  // Lines lead from each operation of one followed order to the next of its part or its product.
  routes() {
    const x = [], y = [];
    for (const bars of this.followed.size === 1 ? grouped([...this.followed][0].bars, bar => bar.product).values() : []) {
      const parts = grouped(bars.sort((a, b) => a.row.stage - b.row.stage), bar => bar.component);
      const finishing = parts.get(undefined) ?? [];
      for (const [component, own] of parts) {
        const route = component ? [...own, ...finishing.slice(0, 1)] : own;
        route.slice(1).forEach((next, n) => {
          x.push(route[n].end, next.start, null);
          y.push(route[n].row.y + BAR, next.row.y - BAR, null);
        });
      }
    }
    return { x, y, mode: "lines", line: { width: 1, color: "rgba(0,0,0,0.45)" } };
  }

  dueDates() {
    const { plan, dues } = this;
    return {
      x: dues.map(({ due }) => Math.max(0, due.time)),
      y: dues.map(({ due }) => plan.operations[due.lastBar].row.y - BAR),
      mode: "markers",
      marker: {
        symbol: "triangle-down", size: Math.min(11, 0.6 * this.rowPixels),
        color: dues.map(product => plan.orders[product.order].colour),
        line: { width: 1, color: dues.map(({ due }) => due.lateBy ? LATE : "#333") },
      },
    };
  }

  // A name stands in the longest part of its bar that is in view and in no break.
  labels() {
    const labels = [];
    for (const bar of this.shown) {
      if (bar.end - bar.start < 16 * this.pixel || labels.length === MOST_LABELS) continue;
      const start = Math.max(bar.start, this.from), end = Math.min(bar.end, this.to);
      const pauses = bar.row.breaks.filter(pause => pause.end > start && pause.start < end);
      const starts = [start, ...pauses.map(pause => pause.end)], ends = [...pauses.map(pause => pause.start), end];
      const [x0, x1] = starts.map((x, n) => [x, ends[n]]).reduce((a, b) => b[1] - b[0] > a[1] - a[0] ? b : a);
      const fullest = bar.component?.named ? [`${bar.product.name} · ${bar.component.name}`] : [];
      const text = [...fullest, bar.product.name, bar.order.name].find(text => textWidth(text) + 4 <= (x1 - x0) / this.pixel);
      if (text) labels.push({ x: (x0 + x1) / 2, y: bar.row.y, text: plain(text), colour: bar.order.dark ? "white" : "black" });
    }
    const column = key => labels.map(label => label[key]);
    return { x: column("x"), y: column("y"), text: column("text"), mode: "text", textfont: { color: column("colour") } };
  }

  traces() {
    return [this.breaks(), this.routes(), this.dueDates(), this.labels()].map(trace => ({ ...trace, hoverinfo: "skip" }));
  }

  layout() {
    const { plan, width, height, margin } = this;
    const headings = plan.rows.filter((row, n) => row.y - 1 !== plan.rows[n - 1]?.y); // each factory starts after a gap
    return {
      width, height, margin: { ...margin, autoexpand: false }, shapes: this.shapes(),
      font: { family: FONT, size: LABEL_SIZE, color: "#222" }, showlegend: false, hovermode: false,
      xaxis: {
        range: [this.from, this.to], type: "linear", side: "top", tickangle: 0, ticks: "outside",
        zeroline: false, gridcolor: "rgba(0,0,0,0.08)", exponentformat: "none", separatethousands: true,
        title: { text: plain(plan.timeLabel), font: { size: LABEL_SIZE, color: "#555" } },
        ...plan.dates?.ticks(this.from, this.to, this.pixels),
      },
      yaxis: {
        range: [plan.height + 0.3, 0], type: "linear", fixedrange: true, showgrid: false, zeroline: false,
        ticks: "outside", ticklen: 5, tickcolor: "white",
        tickvals: [...headings.map(row => row.y - 1.1), ...plan.rows.map(row => row.y)],
        ticktext: [...headings.map(row => `<b>${plain(row.factory)}</b>`), ...plan.rows.map(row => plain(row.label))],
      },
    };
  }
}
