// Reads the page's data, and answers the mouse and the controls.
"use strict";

const ROW_PIXELS = [14, 40]; // the least and the most
const REACH = 3; // pixels from a bar within which the pointer finds it
const DOUBLE_CLICK = 400; // milliseconds

function readPlan(plan) {
  const { rows, orders, products } = plan;
  for (const row of rows) Object.assign(row, { bars: [], breaks: [] });
  for (const order of orders) Object.assign(order, { bars: [], lateBy: null });
  for (const { order, due } of products) if (due) orders[order].lateBy = Math.max(orders[order].lateBy, due.lateBy);
  const read = (list, kind, more = () => ({})) => list.map(([row, start, end, startDate, endDate, ...rest]) => {
    const bar = { kind, row: rows[row], start, end, startDate, endDate, ...more(rest) };
    bar.row[kind === "break" ? "breaks" : "bars"].push(bar);
    bar.order?.bars.push(bar);
    return bar;
  });
  return {
    ...plan,
    dates: plan.calendar && new DateAxis(plan.calendar),
    operations: read(plan.operations, "operation", ([n, component]) => (
      { product: products[n], component: products[n].components[component], order: orders[products[n].order] }
    )),
    changeovers: read(plan.changeovers, "changeover", families => ({ families })),
    maintenance: read(plan.maintenance, "maintenance"),
    breaks: read(plan.breaks, "break"),
  };
}

const byId = id => document.getElementById(id);
const plan = readPlan(JSON.parse(byId("data").textContent));
const words = new Words(plan), chart = byId("chart"), tooltip = byId("tooltip"), follow = byId("follow");
const lateOrders = plan.orders.filter(order => order.lateBy);
const labelWidth = plan.rows.reduce((most, row) => Math.max(most, textWidth(row.label), textWidth(row.factory, "bold")), 0);
const view = { from: 0, to: plan.horizon, followed: new Set(), margin: { l: labelWidth + 20, r: 36, t: 64, b: 8 } };
let drawing, lastClick;

function draw() {
  const { t, b } = view.margin, [least, most] = ROW_PIXELS.map(pixels => t + b + pixels * (plan.height + 0.3));
  byId("status").textContent = byId("status").title = words.status([...view.followed]);
  view.height = Math.min(most, Math.max(least, innerHeight - chart.offsetTop - 4));
  chart.style.height = `${view.height}px`; // first, since a scroll bar takes some of the width
  view.width = Math.max(chart.clientWidth, view.margin.l + 300);
  drawing = new Drawing(plan, view);
  const config = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };
  return Plotly.react(chart, drawing.traces(), drawing.layout(), config);
}

// Shows a span of time, moved and shortened as needed to stay within the plan.
function show(from, to) {
  const span = Math.min(Math.max(to - from, 1e-7 * plan.horizon), plan.horizon);
  view.from = Math.max(0, Math.min(from, plan.horizon - span));
  view.to = view.from + span;
  tooltip.hidden = true;
  return draw();
}

// Moves both ends of the view, by shares of its span.
function move(left, right) {
  const span = view.to - view.from;
  return show(view.from + left * span, view.to + right * span);
}

function choose(value) {
  follow.value = value;
  view.followed = new Set(value === "" ? [] : value === "late" ? lateOrders : [plan.orders[value]]);
}

// The nearest work under the pointer, and the break there, if any.
function barsAt({ clientX, clientY }) {
  const box = chart.getBoundingClientRect(), x = clientX - box.left - view.margin.l;
  const time = view.from + x * drawing.pixel, y = (clientY - box.top - view.margin.t) / drawing.rowPixels;
  const row = plan.rows.find(row => Math.abs(row.y - y) <= 0.5);
  if (!row || x < 0 || x > drawing.pixels) return [];
  // A bar counts as two pixels at least, and the shorter of two wins, so that each can be pointed at.
  const distance = bar => Math.max(0, Math.abs(time - (bar.start + bar.end) / 2) - Math.max(drawing.pixel, (bar.end - bar.start) / 2));
  const offCentre = bar => Math.abs(time - (bar.start + bar.end) / 2);
  const isFollowed = bar => view.followed.has(bar.order);
  return [row.bars, row.breaks].flatMap(bars => bars
    .filter(bar => distance(bar) <= (REACH - 1) * drawing.pixel)
    .sort((a, b) => distance(a) - distance(b) || isFollowed(b) - isFollowed(a) || offCentre(a) - offCentre(b))
    .slice(0, 1));
}

