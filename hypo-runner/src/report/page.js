"use strict";
// Text from the data reaches the page only as text nodes and attribute values, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const tickLength = data.clock.tickNanoseconds && BigInt(data.clock.tickNanoseconds);
const MILLISECOND = 1000000n, SECOND = 1000n * MILLISECOND, MINUTE = 60n * SECOND, HOUR = 60n * MINUTE, DAY = 24n * HOUR;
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

const UNITS = [[DAY, "day"], [HOUR, "hour"], [MINUTE, "minute"], [SECOND, "second"], [MILLISECOND, "millisecond"], [1n, "nanosecond"]];

function duration(nanoseconds) {
  const [length, unit] = UNITS.find(([length]) => nanoseconds % length === 0n);
  return counted(Number(nanoseconds / length), unit);
}

/** Many fine ticks say little, so those are given as a rounded time. */
function lasting(ticks) {
  if (!tickLength || ticks < 100) return counted(ticks, "tick");
  const nanoseconds = ticks * Number(tickLength);
  const [length, unit] = UNITS.find(([length]) => nanoseconds >= Number(length));
  return counted(nanoseconds / Number(length), unit);
}

function notice(id, text) {
  byId(id).textContent = text;
  byId(id).hidden = false;
}

// The summary of each query.

/** With some still undecided, it is the range that the share will end in. */
function share(part, whole, undecided = 0) {
  if (whole === 0) return "–";
  const [least, most] = [part, part + undecided].map(count => (100 * count) / whole);
  const meter = element("i", "meter");
  meter.style.background = `linear-gradient(90deg, var(--confirmed) ${least}%, var(--undecided) 0 ${most}%, var(--rule) 0)`;
  // Rounding must not turn "almost always" into "always", or "seldom" into "never".
  const rounded = percent => (percent > 99.9 && percent < 100 ? ">99.9" : percent < 0.1 && percent > 0 ? "<0.1" : number(percent));
  return element("span", "", [`${[...new Set([least, most].map(rounded))].join(" to ")}%`, meter]);
}

function table(className, caption, headings, rows) {
  const row = (tag, cells) => element("tr", "", cells.map(cell => element(tag, "", [cell])));
  return element("table", className, [
    element("caption", "", [caption]),
    element("thead", "", [row("th", headings)]),
    element("tbody", "", rows.map(cells => row("td", cells))),
  ]);
}

const percentage = chance => `${number(100 * chance)}%`;

/** A dot for each bin of chances, the larger the more it has. Those of good chances lie on the diagonal. */
function reliability(bins, forecasts) {
  const dots = bins.filter(bin => bin.count > 0).map(bin => {
    const dot = element("i", "dot"), size = `${5 + 14 * Math.sqrt(bin.count / forecasts)}px`;
    dot.title = `Said ${percentage(bin.said / bin.count)}; ${percentage(bin.cameTrue / bin.count)} of ${number(bin.count)} came true`;
    Object.assign(dot.style, { left: `${(100 * bin.said) / bin.count}%`, bottom: `${(100 * bin.cameTrue) / bin.count}%`, width: size, height: size });
    return dot;
  });
  return element("figure", "reliability", [
    element("figcaption", "", ["Are the chances right?"]),
    element("div", "plot", [element("span", "up muted", ["came true, 0 to 100%"]), ...dots]),
    element("div", "muted", ["said, 0 to 100%"]),
  ]);
}

