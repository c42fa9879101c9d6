// The cards that compare the routes, and the directions of the chosen one.
import { byId, html, icon, refill } from "../dom.js";
import { clock, distance, duration, mass, seconds } from "../format.js";
import { latLng } from "../map/map.js";
import { change, watch } from "../state.js";
import { chosenOf, found, watchFound } from "./routes.js";

const TURN_DEGREES = { "slight right": 45, right: 90, "sharp right": 135, uturn: 180, "sharp left": -135, left: -90, "slight left": -45 };
const ARROW = "M10 16V4M5.5 8.5 10 4l4.5 4.5";
const RING = "M10 6a4 4 0 1 0 0 8 4 4 0 0 0 0-8";

export function showRouteCards(map) {
  const showSteps = () => {
    const steps = byId("directions").open ? stepsOf(chosenOf(found.choices)) : [];
    refill(byId("steps"), steps.map((step, index) => stepLine(step, index, map)));
  };
  const show = () => {
    const chosen = chosenOf(found.choices);
    byId("route-problem").textContent = found.problem;
    byId("route-news").textContent = found.news;
    byId("route-hint").hidden = Boolean(chosen || found.problem);
    byId("cards").setAttribute("aria-busy", found.waiting);
    refill(byId("cards"), found.choices.map((choice) => card(choice, choice === chosen, found.choices[0].route)));
    refill(byId("route-notes"), found.notes.map((note) => html("li", {}, note)));
    byId("directions").hidden = !stepsOf(chosen).length;
    showSteps();
  };
  watchFound(["version"], show);
  watch(["route"], show);
  byId("directions").addEventListener("toggle", showSteps);
}

const stepsOf = (choice) => choice?.route.directions.flatMap((leg) => leg.steps) ?? [];

function card({ keys, tags, route, label }, isChosen, fastest) {
  const later = route.duration_s - fastest.duration_s;
  const percent = Math.round(100 * (route.co2_g / fastest.co2_g - 1));
  const via = label || (route.directions[0]?.summary && `via ${route.directions[0].summary}`);
  const attributes = { class: "card", "aria-pressed": isChosen, "data-key": keys[0], onclick: () => change({ route: keys[0] }) };
  return html("button", attributes,
    html("span", { class: "card-head" },
      html("strong", { class: "duration" }, duration(route.duration_s)),
      later >= 1 && html("span", { class: "difference" }, `+${duration(later)}`),
      html("span", { class: "tags" }, (tags.length ? tags : ["Alternative"]).map((tag) => html("span", { class: "tag", "data-tag": tag }, tag)))),
    html("span", { class: "via", title: via || "" }, via || "\u00a0"),
    html("span", { class: "figures" },
      html("span", { class: "times" }, `${clock(seconds(route.depart))} – ${clock(seconds(route.arrive))}`),
      html("span", { class: "distance" }, distance(route.distance_m)),
      html("span", { class: "co2", title: "An estimate, from the speed on each road" }, `${mass(route.co2_g)} CO₂`,
        Boolean(percent) && html("span", { class: percent < 0 ? "saving" : "difference" }, ` ${percent < 0 ? "−" : "+"}${Math.abs(percent)}%`))));
}

function stepLine(step, index, map) {
  const sign = icon(step.modifier ? ARROW : RING);
  sign.style.rotate = `${TURN_DEGREES[step.modifier] ?? 0}deg`;
  const zoomIn = () => map.setView(latLng(step.intersections[0]), Math.max(map.getZoom(), 17));
  return html("li", {},
    html("button", { "data-key": index + 1, onclick: zoomIn }, sign, html("span", {}, step.instruction),
      step.distance_m > 0 && html("small", {}, distance(step.distance_m))));
}
