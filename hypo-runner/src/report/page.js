"use strict";
// Text from the data reaches the page only as text nodes and attribute values, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = id => document.getElementById(id);

function element(tag, className, children = []) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) made.append(child);
  return made;
}

const number = value => value.toLocaleString("en", { maximumFractionDigits: 1 });
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const range = ({ least, most }) => (least === most ? number(least) : `${number(least)}–${number(most)}`);

function duration(seconds) {
  const [length, unit] = [[86400, "day"], [3600, "hour"], [60, "minute"], [1, "second"]].find(([length]) => seconds % length === 0) ?? [];
  return unit ? counted(seconds / length, unit) : `${seconds} seconds`;
}

function notice(id, text) {
  byId(id).textContent = text;
  byId(id).hidden = false;
}

// The summary of each query.

function share(part, whole) {
  if (whole === 0) return "–";
  const percent = (100 * part) / whole;
  const meter = element("i", "meter");
  meter.style.background = `linear-gradient(90deg, var(--confirmed) ${percent}%, var(--rule) 0)`;
  // Rounding must not turn "almost always" into "always", or "seldom" into "never".
  const text = percent > 99.9 && part < whole ? ">99.9" : percent < 0.1 && part > 0 ? "<0.1" : number(percent);
  return element("span", "", [`${text}%`, meter]);
}

function table(className, caption, headings, rows) {
  const row = (tag, cells) => element("tr", "", cells.map(cell => element(tag, "", [cell])));
  return element("table", className, [
    element("caption", "", [caption]),
    element("thead", "", [row("th", headings)]),
    element("tbody", "", rows.map(cells => row("td", cells))),
  ]);
}

function summarise(query) {
  const counts = `${number(query.confirmed)} confirmed, ${number(query.withdrawn)} withdrawn, ${number(query.open)} still open.`;
  const median = query.medianWarning === null ? "" : ` The median warning is ${counted(query.medianWarning, "tick")}.`;
  const tables = [];
  if (query.byEvidence.length > 0) {
    const headings = ["Facts of evidence", "Came true", "Withdrawn", "Still open", "Share come true", "Mean ticks ahead"];
    tables.push(table("by-evidence", "Do warnings come true?", headings, query.byEvidence.map(level => [
      range(level.evidence), number(level.cameTrue), number(level.withdrawn), number(level.open),
      share(level.cameTrue, level.cameTrue + level.withdrawn),
      level.meanTicksAhead === null ? "–" : number(level.meanTicksAhead),
    ])));
  }
  if (query.warnings.length > 0) {
    const rows = query.warnings.map(bar => [bar.most === 0 ? "none" : range(bar), number(bar.count), share(bar.count, query.confirmed)]);
    tables.push(table("warnings", "How early do they come?", ["Ticks of warning", "Confirmed", "Share"], rows));
  }
  return element("section", "query", [
    element("h2", "", [query.name]), element("p", "", [counts + median]), element("div", "tables", tables),
  ]);
}

// One answer.

function verdict(story) {
  switch (story.outcome) {
    case "confirmed": return `Confirmed at ${story.when}, ${story.warning ? `after ${counted(story.warning, "tick")} of` : "with no"} warning.`;
    case "came-true": return `Came true at ${story.when}, as an answer with its unknown values filled in.`;
    case "withdrawn": return `Withdrawn at ${story.when}: what it waited for could no longer happen.`;
    default: return `Still open after ${story.when}.`;
  }
}

function describe(story) {
  const list = (term, items) => items.length === 0 ? [] : [element("dt", "", [term]), ...items.map(item => element("dd", "", [item]))];
  const steps = story.steps.flatMap(step => [
    ...(step.skipped ? [element("p", "muted", [`${counted(step.skipped, "change")} left out`])] : []),
    element("h3", "", [`${step.when}: ${step.hypotheses.length ? "possible" : "confirmed"}`]),
    element("dl", "", [...list("because", step.evidence), ...list("waiting for", step.hypotheses)]),
  ]);
  byId("detail").replaceChildren(element("h2", "", [story.answer]), element("p", "", [verdict(story)]), ...steps);
}

