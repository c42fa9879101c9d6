// Depart or arrive, when, and in which vehicle; and those choices as fields of a request.
import { byId, html } from "../dom.js";
import { iso, localText, roundedUp, timeOfLocal } from "../format.js";
import { change, state, watch } from "../state.js";
import { system } from "../system.js";

export const point = (place) => [place.lon, place.lat];
export const timeFields = () => (state.time === null ? {} : { [state.mode]: iso(state.time) });

export function showTripOptions() {
  const [mode, when, vehicle] = ["mode", "when", "vehicle"].map(byId);
  const spelled = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  vehicle.append(...system.region.vehicles.map((name) => html("option", { value: name }, spelled(name))));
  vehicle.addEventListener("change", () => change({ vehicle: vehicle.value }));
  mode.addEventListener("change", () => {
    const soon = roundedUp(system.now + (mode.value === "arrive" ? 3600 : 1), 900);
    change(mode.value === "now" ? { mode: "depart", time: null } : { mode: mode.value, time: state.time ?? soon });
  });
  when.addEventListener("change", () => when.value && when.validity.valid && change({ time: timeOfLocal(when.value) }));
  when.title = system.region.timezone;
  watch(["mode", "time", "vehicle"], () => {
    vehicle.value = state.vehicle;
    mode.value = state.time === null ? "now" : state.mode;
    when.hidden = state.time === null;
    if (state.time !== null && when.value !== localText(state.time)) when.value = localText(state.time);
  });
}