function showTooltip(event) {
  const bars = event.buttons ? [] : barsAt(event);
  tooltip.hidden = !bars.length;
  tooltip.replaceChildren(...bars.map(bar => words.tooltip(bar)));
  const beside = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size)}px`;
  tooltip.style.left = beside(event.clientX, tooltip.offsetWidth, view.width);
  tooltip.style.top = beside(event.clientY, tooltip.offsetHeight, innerHeight);
}

function isNear(one, other) {
  return Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) <= REACH;
}

// A click follows the order under it, or none. A second undoes that, and shows the whole plan.
function click(event) {
  if (lastClick && event.timeStamp - lastClick.event.timeStamp < DOUBLE_CLICK && isNear(event, lastClick.event)) {
    choose(lastClick.chosen);
    return show(0, plan.horizon);
  }
  lastClick = { event, chosen: follow.value };
  const order = barsAt(event)[0]?.order;
  choose(order ? String(plan.orders.indexOf(order)) : "");
  return draw();
}

function fillHeader() {
  document.title = byId("title").textContent = plan.title;
  follow.append(new Option("no order", ""));
  if (lateOrders.length) follow.append(new Option("all late orders", "late"));
  plan.orders.forEach((order, n) => follow.append(new Option(order.name + (order.lateBy ? " (late)" : ""), n)));
  const marks = [
    ["maintenance", "maintenance", plan.maintenance.length],
    ["changeover", "changeover (setup)", plan.changeovers.length],
    ["break", "break", plan.breaks.length],
    ["closed", "all closed", plan.dates?.cuts.length],
    ["due", "due date", plan.products.some(product => product.due)],
    ["late", "late", lateOrders.length],
  ];
  byId("legend").append(...marks.filter(([, , isDrawn]) => isDrawn).map(([mark, text]) => element("li", text, mark)));
}

function listen() {
  chart.on("plotly_relayout", () => {
    const [from, to] = chart.layout.xaxis.range;
    if (from !== view.from || to !== view.to) setTimeout(show, 0, from, to); // once Plotly has ended the drag
  });
  chart.addEventListener("mousemove", showTooltip);
  chart.addEventListener("mouseleave", () => { tooltip.hidden = true; });
  // Plotly takes the mouse's own clicks for its dragging.
  let press = null;
  chart.addEventListener("pointerdown", event => { press = event.button ? null : event; });
  addEventListener("pointerup", event => {
    if (press && isNear(press, event)) setTimeout(click, 0, event);
    press = null;
  });
  follow.onchange = () => {
    choose(follow.value);
    const bars = view.followed.size === 1 ? [...view.followed][0].bars : [];
    if (!bars.length) return draw();
    const from = bars.reduce((least, bar) => Math.min(least, bar.start), Infinity);
    const to = bars.reduce((most, bar) => Math.max(most, bar.end), 0), spare = 0.05 * (to - from || plan.horizon);
    return show(from - spare, to + spare);
  };
  byId("zoom-in").onclick = () => move(0.25, -0.25);
  byId("zoom-out").onclick = () => move(-0.5, 0.5);
  byId("earlier").onclick = () => move(-0.5, -0.5);
  byId("later").onclick = () => move(0.5, 0.5);
  byId("whole").onclick = () => show(0, plan.horizon);
  addEventListener("resize", draw);
}

fillHeader();
draw().then(listen);
