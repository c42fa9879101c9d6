// A plan in the panel: its totals, each tour on a timeline, and the stops that were left out.
import { byId, html, refill } from "../dom.js";
import { counted, distance, duration, mass, roundedUp } from "../format.js";
import { colourOf, isStop, stopWords, timeText } from "./tours.js";

const MOST_LISTED = 50;

export function showPlan(plan, tours) {
  const { summary, routes, unassigned } = plan;
  const served = routes.flatMap((tour) => tour.steps.filter(isStop)).length;
  const measured = plan.time_zero !== null;
  const totals = {
    Stops: unassigned.length ? `${served} of ${served + unassigned.length}` : String(served),
    Driving: measured ? duration(summary.duration) : String(summary.duration),
    Distance: summary.distance == null ? "–" : measured ? distance(summary.distance) : String(summary.distance),
    "CO₂": summary.co2_g == null ? "–" : mass(summary.co2_g),
  };
  refill(byId("totals"), Object.entries(totals).map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
  refill(byId("timeline"), routes.length ? timeline(plan, tours) : []);
  const leftOut = unassigned.slice(0, MOST_LISTED).map((stop) => `${stop.description || `Stop ${stop.id}`} is left out: ${stop.message}`);
  if (unassigned.length > MOST_LISTED) leftOut.push(`The plan lists ${unassigned.length - MOST_LISTED} more.`);
  refill(byId("unassigned"), leftOut.map((words) => html("li", {}, words)));
  byId("plan").hidden = false;
}

function timeline(plan, tours) {
  const first = Math.min(...plan.routes.map((tour) => tour.steps[0].arrival));
  const last = Math.max(first + 1, ...plan.routes.map((tour) => leaves(tour.steps.at(-1))));
  const share = (length) => `${(100 * length) / (last - first)}%`;
  const bar = (look, start, end, title = "") => html("i", { class: look, title, style: { left: share(start - first), width: share(end - start) } });

  const rows = plan.routes.map((tour, index) => {
    const singleOut = () => (tours.singleOut(index), showPlan(plan, tours));
    const stops = tour.steps.slice(1).flatMap((step) => [
      step.waiting_time > 0 && bar("waiting", step.arrival, step.arrival + step.waiting_time, "Waiting"),
      step.type !== "end" && bar(step.type === "break" ? "pause" : "service", step.arrival + step.waiting_time, leaves(step), stopWords(step, plan)),
    ]);
    const hours = `${timeText(tour.steps[0].arrival, plan)} – ${timeText(leaves(tour.steps.at(-1)), plan)}`;
    const attributes = { class: "tour-row", "aria-pressed": tours.singled === index, "data-key": index + 1, style: { "--tour": colourOf(index) }, onclick: singleOut };
    return html("button", attributes,
      html("strong", {}, tour.description || `Vehicle ${tour.vehicle}`),
      html("small", {}, `${counted(tour.steps.filter(isStop).length, "stop")} · ${hours}`),
      html("span", { class: "track" }, bar("driving", tour.steps[0].arrival, leaves(tour.steps.at(-1))), stops));
  });

  const step = [60, 300, 900, 1800, 3600, 7200, 21_600].find((each) => (last - first) / each <= 6) ?? 86_400 * Math.ceil((last - first) / 86_400 / 6);
  const ticks = [];
  for (let time = plan.time_zero === null ? Math.ceil(first / step) * step : roundedUp(first + plan.time_zero, step) - plan.time_zero; time <= last; time += step) {
    ticks.push(html("span", { style: { left: share(time - first) } }, timeText(time, plan)));
  }
  return [html("div", { class: "axis", "aria-hidden": true }, ticks), ...rows];
}

const leaves = (step) => step.arrival + (step.waiting_time ?? 0) + (step.setup ?? 0) + (step.service ?? 0);
