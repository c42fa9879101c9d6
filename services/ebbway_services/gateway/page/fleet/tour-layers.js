// A plan's tours and stops on the map.
import { html } from "../dom.js";
import { layersOf, pin, showAll } from "../map/map.js";
import { state } from "../state.js";
import { colourOf, isStop, stopWords } from "./tours.js";

const MOST_NUMBERED_STOPS = 250;

export class TourLayers {
  constructor(map) {
    this.map = map;
    this.layers = layersOf(map, "fleet");
    this.singled = null; // the index of the one tour that stands out
  }

  clear() {
    this.layers.clearLayers();
    this.singled = null;
  }

  singleOut(index) {
    this.singled = this.singled === index ? null : index;
    this.show(this.plan, {});
  }

  show(plan, { reveal }) {
    this.plan = plan;
    this.layers.clearLayers();
    if (!plan.routes.some((tour) => tour.geometry)) return; // its places need not be on this map
    const numbered = plan.routes.flatMap((tour) => tour.steps).length <= MOST_NUMBERED_STOPS;
    this.depots = new Map();
    plan.routes.forEach((tour, index) => {
      if (this.singled === null || this.singled === index) this.addTour(tour, colourOf(index), numbered || this.singled === index);
    });
    for (const depot of this.depots.values()) this.addPin(depot, html("span", { class: "stop depot" }, "D"), "Depot", 500);
    for (const stop of plan.unassigned.filter((each) => each.location)) {
      this.addPin(stop.location, html("span", { class: "stop left-out" }, "×"), `${stop.description || stop.id}: ${stop.message}`);
    }
    if (reveal && state.tab === "fleet") showAll(this.map, plan.routes.flatMap((tour) => decoded(tour.geometry ?? "")));
  }

  addTour(tour, color, numbered) {
    const points = decoded(tour.geometry ?? "");
    this.layers.addLayer(L.polyline(points, { color: "#fff", weight: 6.5, interactive: false }));
    this.layers.addLayer(L.polyline(points, { color, weight: 3.5, interactive: false, className: "tour" }));
    let number = 0;
    for (const step of tour.steps.filter((each) => each.location && each.type !== "break")) {
      const words = stopWords(step, this.plan);
      if (!isStop(step)) this.depots.set(String(step.location), step.location);
      else if (numbered) this.addPin(step.location, html("span", { class: "stop", style: { background: color } }, ++number), words);
      else {
        const dot = L.circleMarker([step.location[1], step.location[0]], { radius: 4, color: "#fff", weight: 1, fillColor: color, fillOpacity: 1 });
        this.layers.addLayer(dot.bindTooltip(html("span", {}, words)));
      }
    }
  }

  addPin([lon, lat], look, words, zIndexOffset = 0) {
    this.layers.addLayer(L.marker([lat, lon], { icon: pin(look, [20, 20]), keyboard: false, zIndexOffset }).bindTooltip(html("span", {}, words)));
  }
}

/** An encoded polyline's points, as [lat, lon]. */
function decoded(text) {
  const sums = [];
  let [value, shift] = [0, 0];
  for (const character of text) {
    const chunk = character.charCodeAt(0) - 63;
    value |= (chunk & 31) << shift;
    shift += 5;
    if (chunk >= 32) continue;
    sums.push((sums.at(-2) ?? 0) + (value & 1 ? ~(value >> 1) : value >> 1));
    value = shift = 0;
  }
  return Array.from({ length: sums.length / 2 }, (_, index) => [sums[2 * index] / 1e5, sums[2 * index + 1] / 1e5]);
}
