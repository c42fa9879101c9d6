// What the user has chosen. It lives in the address, after the #, so a link shows the same and no server logs it.
import { observed } from "./observed.js";

const number = (text) => (/^-?\d+(\.\d+)?$/.test(text) ? Number(text) : null);
const oneOf = (...choices) => ({ usual: choices[0], read: (text) => choices.find((each) => String(each) === text) });
const word = (usual) => ({ usual, read: (text) => /^[\w-]{1,40}$/.exec(text)?.[0] });

const place = {
  usual: null,
  read(text) {
    const [lon, lat, ...name] = text.split(",");
    return onTheGlobe(number(lon), number(lat)) ? { lon: Number(lon), lat: Number(lat), name: name.join(",") } : null;
  },
  write: ({ lon, lat, name }) => [lon.toFixed(6), lat.toFixed(6), ...(name ? [name] : [])].join(","),
};

const FIELDS = {
  tab: oneOf("route", "reach", "traffic", "fleet"),
  from: place,
  to: place,
  depot: place,
  mode: oneOf("depart", "arrive"),
  time: {
    usual: null, // now
    read: (text) => (Date.parse(text) > 0 && Date.parse(text) < Date.UTC(2101) ? Date.parse(text) / 1000 : null),
    write: (time) => new Date(1000 * time).toISOString().replace(".000", ""),
  },
  vehicle: word("petrol_car"),
  route: word("fastest"),
  minutes: oneOf(15, 5, 10, 30, 60),
  view: {
    usual: null,
    read(text) {
      const [zoom, lat, lon] = text.split("/").map(number);
      return zoom > 0 && onTheGlobe(lon, lat) ? [zoom, lat, lon] : null;
    },
    write: (view) => view.join("/"),
  },
};

export const [state, change, watch] = observed({ ...fromAddress(), dragging: false });

export function onTheGlobe(lon, lat) {
  return Number.isFinite(lon) && Number.isFinite(lat) && Math.abs(lon) <= 180 && Math.abs(lat) <= 90;
}

function fromAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(Object.entries(FIELDS).map(([name, field]) => [name, field.read(given.get(name) ?? "") ?? field.usual]));
}

function toAddress() {
  const pairs = Object.entries(FIELDS)
    .filter(([name, field]) => state[name] !== field.usual)
    .map(([name, field]) => `${name}=${encodeURIComponent((field.write ?? String)(state[name]))}`);
  history.replaceState(null, "", `#${pairs.join("&").replace(/%2C|%2F|%3A/g, decodeURIComponent)}`);
}

let writing;
watch(Object.keys(FIELDS), () => {
  clearTimeout(writing); // browsers refuse to change the address as often as a drag would
  writing = setTimeout(toAddress, 150);
});
addEventListener("hashchange", () => change(fromAddress()));
