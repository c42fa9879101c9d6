// The fleet tab: take a file or the sample, plan it, and show each better plan as it comes.
import { call, stream } from "../api.js";
import { byId } from "../dom.js";
import { iso } from "../format.js";
import { latLng, layersOf } from "../map/map.js";
import { change, state } from "../state.js";
import { isUp, watchSystem, whyNotUp } from "../system.js";
import { draggablePlace } from "../trip/ends.js";
import { placeField } from "../trip/place-field.js";
import { point } from "../trip/trip-options.js";
import { base64Of, download } from "./files.js";
import { showPlan } from "./plan-panel.js";
import { TourLayers } from "./tour-layers.js";

const MOST_FILE_BYTES = 3_000_000;
const TABLE = /\.(csv|tsv|xlsx)(\.gz)?$/i;

export function showFleet(map) {
  const tours = new TourLayers(map);
  let file = null; // { name, content }
  let planText = "";
  let running = null;

  const attempt = async (work) => {
    byId("fleet-problem").textContent = "";
    await work().catch((error) => error.name === "AbortError" || (byId("fleet-problem").textContent = error.message));
  };
  const showProgress = ({ stage, done, plan }) => {
    byId("stage").textContent = stage;
    byId("progress").value = done;
    if (!plan) return;
    const parsed = JSON.parse(plan);
    tours.show(parsed, { reveal: !planText });
    showPlan(parsed, tours);
    planText = plan;
  };
  const plan = async () => {
    running?.abort();
    const mine = (running = new AbortController());
    planText = "";
    tours.clear();
    byId("fleet-name").textContent = file.name;
    byId("plan").hidden = true;
    byId("planning").hidden = byId("plan-again").disabled = false;
    showProgress({ stage: "Reading the file", done: 0 });
    try {
      await stream("fleet-planner/plan", requestFor(file), showProgress, { signal: mine.signal });
    } finally {
      byId("planning").hidden = running === mine;
    }
  };
  const open = (chosen) =>
    attempt(async () => {
      if (chosen.size > MOST_FILE_BYTES) throw new Error(`${chosen.name} is over 3 MB. Pack it with gzip, or use \`ebbway fleet\`.`);
      file = { name: chosen.name, content: await base64Of(chosen) };
      await plan();
    });
  const loadSample = async () => {
    const { name, content } = await call("fleet-planner/get-sample", {});
    file = { name, content };
    await plan();
  };

  byId("sample").addEventListener("click", () => attempt(loadSample));
  byId("plan-again").addEventListener("click", () => attempt(plan));
  byId("stop").addEventListener("click", () => running.abort());
  byId("choose-file").addEventListener("click", () => byId("fleet-file").click());
  byId("fleet-file").addEventListener("change", ({ target }) => {
    if (target.files.length) open(target.files[0]);
    target.value = ""; // so that the same file, corrected, can be chosen again
  });
  byId("downloads").addEventListener("click", ({ target }) => target.value && attempt(() => download(planText, target.value)));
  acceptDrops(open);
  placeField("depot", (place) => map.panInside(latLng(place)));
  draggablePlace("depot", "D", "Depot", layersOf(map, "fleet"));
  watchSystem(["services", "starting"], () => {
    if (!byId("fleet-form").disabled && isUp("fleet-planner")) return;
    byId("fleet-form").disabled = !isUp("fleet-planner");
    byId("fleet-problem").textContent = isUp("fleet-planner") ? "" : `Planning is not available, since ${whyNotUp("fleet-planner")}.`;
  });
}

function requestFor(file) {
  const fleet = {
    vehicles: byId("fleet-size").valueAsNumber || 1,
    depots: state.depot ? [point(state.depot)] : [],
    capacity: byId("capacity").value ? [byId("capacity").valueAsNumber] : [],
    shift: byId("shift").value,
  };
  const readings = { date_order: byId("date-order").value, repeated_hour: byId("repeated-hour").value, swap_lon_lat: Boolean(byId("swap-lon-lat").value) };
  const problem = { file, ...readings, ...(TABLE.test(file.name) && { fleet }), ...(state.time !== null && { depart: iso(state.time) }) };
  return { problem, seconds: byId("seconds").valueAsNumber || 5, objective: byId("objective").value, geometry: true, interim_plans: true };
}

/** Anywhere on the page, since a browser would otherwise leave it to show the file. */
function acceptDrops(open) {
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    change({ tab: "fleet" });
    byId("drop").classList.add("ready");
  });
  addEventListener("dragleave", () => byId("drop").classList.remove("ready"));
  addEventListener("drop", (event) => {
    byId("drop").classList.remove("ready");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    if (isUp("fleet-planner")) open(event.dataTransfer.files[0]);
  });
}
