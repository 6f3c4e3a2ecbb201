// The date axis. It runs in the instance's own time, which leaves out the hours when all is closed.
// A date is in seconds since 1970, read as UTC so that the viewer's time zone changes nothing.
"use strict";

const MINUTE = 60, HOUR = 3600, DAY = 86400, A_MONDAY = 4 * DAY;
const TICK_STEPS = [7 * DAY, DAY, 4 * HOUR, 2 * HOUR, HOUR, 30 * MINUTE, 15 * MINUTE, 5 * MINUTE, MINUTE];
const TICK_PIXELS = 78;

function dateParts(seconds) {
  const [weekday, day, month, year, clock] = new Date(1000 * seconds).toUTCString().split(/,? /);
  return { day: `${weekday} ${Number(day)} ${month}`, year, clock: clock.replace(/:00$/, "") };
}

function dateText(seconds) {
  const { day, year, clock } = dateParts(seconds);
  return `${day} ${year} ${clock}`;
}

class DateAxis {
  // Each stretch of open time is [its first time, its first date].
  constructor({ stretches, longCuts, unitSeconds }) {
    Object.assign(this, { stretches, longCuts, unitSeconds });
    this.cuts = stretches.slice(1).map(([time]) => time);
  }

  // The index of the last stretch that begins at or before a time (column 0) or a date (column 1).
  find(column, value) {
    let low = 0, high = this.stretches.length;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.stretches[middle][column] <= value) low = middle;
      else high = middle;
    }
    return low;
  }

  date(time) {
    const [first, date] = this.stretches[this.find(0, time)];
    return Math.round(date + (time - first) * this.unitSeconds);
  }

  // A date when all is closed gives the time of the next opening.
  time(date) {
    const index = this.find(1, date), [first, opens] = this.stretches[index];
    return Math.min(first + Math.max(0, date - opens) / this.unitSeconds, this.cuts[index] ?? Infinity);
  }

  // Ticks stand at the first open moment of each week, then day, and so on while there is room.
  ticks(from, to, pixels) {
    const gap = (to - from) * TICK_PIXELS / pixels, kept = [], last = this.date(to);
    let finest = TICK_STEPS[0];
    for (const step of TICK_STEPS) {
      const times = new Set();
      const first = A_MONDAY + step * Math.floor((this.date(from) - A_MONDAY) / step);
      for (let date = first; date <= last; date += step) {
        const time = this.time(date);
        if (from <= time && time <= to) times.add(time);
      }
      if (step < finest && times.size * gap > 1.15 * (to - from)) break;
      finest = step;
      for (const time of times) if (kept.every(other => Math.abs(other - time) >= gap)) kept.push(time);
    }
    if (!kept.length) kept.push(from);
    const parts = kept.sort((a, b) => a - b).map(time => dateParts(this.date(time)));
    const texts = parts.map(({ day, year, clock }, n) => finest >= DAY
      ? `${year === parts[n - 1]?.year ? " " : year}<br>${day}`
      : `${day === parts[n - 1]?.day ? " " : `<b>${day}</b>`}<br>${clock}`);
    return { tickvals: kept, ticktext: texts };
  }
}