/** A sentence, a plot and a table. */
function judgeChances({ bins, squaredError, thresholds }) {
  const forecasts = bins.reduce((sum, bin) => sum + bin.count, 0), base = bins.reduce((sum, bin) => sum + bin.cameTrue, 0) / forecasts;
  const skill = 1 - squaredError / (forecasts * base * (1 - base));
  const sentence = `Of ${counted(forecasts, "chance")} given, ${percentage(base)} came true by their deadlines.`
    + (Number.isFinite(skill) ? ` The Brier skill over always saying that is ${skill.toFixed(2)}, where 0 is no better and 1 is perfect.` : "");
  const rows = thresholds.map((threshold, bin) => ({ ...threshold, least: bin / thresholds.length })).filter(row => row.warnings > 0).map(row => [
    number(row.least), number(row.warnings), number(row.cameTrue), share(row.cameTrue, row.warnings),
    row.cameTrue ? lasting(row.ticksAhead / row.cameTrue) : "–",
  ]);
  return [element("p", "skill", [sentence]), element("div", "tables", [
    reliability(bins, forecasts),
    table("thresholds", "What would --min-chance print?", ["Least chance", "Warnings", "Came true", "Share come true", "Mean time ahead"], rows),
  ])];
}

function summarise(query) {
  const counts = `${query.isAlert ? counted(query.confirmed, "episode") : `${number(query.confirmed)} confirmed`}, ${number(query.withdrawn)} withdrawn, ${number(query.open)} still open.`;
  const median = query.medianWarning === null ? "" : ` The median warning is ${lasting(query.medianWarning)}.`;
  const tables = [];
  if (query.byEvidence.length > 0) {
    const headings = ["Facts of evidence", "Came true", "Withdrawn", "Still open", "Share come true", "Mean ticks ahead"];
    tables.push(table("by-evidence", "Do warnings come true?", headings, query.byEvidence.map(level => [
      range(level.evidence), number(level.cameTrue), number(level.withdrawn), number(level.open),
      share(level.cameTrue, level.cameTrue + level.withdrawn + level.open, level.open),
      level.meanTicksAhead === null ? "–" : number(level.meanTicksAhead),
    ])));
  }
  if (query.warnings.length > 0) {
    const rows = query.warnings.map(bar => [bar.most === 0 ? "none" : range(bar), number(bar.count), share(bar.count, query.confirmed)]);
    tables.push(table("warnings", "How early do they come?", ["Ticks of warning", "Confirmed", "Share"], rows));
  }
  const abandoned = query.abandonedAt === null ? [] : [element("p", "notice", [
    `Its possible answers were followed only until ${query.abandonedAt}, since it has new ones at every tick of a silence. `
    + "Declared as an alert, it would have one warning for each incident.",
  ])];
  return element("section", "query", [
    element("h2", "", [query.name]), element("p", "", [counts + median]), ...abandoned, element("div", "tables", tables),
    ...(query.scores ? judgeChances(query.scores) : []),
  ]);
}

// One answer.

function verdict(story) {
  switch (story.outcome) {
    case "confirmed": return `Confirmed at ${story.when}, ${story.warning ? `after ${lasting(story.warning)} of` : "with no"} warning.`;
    case "came-true": return `Came true at ${story.when}, as an answer with its unknown values filled in.`;
    case "withdrawn": return `Withdrawn at ${story.when}: ${story.why ?? "it could no longer become a new answer"}.`;
    default: return `Still open after ${story.when}.`;
  }
}

function course({ episode, why }) {
  if (episode.until === null) return `It has held since ${episode.began}.`;
  return `It held for ${lasting(episode.until - episode.since)}, from ${episode.began} until ${episode.ended}${why ? `: ${why}` : ""}.`;
}

function describe(story) {
  const list = (term, items) => items.length === 0 ? [] : [element("dt", "", [term]), ...items.map(item => element("dd", "", [item]))];
  const steps = story.steps.flatMap(step => [
    ...(step.skipped ? [element("p", "muted", [`${counted(step.skipped, "change")} left out`])] : []),
    element("h3", "", [`${step.when}: ${step.status}`]),
    element("dl", "", [...list("because", step.evidence), ...list("waiting for", step.hypotheses), ...list("decided by", step.by ? [step.by] : [])]),
  ]);
  const chances = story.chances ? [`Its chance went: ${story.chances.map(({ chance }) => percentage(chance)).join(", ")}.`] : [];
  const outcome = [verdict(story), ...(story.episode ? [course(story)] : []), ...chances].map(text => element("p", "", [text]));
  byId("detail").replaceChildren(element("h2", "", [story.answer]), ...outcome, ...steps);
}

