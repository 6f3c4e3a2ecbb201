// What the tooltips and the status line say. It reaches the page only as text, never as markup.
"use strict";

const HELP = "Drag to zoom, Shift-drag to move, and double-click for the whole plan. Click a bar to follow its order.";

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

class Words {
  constructor(plan) {
    this.plan = plan;
  }

  length(time) {
    const digits = time && Math.abs(time) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 };
    return `${time.toLocaleString("en", digits)} ${this.plan.unit}`.trim();
  }

  moment(time, date) {
    return date === null ? this.length(time) : dateText(date);
  }

  lateness(lateBy) {
    return lateBy ? `late by ${this.length(lateBy)}${this.plan.calendar ? " of working time" : ""}` : "on time";
  }

  tooltip(bar) {
    const { row, product, component } = bar, lines = [];
    const add = (text, className) => lines.push(element("div", text, className));
    if (product) add(component ? `${product.name} · ${component.name}` : product.name);
    else add(bar.families?.every(Boolean) ? `changeover from ${bar.families.join(" to ")}` : bar.kind);
    add(`${row.factory} · ${row.name}`);
    add(`from ${this.moment(bar.start, bar.startDate)}`);
    add(`to ${this.moment(bar.end, bar.endDate)}`);
    if (bar.kind !== "break") add(`takes ${this.length(workingTime(bar))}`);
    if (product?.due) {
      const { time, date, lateBy } = product.due;
      add(`due ${this.moment(time, date)}`);
      add(this.lateness(lateBy), lateBy ? "late" : "");
    }
    for (const [heading, text] of new Map([...product?.columns ?? [], ...component?.columns ?? []])) {
      if (text) add(`${heading}: ${text}`);
    }
    const section = element("section");
    section.append(...lines);
    return section;
  }

  status(orders) {
    if (orders.length > 1) return `${orders.length.toLocaleString("en")} orders are late.`;
    const [order] = orders;
    if (!order?.bars.length) return HELP;
    const first = order.bars.reduce((a, b) => b.start < a.start ? b : a);
    const last = order.bars.reduce((a, b) => b.end > a.end ? b : a);
    const factories = [...new Set(order.bars.map(bar => bar.row.factory))].join(" and ");
    const span = `from ${this.moment(first.start, first.startDate)} to ${this.moment(last.end, last.endDate)}`;
    return `${order.name}: in ${factories}, ${span}${order.lateBy === null ? "" : `, ${this.lateness(order.lateBy)}`}.`;
  }
}

// A bar's length, less the breaks in which its work pauses.
function workingTime({ row, start, end }) {
  const paused = row.breaks.map(pause => Math.max(0, Math.min(end, pause.end) - Math.max(start, pause.start)));
  return end - start - paused.reduce((a, b) => a + b, 0);
}