// The timeline. Positions are percentages of a track, so zooming only changes its width.

const LANE = 14, TRACK_START = 150, TRACK_END = 20, WIDEST_TRACK = 8e6, WIDEST_TICK = 80, MARK_GAP = 125;
const timeline = byId("timeline");
const stories = data.rows.flatMap(row => row.stories);
const total = data.queries.reduce((sum, query) => sum + query.confirmed + query.cameTrue + query.withdrawn + query.open, 0);
const first = stories.length < total ? stories.reduce((least, story) => Math.min(least, story.since), data.clock.ticks) : 0;
const span = Math.max(1, data.clock.ticks - first);
const percent = ticks => `${(100 * ticks) / span}%`;
const storyOf = new WeakMap();
let zoom = 1, trackWidth = 0, selected = null;

const ranks = data.queries.map(query => new Map(query.byEvidence.map((level, rank) => [level.evidence.least, rank])));

function shades(story) {
  const levels = ranks[story.query];
  const stops = story.rises.map((rise, index) => {
    const depth = levels.size > 1 ? levels.get(rise.evidence.least) / (levels.size - 1) : 0.5;
    const end = story.rises[index + 1]?.tick ?? story.until;
    return `hsl(38 95% ${78 - 32 * depth}%) 0 ${(100 * (end - story.since)) / (story.until - story.since)}%`;
  });
  return stops.length > 0 ? `linear-gradient(90deg, ${stops})` : "none";
}

function drawRow(row, shown) {
  const track = element("div", "track"), laneEnds = [];
  if (row.partialUntil !== null && row.partialUntil > first) {
    const hatch = track.appendChild(element("div", "partial"));
    hatch.style.width = percent(row.partialUntil - first);
  }
  for (const story of shown) {
    let lane = laneEnds.findIndex(end => end < story.since);
    if (lane < 0) lane = laneEnds.length;
    laneEnds[lane] = story.until;
    const button = track.appendChild(element("button", `answer ${story.outcome}`));
    button.title = `${story.answer}\n${verdict(story)}`;
    button.ariaPressed = story === selected;
    Object.assign(button.style, {
      left: percent(story.since - first), width: percent(story.until - story.since),
      top: `${9 + lane * LANE}px`, background: shades(story),
    });
    storyOf.set(button, story);
  }
  const label = element("div", "label", [element("span", "muted", [`${row.column} `]), row.name ?? ""]);
  label.title = label.textContent;
  const drawn = element("div", "row", [label, track]);
  drawn.style.height = `${13 + laneEnds.length * LANE}px`;
  return drawn;
}

function drawRows() {
  const [find, query, outcomes] = ["find", "query", "outcome"].map(id => byId(id).value.trim().toLowerCase());
  const isShown = story => (query === "" || story.query === Number(query)) && (outcomes === "" || outcomes.includes(story.outcome));
  const rows = data.rows.filter(row => `${row.column} ${row.name ?? ""}`.toLowerCase().includes(find)).flatMap(row => {
    const shown = row.stories.filter(isShown);
    return shown.length > 0 ? [drawRow(row, shown)] : [];
  });
  const nothing = total === 0 ? "There were no answers, possible or confirmed." : "No answer that is drawn matches.";
  byId("rows").replaceChildren(...(rows.length > 0 ? rows : [element("p", "notice", [nothing])]));
}

/** A round number of ticks, no fewer than `least`. */
function stride(least) {
  const { tickSeconds, isCalendar } = data.clock;
  const seconds = [1, 5, 15, 60, 300, 900, 3600, 10800, 21600, 43200, 86400, 172800, 604800];
  const round = isCalendar && seconds.map(length => length / tickSeconds).find(ticks => Number.isInteger(ticks) && ticks >= least);
  const power = 10 ** Math.floor(Math.log10(Math.max(1, least)));
  return round || [1, 2, 5, 10].map(factor => factor * power).find(ticks => ticks >= least);
}

