// Figures as people read them. Times are the map's local time, wherever the browser is.
import { system } from "./system.js";

const formats = {};

function partsOf(time) {
  const fields = { weekday: "short", year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit" };
  formats.local ??= new Intl.DateTimeFormat("en-GB", { ...fields, hourCycle: "h23", timeZone: system.region.timezone });
  return Object.fromEntries(formats.local.formatToParts(1000 * time).map((part) => [part.type, part.value]));
}

export const seconds = (isoTime) => Date.parse(isoTime) / 1000;
export const iso = (time) => new Date(1000 * time).toISOString();
export const weekday = (time) => partsOf(time).weekday;
export const clock = (time) => localText(time).slice(-5);
export const dayAndClock = (time) => `${weekday(time)} ${clock(time)}`;

/** As a datetime-local field has it. */
export function localText(time) {
  const { year, month, day, hour, minute } = partsOf(time);
  return `${year}-${month}-${day}T${hour}:${minute}`;
}

export const utcOffset = (time) => seconds(`${localText(time)}Z`) - 60 * Math.floor(time / 60);

export function timeOfLocal(text) {
  const asIfUtc = seconds(`${text}Z`);
  return asIfUtc - utcOffset(asIfUtc - utcOffset(asIfUtc));
}

/** The first time from this one on at which the local clock shows a multiple of `step` seconds. */
export const roundedUp = (time, step) => Math.ceil((time + utcOffset(time)) / step) * step - utcOffset(time);

export function duration(total) {
  const minutes = Math.round(total / 60);
  if (total < 59.5) return `${Math.round(total)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")}`;
}

export const distance = (metres) => (metres < 995 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(metres < 1e5 ? 1 : 0)} km`);
export const mass = (grams) => (grams < 995 ? `${Math.round(grams)} g` : `${(grams / 1000).toFixed(grams < 1e4 ? 2 : 1)} kg`);
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
