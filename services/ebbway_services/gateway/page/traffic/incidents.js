// The jams that traffic-prediction has detected, on the map and in a list.
import { oneAtATime, stream, wordsFor } from "../api.js";
import { byId, html, refill } from "../dom.js";
import { clock, distance, duration, seconds } from "../format.js";
import { latLng, layersOf, pin } from "../map/map.js";
import { changeSystem, isUp, system, watchSystem, whyNotUp } from "../system.js";

const POLL_MS = 3000; // a stream for each open page would use up the few connections that a browser allows

export function showIncidents(map) {
  const layers = layersOf(map, "route", "reach", "traffic");
  const markers = new Map();
  const update = oneAtATime(async () => {
    const open = [];
    byId("incident-problem").textContent = isUp("traffic-prediction")
      ? (await stream("traffic-prediction/stream-incidents", { open_only: true }, (each) => open.push(each)).catch(wordsFor)) ?? ""
      : `Incidents are not available, since ${whyNotUp("traffic-prediction")}.`;
    open.sort((a, b) => b.lost_s - a.lost_s);
    for (const [id, marker] of markers) {
      if (!open.some((incident) => incident.id === id)) (layers.removeLayer(marker), markers.delete(id));
    }
    for (const incident of open) {
      if (!markers.has(incident.id)) markers.set(incident.id, newMarker(incident));
      layers.addLayer(markers.get(incident.id).setLatLng(latLng(incident)).setPopupContent(description(incident)));
    }
    const reveal = (incident) => {
      map.setView(latLng(incident), Math.max(map.getZoom(), 15), { animate: false });
      markers.get(incident.id).openPopup();
    };
    const line = (incident) =>
      html("li", {}, html("button", { class: "item", "data-key": incident.id, onclick: () => reveal(incident) }, sign(), description(incident)));
    refill(byId("incidents"), open.map(line));
    changeSystem({ incidents: open.length });
  });
  watchSystem(["traffic", "services"], update);
  setInterval(() => !document.hidden && system.reachable && update(), POLL_MS);
}

const sign = () => html("span", { class: "sign incident", "aria-hidden": true }, "!");
const titleOf = (incident) => (incident.road_name ? `Jam on ${incident.road_name}` : "Jam");
const newMarker = (incident) => L.marker(latLng(incident), { icon: pin(sign(), [24, 24]), title: titleOf(incident) }).bindPopup("");

function description(incident) {
  const speeds = `${Math.round(incident.speed_kmh)} km/h, usually ${Math.round(incident.typical_speed_kmh)}`;
  return html("span", { class: "described" },
    html("strong", {}, titleOf(incident)),
    html("small", {}, `+${duration(incident.lost_s)} over ${distance(incident.length_m)} · ${speeds} · since ${clock(seconds(incident.start))}`));
}
