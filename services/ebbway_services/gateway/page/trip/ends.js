// The start and the destination: set by a click, a drag or a search.
import { get } from "../api.js";
import { byId, html } from "../dom.js";
import { latLng, layersOf, pin, placeAt, showAll } from "../map/map.js";
import { change, state, watch } from "../state.js";
import { placeField } from "./place-field.js";

export function showEnds(map) {
  const reveal = (place) => {
    const ends = (state.tab === "route" ? [state.from, state.to] : [place]).filter(Boolean).map(latLng);
    if (ends.length > 1) showAll(map, ends);
    else map.panInside(ends[0], { padding: [120, 120] });
  };
  placeField("from", reveal);
  placeField("to", reveal);
  draggablePlace("from", "A", "Start", layersOf(map, "route", "reach", "traffic"));
  draggablePlace("to", "B", "Destination", layersOf(map, "route", "traffic"));
  byId("swap").addEventListener("click", () => change({ from: state.to, to: state.from }));
  map.on("click", ({ latlng }) => {
    document.activeElement.matches(".place input") && document.activeElement.blur();
    if (state.tab === "route" || state.tab === "reach") {
      change({ [state.from && state.tab === "route" ? "to" : "from"]: placeAt(latlng) });
    }
  });
}

export function draggablePlace(name, letter, title, layers) {
  const look = html("span", { id: `${name}-pin`, class: `letter ${name === "to" ? "end" : "start"}` }, letter);
  const marker = L.marker([0, 0], { icon: pin(look, [28, 28]), draggable: true, autoPan: true, title, zIndexOffset: 1000 });
  marker.on("drag", () => change({ [name]: placeAt(marker.getLatLng()), dragging: true }));
  marker.on("dragend", () => change({ dragging: false }));
  watch([name, "dragging"], () => {
    if (state.dragging) return;
    if (!state[name]) return layers.removeLayer(marker);
    layers.addLayer(marker.setLatLng(latLng(state[name])));
    if (!state[name].name) findName(name, state[name]);
  });
}

async function findName(name, place) {
  const road = await get(`map/road?lon=${place.lon}&lat=${place.lat}&radius_m=200`).catch(() => null);
  if (road?.name && state[name] === place) change({ [name]: { ...place, name: road.name } });
}
