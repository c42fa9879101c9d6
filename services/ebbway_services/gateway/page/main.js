// Starts the parts of the page, once the region is known.
import { byId } from "./dom.js";
import { showFleet } from "./fleet/planning.js";
import { createMap } from "./map/map.js";
import { showTimeSlider } from "./map/time-slider.js";
import { showStatus } from "./status.js";
import { connect, system } from "./system.js";
import { showTabs } from "./tabs.js";
import { showClosures } from "./traffic/closures.js";
import { showIncidents } from "./traffic/incidents.js";
import { showDepartureChart } from "./trip/departure-chart.js";
import { showEnds } from "./trip/ends.js";
import { showReach } from "./trip/reach.js";
import { showRouteCards } from "./trip/route-cards.js";
import { showRouteLines } from "./trip/route-lines.js";
import { followRoutes } from "./trip/routes.js";
import { showTripOptions } from "./trip/trip-options.js";

await connect((message) => (byId("page-problem").textContent = message));
if (system.region.bounds) {
  showTabs();
  showStatus();
  showTripOptions();
  showTimeSlider();
  const map = createMap();
  showEnds(map);
  showRouteCards(map);
  showRouteLines(map);
  followRoutes();
  showDepartureChart();
  showReach(map);
  showIncidents(map);
  showClosures(map);
  showFleet(map);
} else {
  byId("page-problem").textContent = "This region has no coordinates, so it has no map. Build it with --coordinates.";
}
