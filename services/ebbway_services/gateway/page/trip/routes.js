// Asks for the trip's routes, and again when traffic changes. The fastest comes first; the others follow, each alone.
import { call, oneAtATime, wordsFor } from "../api.js";
import { clock, duration } from "../format.js";
import { observed } from "../observed.js";
import { state, watch } from "../state.js";
import { isUp, system, watchSystem, whyNotUp } from "../system.js";
import { point, timeFields } from "./trip-options.js";

const PAUSE_MS = 120; // before the costlier searches, in case the slider is still moving

// A choice is a route with the keys and tags of all the searches that found it. `version` stands for the choices.
export const [found, changeFound, watchFound] = observed({ version: 0, problem: "", news: "", notes: [], waiting: false });
export const chosenOf = (choices) => choices.find((choice) => choice.keys.includes(state.route)) ?? choices[0];
found.choices = [];

const OTHER_SEARCHES = [
  {
    service: "alternatives",
    title: "Alternatives",
    async find(trip, depart, signal) {
      const { routes, reason } = await call("alternatives/find-alternatives", { ...trip, depart, max_routes: 3 }, { signal });
      const options = routes.map(({ route, label }, index) => ({ key: `alternative-${index}`, route, label }));
      return { options, note: reason && `No alternative: ${reason}` };
    },
  },
  {
    service: "td-routing",
    title: "Least CO₂",
    async find(trip, _, signal) {
      const { route } = await call("td-routing/route", { ...trip, ...timeFields(), objective: "co2" }, { signal });
      return { options: [{ key: "co2", tag: "Least CO₂", route }] };
    },
  },
  {
    service: "robust-routing",
    title: "Robust route",
    async find(trip, depart, signal) {
      try {
        const { route } = await call("robust-routing/find-robust-route", { ...trip, depart }, { signal });
        return { options: [{ key: "robust", tag: "Robust", route }] };
      } catch (error) {
        if (error.kind !== "TooFewScenarios") throw error;
        return { options: [], note: "No robust route yet: it needs two past days of traffic, or a live forecast for the time of the trip." };
      }
    },
  },
];

export function followRoutes() {
  let asked = ""; // the trip that is wanted
  let shown = null; // { asked, trip, fastest, others }

  const findOthers = oneAtATime(async (signal) => {
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    const answers = shown;
    if (signal.aborted || !answers || answers.asked !== asked || state.dragging) return;
    const depart = state.time === null ? undefined : answers.fastest.depart;
    const searches = OTHER_SEARCHES.map(async ({ service, title, find }, index) => {
      const failed = (words) => ({ options: [], note: `${title}: ${words}` });
      answers.others[index] = isUp(service)
        ? await find(answers.trip, depart, signal).catch((error) => failed(wordsFor(error)))
        : failed(`not available, since ${whyNotUp(service)}.`);
      if (shown === answers) publish(shown);
    });
    await Promise.all(searches);
  });

  const findFastest = oneAtATime(async (signal) => {
    const [wanted, before] = [asked, shown];
    const trip = state.from && state.to && { origin: point(state.from), destination: point(state.to), vehicle: state.vehicle, steps: !state.dragging };
    let answer = trip && `Routes are not available, since ${whyNotUp("td-routing")}.`;
    if (trip && isUp("td-routing")) answer = await call("td-routing/route", { ...trip, ...timeFields() }, { signal }).catch(wordsFor);
    if (!answer?.route) return publish((shown = null), { problem: answer ?? "", news: "" });

    const sameTrip = before?.asked === wanted;
    const rerouted = sameTrip && pathOf(before.fastest) !== pathOf(answer.route);
    const news = rerouted ? reroutingNews(before.fastest, answer.route) : sameTrip ? found.news : "";
    if (sameTrip && !rerouted) shown.fastest = answer.route;
    else shown = { asked: wanted, trip, fastest: answer.route, others: [] };
    publish(shown, { problem: "", news });
    findOthers({ abandon: shown !== before });
  });

  watch(["from", "to", "time", "mode", "vehicle", "dragging"], () => {
    const wanted = JSON.stringify([[state.from, state.to].map((end) => end && point(end)), timeFields(), state.vehicle, state.dragging]);
    if (wanted !== asked) {
      asked = wanted;
      findFastest();
    }
  });
  watchSystem(["traffic", "services"], findFastest);
}

const pathOf = (route) => route.nodes.join();

function reroutingNews(before, after) {
  return `Traffic changed at ${clock(system.now)}. The new route takes ${duration(after.duration_s)}; the old one took ${duration(before.duration_s)}.`;
}

function publish(answers, more) {
  const others = answers?.others.filter(Boolean) ?? [];
  const options = answers ? [{ key: "fastest", tag: "Fastest", route: answers.fastest }, ...others.flatMap((each) => each.options)] : [];
  const choices = new Map();
  for (const { key, tag, route, label } of options) {
    const path = pathOf(route);
    const choice = choices.get(path) ?? choices.set(path, { keys: [], tags: [], route }).get(path);
    choice.keys.push(key);
    if (tag) choice.tags.push(tag);
    choice.label ??= label;
  }
  const [fastest, ...rest] = choices.values();
  found.choices = fastest ? [fastest, ...rest.sort((a, b) => a.route.duration_s - b.route.duration_s)] : [];
  const waiting = Boolean(answers) && others.length < OTHER_SEARCHES.length;
  changeFound({ version: found.version + 1, notes: others.map((each) => each.note).filter(Boolean), waiting, ...more });
}
