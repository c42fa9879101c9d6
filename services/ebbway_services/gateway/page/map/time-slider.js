// The slider from now through the forecast into the typical week, and the legend. Its time is also the trip's.
import { byId, html } from "../dom.js";
import { clock, dayAndClock, roundedUp, weekday } from "../format.js";
import { change, state, watch } from "../state.js";
import { system, watchSystem } from "../system.js";
import { LEVELS } from "./road-drawing.js";

const HOUR = 3600;
const FORECAST_S = HOUR;
const STEPS = [
  { step: 300, until: FORECAST_S },
  { step: 900, until: 3 * HOUR },
  { step: HOUR / 2, until: 24 * HOUR },
  { step: 2 * HOUR, until: 7 * 24 * HOUR },
];

export function showTimeSlider() {
  const slider = byId("slider");
  let stops = [];
  const show = () => {
    const time = state.time ?? system.now;
    const later = stops.findIndex((stop) => stop >= time);
    slider.value = state.time === null ? 0 : later < 0 ? stops.length : later;
    slider.setAttribute("aria-valuetext", `${dayAndClock(time)}, ${sourceAt(time)}`);
    byId("shown-time").textContent = dayAndClock(time);
    byId("shown-source").textContent = sourceAt(time);
    byId("back-to-now").hidden = state.time === null;
  };
  watchSystem(["traffic", "live", "has_typical"], () => {
    stops = stopsFrom(system.now);
    slider.max = stops.length - 1;
    showTicks(stops);
    show();
  });
  watch(["time"], show);
  const backToNow = () => change({ time: null, mode: "depart" });
  slider.addEventListener("input", () => (slider.valueAsNumber ? change({ time: stops[slider.valueAsNumber] }) : backToNow()));
  byId("back-to-now").addEventListener("click", () => (backToNow(), slider.focus()));
  byId("legend").append(...LEVELS.map(legendEntry));
  byId("clock").hidden = false;
}

function sourceAt(time) {
  if (state.time === null) return "Now";
  if (system.live && time >= system.now && time <= system.now + FORECAST_S) return "Forecast";
  return system.has_typical ? "Typical week" : "Free flow";
}

function stopsFrom(now) {
  const stops = [now];
  for (const { step, until } of STEPS) {
    for (let time = roundedUp(stops.at(-1) + 1, step); time <= now + until; time += step) stops.push(time);
  }
  return stops;
}

function showTicks(stops) {
  const share = (index) => `${(100 * index) / (stops.length - 1)}%`;
  const ticks = [html("span", {}, "Now")];
  let last = 0;
  stops.forEach((time, index) => {
    const near = time < stops[0] + 24 * HOUR;
    const marked = near ? /^(00|06|12|18):00/.test(clock(time)) : weekday(time) !== weekday(stops[index - 1]);
    if (!marked || index - last < 11 || index > stops.length - 4) return;
    const text = near && clock(time) !== "00:00" ? clock(time) : weekday(time);
    ticks.push(html("span", { style: { left: share(index) } }, text));
    last = index;
  });
  byId("ticks").replaceChildren(...ticks);
  byId("slider").style.setProperty("--forecast", share(stops.findIndex((time) => time > stops[0] + FORECAST_S)));
}

function legendEntry({ name, colour, width, dashed }) {
  const background = dashed ? `repeating-linear-gradient(90deg, ${colour} 0 4px, #fff 4px 6.5px)` : colour;
  return html("li", {}, html("i", { style: { height: `${Math.round(3 * width)}px`, background } }), name);
}
