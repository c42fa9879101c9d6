// What the map and the timeline say alike about a tour.
import { clock } from "../format.js";

// Apart also for the colour-blind, and dark enough for white figures.
const COLOURS = ["#0072b2", "#d55e00", "#00876a", "#b04a8f", "#332288", "#a37a00", "#3a96c9", "#882255", "#555f6b", "#5f7f1f"];

export const colourOf = (index) => COLOURS[index % COLOURS.length];
export const isStop = (step) => !["start", "end", "break"].includes(step.type);

/** A benchmark file's times are plain numbers. */
export const timeText = (time, plan) => (plan.time_zero === null ? String(Math.round(time)) : clock(time + plan.time_zero));

export function stopWords(step, plan) {
  const called = step.description || { start: "Start", end: "End", break: "Break" }[step.type] || `Stop ${step.id}`;
  return `${called} · ${timeText(step.arrival, plan)}`;
}
