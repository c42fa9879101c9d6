// The routes on the map. A click on a pale one chooses it.
import { latLng, layersOf } from "../map/map.js";
import { change, state, watch } from "../state.js";
import { chosenOf, found, watchFound } from "./routes.js";

export function showRouteLines(map) {
  const layers = layersOf(map, "route", "traffic");
  const add = ({ route }, className, interactive = false) =>
    L.polyline(pointsOf(route.geometry), { className, interactive, bubblingMouseEvents: false }).addTo(layers);
  const show = () => {
    const chosen = chosenOf(found.choices);
    layers.clearLayers();
    const others = found.choices.filter((each) => each !== chosen);
    for (const choice of others) {
      add(choice, "route-edge other", state.tab === "route").on("click", () => change({ route: choice.keys[0] }));
    }
    for (const choice of others) add(choice, "route-line other");
    if (chosen) for (const look of ["route-edge chosen", "route-line chosen"]) add(chosen, look);
    if (!chosen || !state.from || !state.to || state.dragging) return;
    const points = pointsOf(chosen.route.geometry);
    const walks = [[latLng(state.from), points[0]], [points.at(-1), latLng(state.to)]];
    layers.addLayer(L.polyline(walks, { className: "walk", interactive: false }));
  };
  watchFound(["version"], show);
  watch(["route", "tab"], show);
}

const pointsOf = (flat) => Array.from({ length: flat.length / 2 }, (_, index) => [flat[2 * index + 1], flat[2 * index]]);