// The timeline. Positions are percentages of a track, so zooming only changes its width.

const LANE = 14, TRACK_START = 150, TRACK_END = 20, WIDEST_TRACK = 8e6, WIDEST_TICK = 80, MARK_GAP = 125;
const timeline = byId("timeline");
const stories = data.rows.flatMap(row => row.stories);
const total = data.queries.reduce((sum, query) => sum + query.confirmed + query.cameTrue + query.withdrawn + query.open, 0);
const episodeEnd = episode => episode.until ?? data.clock.ticks;
const start = story => Math.min(story.since, story.episode?.since ?? Infinity);
const end = story => Math.max(story.until, story.episode ? episodeEnd(story.episode) : 0);
const first = stories.length < total ? stories.reduce((least, story) => Math.min(least, start(story)), data.clock.ticks) : 0;
const span = Math.max(1, data.clock.ticks - first);
const percent = ticks => `${(100 * ticks) / span}%`;
const storyOf = new WeakMap();
let zoom = 1, trackWidth = 0, selected = null;

const ranks = data.queries.map(query => new Map(query.byEvidence.map((level, rank) => [level.evidence.least, rank])));

/** Darker with a higher chance if it has any, and otherwise with more evidence. */
function shades(story) {
  const levels = ranks[story.query];
  const depthOf = step => step.chance ?? (levels.size > 1 ? levels.get(step.evidence.least) / (levels.size - 1) : 0.5);
  const steps = story.chances ?? story.rises;
  const stops = steps.map((step, index) => {
    const until = steps[index + 1]?.tick ?? story.until;
    return `hsl(38 95% ${78 - 32 * depthOf(step)}%) 0 ${(100 * (until - story.since)) / (story.until - story.since)}%`;
  });
  return stops.length > 0 ? `linear-gradient(90deg, ${stops})` : "none";
}

function drawAnswer(story, lane) {
  const button = element("button", `answer ${story.outcome}`);
  button.title = `${story.answer}\n${verdict(story)}`;
  button.ariaPressed = story === selected;
  Object.assign(button.style, {
    left: percent(story.since - first), width: percent(story.until - story.since),
    top: `${9 + lane * LANE}px`, background: shades(story),
  });
  storyOf.set(button, story);
  return button;
}

function drawEpisode(story, lane) {
  const button = element("button", "episode");
  button.title = `${story.answer}\n${course(story)}`;
  Object.assign(button.style, {
    left: percent(story.episode.since - first), width: percent(episodeEnd(story.episode) - story.episode.since),
    top: `${9 + lane * LANE}px`,
  });
  storyOf.set(button, story);
  return button;
}

