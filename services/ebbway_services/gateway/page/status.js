// The header's word on the traffic that answers rest on, and the count of what is wrong on the roads.
import { byId } from "./dom.js";
import { system, watchSystem } from "./system.js";

export function showStatus() {
  watchSystem(["reachable", "live", "has_typical"], () => {
    const usual = system.has_typical ? "Typical traffic" : "No traffic data";
    byId("status").textContent = !system.reachable ? "Offline" : system.live ? "Live traffic" : usual;
    byId("status").dataset.kind = !system.reachable ? "offline" : system.live ? "live" : "usual";
  });
  watchSystem(["incidents", "closures"], () => (byId("traffic-count").textContent = system.incidents + system.closures || ""));
}
