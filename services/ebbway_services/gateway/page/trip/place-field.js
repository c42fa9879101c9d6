// A field for a place: it suggests streets as one types, and takes LON,LAT too.
import { get, oneAtATime, wordsFor } from "../api.js";
import { byId, html } from "../dom.js";
import { change, onTheGlobe, state, watch } from "../state.js";

const COORDINATES = /^\s*(-?\d+\.?\d*)\s*[, ]\s*(-?\d+\.?\d*)\s*$/;

/** `name` is that of the field and of its part of the state. `chosen` is told of each place that was picked here. */
export function placeField(name, chosen) {
  const input = byId(name);
  const list = html("ul", { id: `${name}-options`, class: "options", role: "listbox", "aria-label": "Streets", hidden: "" });
  const roles = { role: "combobox", "aria-autocomplete": "list", "aria-controls": list.id, autocomplete: "off", spellcheck: false, maxlength: 200 };
  Object.entries(roles).forEach((pair) => input.setAttribute(...pair));
  input.after(list);
  let places = [];
  let active = 0;
  let searchedFor = null;
  let entered = false; // Enter was pressed before the suggestions came

  const showChosen = () => {
    const place = state[name];
    input.value = place ? place.name || `${place.lon.toFixed(5)}, ${place.lat.toFixed(5)}` : "";
    offer([]);
  };
  const pick = ({ lon, lat, name: called }) => {
    change({ [name]: { lon, lat, name: called } });
    showChosen();
    chosen(state[name]);
  };
  function offer(found, otherwise) {
    [places, active] = [found, 0];
    const option = (place, index) =>
      html("li", { id: `${name}-option-${index}`, role: "option", onmousedown: (event) => (event.preventDefault(), pick(place)) },
        place.name || `${place.lon}, ${place.lat}`, place.near && html("small", {}, `at ${place.near}`));
    list.replaceChildren(...(found.length || !otherwise ? found.map(option) : [html("li", { class: "none" }, otherwise)]));
    list.hidden = !list.children.length;
    input.setAttribute("aria-expanded", !list.hidden);
    highlight();
  }
  function highlight() {
    places.forEach((_, index) => list.children[index].setAttribute("aria-selected", index === active));
    input.setAttribute("aria-activedescendant", places.length ? list.children[active].id : "");
  }
  const search = oneAtATime(async () => {
    const typed = input.value;
    const [lon, lat] = COORDINATES.exec(typed)?.slice(1).map(Number) ?? [];
    const found = onTheGlobe(lon, lat) ? [{ lon, lat, name: "" }] : await get(`map/streets?name=${encodeURIComponent(typed)}`).catch(wordsFor);
    if (typed !== input.value || document.activeElement !== input) return;
    searchedFor = typed;
    if (typeof found === "string") offer([], found);
    else if (entered && found.length) pick(found[0]);
    else offer(found, typed.trim() && "No street of this map has that name.");
  });

  input.addEventListener("focus", () => input.select());
  input.addEventListener("blur", () => (input.value.trim() || change({ [name]: null }), showChosen()));
  input.addEventListener("input", () => ((entered = false), search()));
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && places.length) {
      event.preventDefault();
      active = (active + step + places.length) % places.length;
      highlight();
    } else if (event.key === "Enter") {
      entered = true;
      if (places.length && searchedFor === input.value) pick(places[active]);
    } else if (event.key === "Escape") {
      showChosen();
    }
  });
  watch([name], showChosen);
}