/** Each query has lanes of its own, under its name if there are several. */
function drawRow(row, shown) {
  const label = element("div", "label", [element("span", "muted", [`${row.column} `]), row.name ?? ""]);
  const track = element("div", "track"), hasNames = data.queries.length > 1;
  label.title = label.textContent;
  if (row.partialUntil !== null && row.partialUntil > first) {
    track.appendChild(element("div", "partial")).style.width = percent(row.partialUntil - first);
  }
  let lanes = hasNames ? 1 : 0;
  for (const query of [...new Set(shown.map(story => story.query))].sort((a, b) => a - b)) {
    if (hasNames) label.appendChild(element("small", "muted", [data.queries[query].name])).style.top = `${6 + lanes * LANE}px`;
    const laneEnds = [];
    for (const story of shown.filter(story => story.query === query)) {
      const free = laneEnds.findIndex(laneEnd => laneEnd < start(story) + (data.queries[query].isAlert ? 1 : 0)), lane = free < 0 ? laneEnds.length : free;
      laneEnds[lane] = end(story);
      if (story.episode) track.append(drawEpisode(story, lanes + lane));
      track.append(drawAnswer(story, lanes + lane));
    }
    lanes += laneEnds.length;
  }
  const drawn = element("div", "row", [label, track]);
  drawn.style.height = `${13 + lanes * LANE}px`;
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
  const lengths = [
    ...[1n, 5n, 20n, 100n, 500n].map(count => count * MILLISECOND),
    ...[SECOND, MINUTE].flatMap(unit => [unit, 5n * unit, 15n * unit]),
    HOUR, 3n * HOUR, 6n * HOUR, 12n * HOUR, DAY, 2n * DAY, 7n * DAY,
  ];
  const round = data.clock.isCalendar ? lengths.filter(length => length % tickLength === 0n).map(length => length / tickLength) : [];
  const power = 10n ** BigInt(Math.floor(Math.log10(Math.max(1, least))));
  const plain = [1n, 2n, 5n, 10n].map(factor => factor * power).find(ticks => ticks >= least);
  return round.find(ticks => ticks >= least && ticks <= 4n * plain) ?? plain;
}

/** Ticks here are the data's own. */
function mark(tick, step) {
  if (!tickLength) return String(tick);
  const time = tick * tickLength, size = time < 0n ? -time : time, length = step * tickLength;
  const digits = nanoseconds => `.${String(nanoseconds).padStart(9, "0")}`.replace(/\.?0*$/, "");
  const fraction = ((time % SECOND) + SECOND) % SECOND, date = new Date(Number((time - fraction) / MILLISECOND));
  if (!data.clock.isCalendar || Number.isNaN(date.getTime())) return `${time < 0n ? "-" : ""}${size / SECOND}${digits(size % SECOND)}`;
  const [day, clock] = date.toISOString().split("T");
  return length % DAY === 0n ? day : length % MINUTE === 0n ? `${day} ${clock.slice(0, 5)}` : clock.slice(0, 8) + digits(fraction);
}

/** Only the marks in view, since a zoomed track has very many. */
function drawAxis() {
  const perPixel = span / trackWidth, origin = BigInt(data.clock.start) + BigInt(first);
  const gap = Math.max(MARK_GAP, 9 * mark(origin, 1n).length - 20), step = stride(gap * perPixel);
  const leftmost = (origin + BigInt(Math.floor(timeline.scrollLeft * perPixel))) / step;
  const ticks = Array.from({ length: 2 + Math.ceil(timeline.clientWidth / gap) }, (_, index) => (leftmost + BigInt(index)) * step);
  byId("axis").replaceChildren(...ticks.filter(tick => tick >= origin && tick - origin < span).map(tick => {
    const label = element("span", "", [mark(tick, step)]);
    label.style.left = `${TRACK_START + Number(tick - origin) / perPixel}px`;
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
  `${counted(data.facts, "fact")} in ${counted(data.clock.ticks, "tick")}${tickLength ? ` of ${duration(tickLength)}` : ""}.`,
  data.rejected ? `${counted(data.rejected, "record")} rejected.` : "",
  data.clock.isCalendar ? "Times are UTC." : "",
].filter(Boolean).join(" ");
if (data.stopped) notice("stopped", `The run stopped early, so this covers only the ticks closed by then: ${data.stopped}`);
if (stories.length < total) sayWhatIsLeftOut();
byId("queries").append(...data.queries.map(summarise));
byId("query").append(...data.queries.map((query, index) => new Option(query.name, index)));
byId("query").hidden = data.queries.length < 2;
byId("came-true-key").hidden = !stories.some(story => story.outcome === "came-true");
if (stories.some(story => story.chances)) byId("shade").textContent = "a higher chance";
byId("episode-key").hidden = !stories.some(story => story.episode);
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
