// The trip's duration by its departure. A click, or an arrow key, sets the departure.
import { call, oneAtATime, wordsFor } from "../api.js";
import { byId, html, refill, svg } from "../dom.js";
import { clock, dayAndClock, duration, iso, roundedUp, seconds } from "../format.js";
import { change, state, watch } from "../state.js";
import { system } from "../system.js";
import { found, watchFound } from "./routes.js";
import { point } from "./trip-options.js";

const WINDOW_S = 12 * 3600;
const STEP_S = 300;
const KEPT_MS = 20_000; // however often traffic changes
const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [360, 116, 44, 352, 10, 96];

export function showDepartureChart() {
  let profile = null;
  let asked = null;
  let refresh;
  const update = oneAtATime(async (signal) => {
    const { trip, start } = asked;
    const request = { ...trip, start: iso(start), end: iso(start + WINDOW_S), epsilon: 0.03 };
    const answer = await call("td-routing/profile", request, { signal }).catch(wordsFor);
    byId("chart-problem").textContent = answer.best ? "" : answer;
    profile = answer.best ? { ...answer, start } : null;
    draw(profile);
  });
  watchFound(["version"], () => {
    const fastest = found.choices[0]?.route;
    byId("departures").hidden = !fastest;
    if (!fastest || state.dragging) return;
    const trip = { origin: point(state.from ?? {}), destination: point(state.to ?? {}), vehicle: state.vehicle };
    const start = windowStart(seconds(fastest.depart), asked?.start);
    const key = JSON.stringify([trip, start]);
    const ask = () => ((asked = { key, trip, start, traffic: system.traffic, at: Date.now() }), update({ abandon: true }));
    clearTimeout(refresh);
    if (key !== asked?.key) ask();
    else if (system.traffic !== asked.traffic) refresh = setTimeout(ask, asked.at + KEPT_MS - Date.now());
    draw(profile);
  });
  watch(["time"], () => draw(profile));
}

/** From now if the departure is soon, and otherwise around it. The window stays put while the departure is in it. */
function windowStart(depart, before) {
  if (depart >= before && depart <= before + WINDOW_S) return before;
  const soon = depart >= system.now - STEP_S && depart < system.now + WINDOW_S - STEP_S;
  return soon ? STEP_S * Math.floor(Math.min(system.now, depart) / STEP_S) : roundedUp(depart - WINDOW_S / 2, 3600);
}

function durationAt({ offsets_s, durations_s }, offset) {
  const after = Math.max(offsets_s.findIndex((each) => each >= offset), 1);
  const [a, b] = durations_s.slice(after - 1, after + 1);
  if (a === null || b === null) return null;
  return a + ((b - a) * (offset - offsets_s[after - 1])) / (offsets_s[after] - offsets_s[after - 1] || 1);
}

function draw(profile) {
  const fastest = found.choices[0]?.route;
  byId("best-departure").replaceChildren(...(profile ? [bestDeparture(profile)] : []));
  if (!profile || !fastest) return refill(byId("chart"), []);
  const known = profile.durations_s.filter((each) => each !== null);
  const low = 60 * Math.floor((0.9 * Math.min(...known)) / 60);
  const high = 60 * Math.ceil((1.04 * Math.max(...known) + 1) / 60);
  const x = (offset) => LEFT + ((RIGHT - LEFT) * offset) / WINDOW_S;
  const y = (total) => BOTTOM - ((BOTTOM - TOP) * (total - low)) / (high - low);
  const within = (offset) => Math.min(Math.max(STEP_S * Math.round(offset / STEP_S), 0), WINDOW_S);
  const offsetUnder = ({ clientX, currentTarget }) => {
    const box = currentTarget.getBoundingClientRect();
    return within(((((clientX - box.left) * WIDTH) / box.width - LEFT) * WINDOW_S) / (RIGHT - LEFT));
  };
  const words = (offset) => {
    const total = durationAt(profile, offset);
    return `${clock(profile.start + offset)} · ${total === null ? "no route" : duration(total)}`;
  };
  const mark = (offset, look) =>
    svg("g", { class: look },
      svg("line", { x1: x(offset), x2: x(offset), y1: TOP, y2: BOTTOM }),
      svg("circle", { cx: x(offset), cy: y(durationAt(profile, offset) ?? high), r: 4 }),
      look === "pointed" && svg("text", { x: x(offset) + (offset > WINDOW_S / 2 ? -8 : 8), y: TOP + 8, "text-anchor": offset > WINDOW_S / 2 ? "end" : "start" }, words(offset)));

  const depart = state.time !== null && state.mode === "depart" ? state.time : seconds(fastest.depart);
  const current = Math.min(Math.max(depart - profile.start, 0), WINDOW_S);
  const leaveAt = (offset) => change({ mode: "depart", time: profile.start + offset });
  const pointed = svg("g", {});
  const attributes = {
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "slider", tabindex: 0, "data-key": "chart", "aria-label": "Departure",
    "aria-valuemin": 0, "aria-valuemax": WINDOW_S, "aria-valuenow": Math.round(current), "aria-valuetext": words(current),
    onclick: (event) => leaveAt(offsetUnder(event)),
    onpointermove: (event) => pointed.replaceChildren(mark(offsetUnder(event), "pointed")),
    onpointerleave: () => pointed.replaceChildren(),
    onkeydown(event) {
      const step = { ArrowLeft: -3, ArrowRight: 3 }[event.key];
      if (step) (event.preventDefault(), leaveAt(within(current + step * STEP_S)));
    },
  };
  refill(byId("chart"), [svg("svg", attributes, axes(profile.start, [low, high], x, y), curves(profile, x, y), mark(current, "current"), pointed)]);
}

function axes(start, levels, x, y) {
  const parts = levels.flatMap((total) => [
    svg("line", { class: "grid", x1: LEFT, x2: RIGHT, y1: y(total), y2: y(total) }),
    svg("text", { x: LEFT - 6, y: y(total) + 3, "text-anchor": "end" }, total ? duration(total) : "0"),
  ]);
  for (let time = roundedUp(start, 7200); time < start + WINDOW_S - 1200; time += 7200) {
    parts.push(svg("text", { x: x(time - start), y: HEIGHT - 5, "text-anchor": "middle" }, clock(time)));
  }
  return parts;
}

/** One for each stretch of time in which there is a route. */
function curves({ offsets_s, durations_s }, x, y) {
  const runs = [[]];
  durations_s.forEach((total, index) => (total === null ? runs.push([]) : runs.at(-1).push([x(offsets_s[index]), y(total)])));
  return runs.filter((run) => run.length).flatMap((run) => [
    svg("polygon", { class: "area", points: [[run[0][0], BOTTOM], ...run, [run.at(-1)[0], BOTTOM]].join(" ") }),
    svg("polyline", { class: "curve", points: run.join(" ") }),
  ]);
}

function bestDeparture({ best, durations_s }) {
  if (durations_s.every((total) => total !== null && total < best.duration_s + 30)) return "the same at any time";
  const time = 60 * Math.ceil(seconds(best.depart) / 60);
  const attributes = { class: "link", title: dayAndClock(time), onclick: () => change({ mode: "depart", time }) };
  return html("button", attributes, `quickest at ${clock(time)}: ${duration(best.duration_s)}`);
}
