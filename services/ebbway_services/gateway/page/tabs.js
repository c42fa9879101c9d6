// The tabs of the panel.
import { byId } from "./dom.js";
import { change, state, watch } from "./state.js";

export function showTabs() {
  const tabs = [...byId("tabs").children];
  const nameOf = (tab) => tab.getAttribute("aria-controls");
  tabs.forEach((tab, index) => {
    tab.addEventListener("click", () => change({ tab: nameOf(tab) }));
    tab.addEventListener("keydown", ({ key }) => {
      const next = { ArrowLeft: index - 1, ArrowRight: (index + 1) % tabs.length, Home: 0, End: -1 }[key];
      if (next === undefined) return;
      tabs.at(next).focus();
      tabs.at(next).click();
    });
  });
  watch(["tab"], () => {
    for (const tab of tabs) {
      const chosen = nameOf(tab) === state.tab;
      tab.setAttribute("aria-selected", chosen);
      tab.tabIndex = chosen ? 0 : -1;
      byId(nameOf(tab)).hidden = !chosen;
    }
    document.body.dataset.tab = state.tab;
    byId("trip").hidden = !["route", "reach"].includes(state.tab);
    byId("to-place").hidden = byId("swap").hidden = state.tab !== "route";
  });
}