/** Ticks here are the data's own. */
function mark(tick, step) {
  const { tickSeconds, isCalendar } = data.clock;
  const seconds = Number((tick * (tickSeconds ?? 1)).toPrecision(15)), date = new Date(seconds * 1000);
  if (!isCalendar || Number.isNaN(date.getTime())) return String(seconds);
  const text = date.toISOString().replace("T", " "), length = step * tickSeconds;
  return length % 86400 === 0 ? text.slice(0, 10) : length % 60 === 0 ? text.slice(0, 16) : text.slice(11, length % 1 ? 23 : 19);
}

/** Only the marks in view, since a zoomed track has very many. */
function drawAxis() {
  const perPixel = span / trackWidth, origin = data.clock.start + first, step = stride(MARK_GAP * perPixel);
  const leftmost = Math.ceil((origin + timeline.scrollLeft * perPixel) / step);
  const ticks = Array.from({ length: Math.ceil(timeline.clientWidth / MARK_GAP) }, (_, index) => (leftmost + index) * step);
  byId("axis").replaceChildren(...ticks.filter(tick => tick < origin + span).map(tick => {
    const label = element("span", "", [mark(tick, step)]);
    label.style.left = `${TRACK_START + (tick - origin) / perPixel}px`;
    return label;
  }));
}

/** Keeps the selected answer in the middle, or else what is there now. */
function zoomBy(factor) {
  const visible = Math.max(100, timeline.clientWidth - TRACK_START - TRACK_END);
  const middle = selected ? (selected.since - first) / span : (timeline.scrollLeft + visible / 2) / (trackWidth || visible);
  const most = Math.max(1, Math.min(WIDEST_TRACK, span * WIDEST_TICK) / visible);
  zoom = Math.max(1, Math.min(zoom * factor, most));
  trackWidth = visible * zoom;
  timeline.style.setProperty("--track", `${trackWidth}px`);
  timeline.scrollLeft = middle * trackWidth - visible / 2;
  byId("zoom-out").disabled = zoom === 1;
  byId("zoom-in").disabled = zoom === most;
  drawAxis();
}

function sayWhatIsLeftOut() {
  const sentences = [`The timeline draws ${number(stories.length)} of ${counted(total, "answer")}, and leaves out ${number(total - stories.length)}. The summaries count them all.`];
  if (data.sample) sentences.push(`Its rows are a sample of ${data.sample} entities, and of up to ${data.sample} that have a confirmed answer.`);
  if (data.rows.some(row => row.partialUntil !== null)) {
    sentences.push("A row keeps its latest answers; some may be missing where it is hatched, and before the timeline starts.");
  }
  notice("left-out", sentences.join(" "));
}

document.title = `${data.name}: hypo report`;
byId("name").textContent = data.name;
byId("about").textContent = data.about;
byId("summary").textContent = [
  `${counted(data.facts, "fact")} in ${counted(data.clock.ticks, "tick")}${data.clock.tickSeconds ? ` of ${duration(data.clock.tickSeconds)}` : ""}.`,
  data.rejected ? `${counted(data.rejected, "record")} rejected.` : "",
  data.clock.isCalendar ? "Times are UTC." : "",
].filter(Boolean).join(" ");
if (data.stopped) notice("stopped", `The run stopped early, so this covers only the ticks closed by then: ${data.stopped}`);
if (stories.length < total) sayWhatIsLeftOut();
byId("queries").append(...data.queries.map(summarise));
byId("query").append(...data.queries.map((query, index) => new Option(query.name, index)));
byId("query").hidden = data.queries.length < 2;
byId("came-true-key").hidden = !stories.some(story => story.outcome === "came-true");
drawRows();
zoomBy(1);

for (const id of ["find", "query", "outcome"]) byId(id).addEventListener("input", drawRows);
byId("zoom-in").addEventListener("click", () => zoomBy(2));
byId("zoom-out").addEventListener("click", () => zoomBy(0.5));
addEventListener("resize", () => zoomBy(1));
timeline.addEventListener("scroll", drawAxis);
timeline.addEventListener("click", ({ target }) => {
  if (!storyOf.has(target)) return;
  timeline.querySelector('[aria-pressed="true"]')?.setAttribute("aria-pressed", "false");
  target.ariaPressed = true;
  selected = storyOf.get(target);
  describe(selected);
});
