// The map: its view, layers and credits, and what the other parts need to put things on it.
import { byId, html } from "../dom.js";
import { change, state, watch } from "../state.js";
import { system, watchSystem } from "../system.js";
import { RoadLayer } from "./road-layer.js";

export const latLng = ({ lon, lat }) => L.latLng(lat, lon);
export const placeAt = (point) => ({ lon: Number(point.wrap().lng.toFixed(6)), lat: Number(point.lat.toFixed(6)), name: "" });
export const pin = (element, size, anchor) => L.divIcon({ html: element, className: "pin", iconSize: size, iconAnchor: anchor });

export function createMap() {
  const { bounds, credit, base_map, base_map_credit } = system.region;
  const map = L.map("map", { zoomControl: false, minZoom: 3, maxZoom: 20, fadeAnimation: false });
  L.control.zoom({ position: "topright" }).addTo(map);
  map.attributionControl.setPrefix(false);
  for (const text of new Set([credit, base_map_credit].filter(Boolean))) map.attributionControl.addAttribution(creditMarkup(text));

  const ends = [state.from, state.to].filter(Boolean).map(latLng);
  if (!state.view && ends.length === 2) showAll(map, ends, { animate: false });
  else if (!state.view) map.fitBounds([[bounds[1], bounds[0]], [bounds[3], bounds[2]]], { maxZoom: 16 });
  let ownView = null;
  watch(["view"], () => state.view && state.view !== ownView && map.setView(state.view.slice(1), state.view[0], { animate: false }));
  map.on("moveend", () => {
    const { lat, lng } = map.getCenter().wrap();
    ownView = [map.getZoom(), Number(lat.toFixed(6)), Number(lng.toFixed(6))];
    change({ view: ownView });
  });

  if (base_map) L.tileLayer(base_map, { maxZoom: 20, maxNativeZoom: 18, className: "base-map" }).addTo(map);
  const roads = new RoadLayer({ trafficOnly: Boolean(base_map), time: state.time ?? system.now }).addTo(map);
  const recolour = () => roads.showTime(state.time ?? system.now);
  watch(["time"], recolour);
  watchSystem(["traffic"], recolour);

  map.on("keyup mousedown", ({ type }) => map.getContainer().toggleAttribute("data-keys", type === "keyup")); // shows its centre
  map.on("keypress", ({ originalEvent: { key, target } }) => {
    if (key === "Enter" && target === map.getContainer()) map.fire("click", { latlng: map.getCenter() });
  });
  return map;
}

/** Bring points into the part of the map that the time slider leaves free. */
export function showAll(map, points, options) {
  const padding = { paddingTopLeft: [30, 50], paddingBottomRight: [30, byId("clock").offsetHeight + 40] };
  map.fitBounds(L.latLngBounds(points), { ...padding, maxZoom: 16, ...options });
}

/** A group of layers that is on the map while one of these tabs is open. */
export function layersOf(map, ...tabs) {
  const group = L.featureGroup();
  watch(["tab"], () => (tabs.includes(state.tab) ? group.addTo(map) : group.remove()));
  return group;
}

function creditMarkup(text) {
  const link = { href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noopener" };
  return (text.includes("OpenStreetMap") ? html("a", link, text) : html("span", {}, text)).outerHTML;
}
