// What the server says of itself: the region, its clock, the version of the traffic, and which services are up.
import { get } from "./api.js";
import { observed } from "./observed.js";

const POLL_MS = 1500;

// `traffic` counts the moments at which answers may have gone stale.
export const [system, changeSystem, watchSystem] = observed({ reachable: true, traffic: 0, closures: 0, incidents: 0 });

export const isUp = (service) => Boolean(system.services[service]);
export const whyNotUp = (service) => `${service} is ${system.starting.includes(service) ? "still starting" : "down"}`;

export async function connect(showProblem) {
  while (!system.region) {
    await get("map/region").then(changeSystem, (error) => (showProblem(error.message), pause()));
  }
  showProblem("");
  poll(showProblem);
}

async function poll(showProblem) {
  for (let settling = false; ; ) {
    await pause();
    if (document.hidden) continue;
    try {
      const state = await get("map/state");
      const changed = state.traffic_version !== system.traffic_version;
      const newMinute = Math.floor(state.now / 60) !== Math.floor(system.now / 60);
      // Replicas take up new traffic each at its own pace, so a change is followed by one more look.
      const stale = changed || settling || newMinute || !system.reachable;
      changeSystem({ ...state, reachable: true, traffic: system.traffic + stale });
      settling = changed;
      showProblem("");
    } catch (error) {
      changeSystem({ reachable: false });
      showProblem(error.message);
    }
  }
}

const pause = () => new Promise((resolve) => setTimeout(resolve, POLL_MS));
