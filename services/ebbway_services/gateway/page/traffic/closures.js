// An operator's closures: close the road under a click, and open it again.
import { call, get, oneAtATime, wordsFor } from "../api.js";
import { byId, html, refill } from "../dom.js";
import { dayAndClock } from "../format.js";
import { latLng, layersOf, pin, placeAt } from "../map/map.js";
import { state, watch } from "../state.js";
import { changeSystem, isUp, system, watchSystem, whyNotUp } from "../system.js";

const CLICK_PIXELS = 24;
const PERIODS = { "for an hour": 3600, "for 4 hours": 14_400, "for a day": 86_400, "for a week": 604_800 };

export function showClosures(map) {
  const layers = layersOf(map, "route", "reach", "traffic");
  let shown = "";
  byId("token-field").hidden = !system.region.needs_token;

  const update = oneAtATime(async () => {
    const answer = isUp("td-routing") ? await get("map/entries").catch(wordsFor) : `Closures are not available, since ${whyNotUp("td-routing")}.`;
    if (JSON.stringify(answer) === shown) return; // or an open popup would close
    shown = JSON.stringify(answer);
    const entries = Array.isArray(answer) ? answer : [];
    byId("closure-problem").textContent = Array.isArray(answer) ? "" : answer;
    layers.clearLayers();
    refill(byId("closures"), entries.map((entry) => showEntry(entry, map, layers)));
    changeSystem({ closures: entries.length });
  });
  watchSystem(["traffic", "services"], update);
  watch(["tab"], () => map.closePopup());
  map.on("click", ({ latlng }) => state.tab === "traffic" && isUp("td-routing") && offerToClose(map, latlng));
}

/** Put an entry on the map, and return its line of the list. */
function showEntry(entry, map, layers) {
  const lines = entry.segments.map((segment) => segment.map(([lon, lat]) => [lat, lon]));
  const middle = L.latLngBounds(lines[lines.length >> 2]).getCenter();
  const title = `${entry.name || "A road without a name"}: ${entry.closed ? "closed" : "speed set"}`;
  const description = () =>
    html("span", { class: "described" }, html("strong", {}, title), html("small", {}, [`until ${dayAndClock(entry.expiry)}`, entry.comment].filter(Boolean).join(" · ")));
  const lift = (problem) => action(entry.closed ? "Open again" : "Lift", "td-routing/lift-speeds", () => ({ id: entry.id }), problem);
  const sign = () => html("span", { class: `sign ${entry.closed ? "closure" : "incident"}`, "aria-hidden": true }, !entry.closed && "!");
  const problem = html("p", { class: "problem", role: "alert" });
  const popup = html("div", { class: "popup" }, description(), problem, lift(problem));
  layers.addLayer(L.marker(middle, { icon: pin(sign(), [24, 24]), title }).bindPopup(popup));
  const reveal = () => map.setView(middle, Math.max(map.getZoom(), 16));
  return html("li", {}, html("button", { class: "item", onclick: reveal }, sign(), description()), lift(byId("closure-problem")));
}

async function offerToClose(map, latlng) {
  const { lon, lat } = placeAt(latlng);
  const reach = map.distance(latlng, map.unproject(map.project(latlng).add([CLICK_PIXELS, 0])));
  const road = await get(`map/road?lon=${lon}&lat=${lat}&radius_m=${Math.min(reach, 1000)}`).catch(wordsFor);
  if (!road.pairs) return map.openPopup(html("p", {}, road), latlng);

  const period = html("select", { "aria-label": "For how long" }, Object.entries(PERIODS).map(([text, value]) => html("option", { value }, text)));
  const speeds = road.pairs.map(([from_node, to_node]) => ({ from_node, to_node, speed_kmh: 0 }));
  const problem = html("p", { class: "problem", role: "alert" });
  const close = action("Close road", "td-routing/set-speeds", () => ({ speeds, valid_s: Number(period.value) }), problem, () => map.closePopup());
  close.classList.add("primary");
  const content = html("div", { class: "popup" }, html("strong", {}, road.name || "A road without a name"), problem, html("div", { class: "row" }, close, period));
  const highlight = L.polyline(road.line.map(([x, y]) => [y, x]), { className: "picked-road", interactive: false }).addTo(map);
  L.popup({ minWidth: 230 }).setLatLng(latLng(road)).setContent(content).on("remove", () => highlight.remove()).openOn(map);
  close.focus({ preventScroll: true });
}

function action(text, rpc, request, problem, done) {
  const button = html("button", {}, text);
  button.addEventListener("click", async () => {
    const token = byId("token").value.trim();
    problem.textContent = "";
    button.disabled = true;
    try {
      if (system.region.needs_token && !/^[!-~]+$/.test(token)) throw new Error("Enter the operator's token in the Traffic tab first.");
      await call(rpc, request(), { token });
      changeSystem({ traffic: system.traffic + 1 });
      done?.();
    } catch (error) {
      problem.textContent = error.message;
      button.disabled = false;
    }
  });
  return button;
}
