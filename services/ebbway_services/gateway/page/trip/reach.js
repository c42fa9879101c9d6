// Isochrones: where one can get to from the start, or come from to arrive there.
import { call, oneAtATime, wordsFor } from "../api.js";
import { byId, html, refill } from "../dom.js";
import { duration } from "../format.js";
import { layersOf, showAll } from "../map/map.js";
import { change, state, watch } from "../state.js";
import { isUp, watchSystem, whyNotUp } from "../system.js";
import { point, timeFields } from "./trip-options.js";

const BANDS = { 5: [1, 3, 5], 10: [3, 6, 10], 15: [5, 10, 15], 30: [10, 20, 30], 60: [20, 40, 60] };
const COLOURS = ["#12399b", "#2f74e8", "#86b4f7"];
const KM_PER_DEGREE = 111.195;

export function showReach(map) {
  const layers = layersOf(map, "reach");
  const update = oneAtATime(async () => {
    if (state.tab !== "reach") return;
    byId("reach-hint").hidden = Boolean(state.from);
    let answer = state.from ? `Isochrones are not available, since ${whyNotUp("td-routing")}.` : "";
    if (state.from && isUp("td-routing")) {
      const request = { place: point(state.from), minutes: BANDS[state.minutes], vehicle: state.vehicle, ...timeFields() };
      byId("bands").setAttribute("aria-busy", true);
      answer = await call("td-routing/isochrone", request).catch(wordsFor);
      byId("bands").setAttribute("aria-busy", false);
    }
    const features = answer.geojson ? JSON.parse(answer.geojson).features : [];
    byId("reach-problem").textContent = answer.geojson ? "" : answer;
    const areas = features.map((feature, index) => {
      const style = { color: COLOURS[index], weight: 1.5, fillOpacity: 0.2, className: "isochrone" };
      return L.geoJSON(feature, { style, interactive: false });
    });
    layers.clearLayers();
    [...areas].reverse().forEach((area) => layers.addLayer(area));
    refill(byId("bands"), features.map((feature, index) => bandLine(feature, index, () => showAll(map, areas[index].getBounds()))));
  });
  byId("minutes").addEventListener("change", ({ target }) => change({ minutes: Number(target.value) }));
  watch(["minutes"], () => (byId("minutes").value = state.minutes));
  watch(["tab", "from", "time", "mode", "vehicle", "minutes"], update);
  watchSystem(["traffic", "services"], update);
}

function bandLine({ properties, geometry }, index, reveal) {
  const area = squareKilometres(geometry);
  return html("li", {},
    html("button", { class: "item", "data-key": index + 1, onclick: () => area && reveal() },
      html("i", { class: "swatch", style: { background: COLOURS[index] } }),
      html("strong", {}, `Within ${duration(60 * properties.minutes)}`),
      html("small", {}, `${area.toFixed(area < 100 ? 1 : 0)} km²`)));
}

function squareKilometres({ type, coordinates }) {
  const ringArea = (ring) => {
    const twice = ring.slice(1).reduce((sum, [lon, lat], index) => sum + (ring[index][0] - lon) * (ring[index][1] + lat), 0);
    return (Math.abs(twice) / 2) * KM_PER_DEGREE ** 2 * Math.cos((ring[0][1] * Math.PI) / 180);
  };
  const polygons = type === "Polygon" ? [coordinates] : coordinates;
  return polygons.flatMap((rings) => rings.map((ring, index) => (index ? -1 : 1) * ringArea(ring))).reduce((a, b) => a + b, 0);
}
