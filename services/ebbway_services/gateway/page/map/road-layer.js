// The region's roads as tiles: fetched as shapes, drawn once, and coloured again whenever time or traffic changes.
import { getBytes, oneAtATime } from "../api.js";
import { html } from "../dom.js";
import { TILE_PIXELS, drawLabels, drawRoads, drawTraffic } from "./road-drawing.js";

const RETRY_MS = 3000;

export const RoadLayer = L.GridLayer.extend({
  options: { tileSize: TILE_PIXELS, maxZoom: 20, updateWhenZooming: false, keepBuffer: 1, zIndex: 2 },

  initialize(options) {
    L.setOptions(this, options);
    this.shown = new Map();
    this.on("tileunload", ({ tile }) => {
      this.shown.get(tile).unloaded.abort();
      this.shown.delete(tile);
    });
  },

  createTile({ x, y, z }, done) {
    const element = html("div", { class: "road-tile" });
    const tile = { element, zoom: z, path: `tiles/${z - 1}/${x}/${y}`, unloaded: new AbortController() };
    tile.colour = oneAtATime(() => this.colour(tile));
    this.shown.set(element, tile);
    this.load(tile).then(() => done(null, element));
    return element;
  },

  showTime(time) {
    this.options.time = time;
    for (const tile of this.shown.values()) if (tile.traffic) tile.colour();
  },

  async load(tile) {
    while (!tile.shapes && !tile.unloaded.signal.aborted) {
      tile.shapes = await getBytes(tile.path, tile.unloaded.signal).then(shapesFrom, () => null);
      if (!tile.shapes) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    if (!tile.shapes?.kinds.length) return;
    if (!this.options.trafficOnly) drawRoads(canvasIn(tile.element), tile.shapes, tile.zoom);
    tile.traffic = canvasIn(tile.element);
    await tile.colour();
  },

  async colour(tile) {
    const path = `${tile.path}/traffic?time=${Math.ceil(this.options.time)}`;
    const levels = await getBytes(path, tile.unloaded.signal).then((bytes) => new Uint8Array(bytes), () => null);
    if (!levels || tile.levels?.every((level, index) => level === levels[index])) return; // the header tells of failures
    tile.levels = levels;
    tile.traffic.clearRect(0, 0, TILE_PIXELS, TILE_PIXELS);
    drawTraffic(tile.traffic, tile.shapes, levels, tile.zoom);
    if (!this.options.trafficOnly) drawLabels(tile.traffic, tile.shapes.labels, tile.zoom);
    tile.element.dataset.worst = levels.reduce((worst, level) => Math.max(worst, level), 0);
  },
});

function canvasIn(element) {
  const scale = Math.min(devicePixelRatio, 2);
  const canvas = element.appendChild(html("canvas", { width: Math.round(TILE_PIXELS * scale), height: Math.round(TILE_PIXELS * scale) }));
  const context = canvas.getContext("2d");
  context.scale(canvas.width / TILE_PIXELS, canvas.height / TILE_PIXELS);
  return context;
}

function shapesFrom(bytes) {
  const [lineCount, pointCount] = new Uint32Array(bytes, 0, 2);
  const first = new Uint32Array(lineCount + 1);
  new Uint32Array(bytes, 8, lineCount).forEach((count, line) => (first[line + 1] = first[line] + 2 * count));
  const points = new Float32Array(bytes, 8 + 4 * lineCount, 2 * pointCount);
  const kinds = new Uint8Array(bytes, points.byteOffset + points.byteLength, lineCount);
  const labels = JSON.parse(new TextDecoder().decode(bytes.slice(kinds.byteOffset + lineCount)));
  return { first, points, kinds, labels };
}
