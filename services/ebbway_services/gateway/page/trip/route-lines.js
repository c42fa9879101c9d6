// The routes on the map. A click on a pale one chooses it.
import { latLng, layersOf } from "../map/map.js";
import { change, state, watch } from "../state.js";
import { chosenOf, found, watchFound } from "./routes.js";

export function showRouteLines(map) {
  const layers = layersOf(map, "route", "traffic");
  const show = () => {
    const chosen = chosenOf(found.choices);
    layers.clearLayers();
    for (const choice of [...found.choices.filter((each) => each !== chosen), chosen].filter(Boolean)) {
      const points = pointsOf(choice.route.geometry);
      const look = choice === chosen ? "chosen" : "other";
      const interactive = choice !== chosen && state.tab === "route";
      const edge = L.polyline(points, { className: `route-edge ${look}`, interactive, bubblingMouseEvents: false });
      edge.on("click", () => change({ route: choice.keys[0] }));
      layers.addLayer(edge).addLayer(L.polyline(points, { className: `route-line ${look}`, interactive: false }));
    }
    if (!chosen || !state.from || !state.to || state.dragging) return;
    const points = pointsOf(chosen.route.geometry);
    const walks = [[latLng(state.from), points[0]], [points.at(-1), latLng(state.to)]];
    layers.addLayer(L.polyline(walks, { className: "walk", interactive: false }));
  };
  watchFound(["version"], show);
  watch(["route", "tab"], show);
}

const pointsOf = (flat) => Array.from({ length: flat.length / 2 }, (_, index) => [flat[2 * index + 1], flat[2 * index]]);
