// How roads, traffic and street names look.
export const TILE_PIXELS = 512;

// Each level is darker and wider than the one before it, except for free flow, which is also of another hue: so the
// order can be read without telling red from green. A closure is dashed.
export const LEVELS = [
  { name: "Free", colour: "#6cc9bd", width: 1 },
  { name: "Slow", colour: "#f6bd3b", width: 1.15 },
  { name: "Heavy", colour: "#dd5417", width: 1.4 },
  { name: "Jammed", colour: "#741238", width: 1.8 },
  { name: "Closed", colour: "#15191f", width: 1.8, dashed: true },
];

const RANK = 15;
const ONE_WAY = 16;
const RAMP = 32;
const TERTIARY = 4;
const FERRY = 9;
const WIDTHS_AT_ZOOM_15 = [4.6, 4.2, 3.8, 3.3, 2.9, 2.3, 2.2, 1.8, 1.2, 1];
const OUTLINED_FROM_ZOOM = 15;
const TWO_SIDED_FROM_ZOOM = 16;
const LINES_PER_STROKE = 32; // a canvas takes far longer over one long path than over many short ones

const widthOf = (kind, zoom) => WIDTHS_AT_ZOOM_15[kind & RANK] * (kind & RAMP ? 0.6 : 1) * (zoom < 15 ? 1.38 : 1.6) ** (zoom - 15);

export function drawRoads(context, shapes, zoom) {
  const groups = grouped(shapes.kinds.length, (line) => shapes.kinds[line] & ~ONE_WAY).sort(([a], [b]) => (b & RANK) - (a & RANK));
  if (zoom < OUTLINED_FROM_ZOOM) drawTowns(context, shapes, zoom);
  for (const [kind, lines] of groups) {
    const rank = kind & RANK;
    const width = zoom < OUTLINED_FROM_ZOOM ? Math.max(0.7 * widthOf(kind, zoom), 0.55) : widthOf(kind, zoom) + 1.4;
    const colour = zoom >= OUTLINED_FROM_ZOOM ? "#cdd3db" : rank <= TERTIARY ? "#a9b3bf" : "#bcc4ce";
    stroke(context, shapes, lines, rank === FERRY ? { colour: "#8db3dc", width: 1, dashed: true } : { colour, width });
  }
  if (zoom < OUTLINED_FROM_ZOOM) return;
  for (const [kind, lines] of groups) {
    if (kind !== FERRY) stroke(context, shapes, lines, { colour: "#fff", width: widthOf(kind, zoom) });
  }
  if (zoom > TWO_SIDED_FROM_ZOOM) drawOneWayArrows(context, shapes);
}

/** A region knows no land or water. A soft glow around its streets gives towns and coasts their shape. */
function drawTowns(context, { points }, zoom) {
  const cell = zoom < 13 ? 4 : 8;
  const side = TILE_PIXELS / cell + 4;
  const glow = new ImageData(side, side);
  const alpha = new Uint8ClampedArray(side * side);
  for (let at = 0; at < points.length; at += 2) {
    const [column, row] = [Math.floor(points[at] / cell) + 2, Math.floor(points[at + 1] / cell) + 2];
    if (column >= 0 && column < side && row >= 0 && row < side) alpha[row * side + column] = 255;
  }
  glow.data.fill(255);
  alpha.forEach((_, index) => {
    const around = [-side - 1, -side, 1 - side, -1, 0, 1, side - 1, side, side + 1];
    glow.data[4 * index + 3] = around.reduce((sum, step) => sum + (alpha[index + step] ?? 0), 0) / 4;
  });
  const small = new OffscreenCanvas(side, side);
  small.getContext("2d").putImageData(glow, 0, 0);
  context.globalAlpha = 0.85;
  context.drawImage(small, -2 * cell, -2 * cell, side * cell, side * cell);
}

/** Far out, a street shows its worse direction. Close up, each direction has its side. */
export function drawTraffic(context, shapes, levels, zoom) {
  const twoSided = (line) => zoom >= TWO_SIDED_FROM_ZOOM && levels[2 * line] !== levels[2 * line + 1] && !(shapes.kinds[line] & ONE_WAY);
  const groups = grouped(levels.length, (index) => {
    const [line, against] = [index >> 1, index & 1];
    const side = twoSided(line) ? 1 + against : 0;
    const level = side ? levels[index] : Math.max(levels[2 * line], levels[2 * line + 1]);
    const shown = (side || !against) && (level > 0 || (shapes.kinds[line] & RANK) <= TERTIARY);
    return shown ? (level << 10) | (side << 8) | (shapes.kinds[line] & ~ONE_WAY) : null;
  });
  for (const [key, indexes] of groups.sort(([a], [b]) => a - b)) {
    const [level, side] = [LEVELS[key >> 10], (key >> 8) & 3];
    const whole = widthOf(key & 255, zoom) * (zoom < OUTLINED_FROM_ZOOM ? 0.85 : 0.7);
    const width = Math.max((side ? 0.6 : 1) * whole * level.width, key >> 10 >= 3 ? 2.4 : 0.7);
    const offset = [0, 1, -1][side] * (width / 2 + 0.3);
    stroke(context, shapes, indexes.map((index) => index >> 1), { ...level, width, offset });
  }
}

export function drawLabels(context, labels, zoom) {
  const taken = [];
  Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
  Object.assign(context, { strokeStyle: "#fffffff0", fillStyle: "#465262" });
  context.setLineDash([]);
  for (const [text, x, y, angle, room, rank] of labels) {
    context.font = `${rank <= TERTIARY ? 600 : 400} ${zoom > 16 ? 12 : 11}px ${getComputedStyle(document.body).fontFamily}`;
    const length = context.measureText(text).width;
    const count = Math.ceil(length / 12);
    const along = Array.from({ length: count + 1 }, (_, index) => (index / count - 0.5) * length);
    const spots = along.map((each) => [x + each * Math.cos(angle), y + each * Math.sin(angle)]);
    const isFree = ([a, b]) => Math.min(a, b) > 7 && Math.max(a, b) < TILE_PIXELS - 7 && taken.every(([c, d]) => Math.hypot(a - c, b - d) > 20);
    if (length > 1.25 * room || (zoom < OUTLINED_FROM_ZOOM && rank > TERTIARY) || !spots.every(isFree)) continue;
    taken.push(...spots);
    context.save();
    context.translate(x, y);
    context.rotate(angle);
    context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
  }
}

function grouped(count, keyOf) {
  const groups = new Map();
  for (let index = 0; index < count; index++) {
    const key = keyOf(index);
    if (key !== null) (groups.get(key) ?? groups.set(key, []).get(key)).push(index);
  }
  return [...groups];
}

/** A positive offset moves the lines to their right. */
function stroke(context, { first, points }, lines, { colour, width, dashed, offset = 0 }) {
  const thin = width < 1; // a hairline is drawn fastest, so fade it rather than narrow it
  Object.assign(context, { strokeStyle: colour, lineWidth: thin ? 1 : width, globalAlpha: thin ? width : 1 });
  Object.assign(context, { lineCap: dashed || width < 1.5 ? "butt" : "round", lineJoin: "round" });
  context.setLineDash(dashed ? [Math.max(width, 3), 2.5] : []);
  for (let start = 0; start < lines.length; start += LINES_PER_STROKE) {
    context.beginPath();
    for (const line of lines.slice(start, start + LINES_PER_STROKE)) {
      for (let at = first[line]; at < first[line + 1]; at += 2) {
        let x = points[at];
        let y = points[at + 1];
        if (offset) {
          const [before, after] = [Math.max(at - 2, first[line]), Math.min(at + 2, first[line + 1] - 2)];
          const angle = Math.atan2(points[after + 1] - points[before + 1], points[after] - points[before]);
          x -= offset * Math.sin(angle);
          y += offset * Math.cos(angle);
        }
        if (at === first[line]) context.moveTo(x, y);
        else context.lineTo(x, y);
      }
    }
    context.stroke();
  }
  context.globalAlpha = 1;
}

function drawOneWayArrows(context, { first, points, kinds }) {
  Object.assign(context, { strokeStyle: "#9aa5b3", lineWidth: 1.2 });
  kinds.forEach((kind, line) => {
    const at = first[line] + 2 * ((first[line + 1] - first[line] - 2) >> 2);
    const [x, y, east, south] = [points[at], points[at + 1], points[at + 2] - points[at], points[at + 3] - points[at + 1]];
    if (!(kind & ONE_WAY) || Math.hypot(east, south) < 24) return;
    context.save();
    context.translate(x + east / 2, y + south / 2);
    context.rotate(Math.atan2(south, east));
    context.stroke(new Path2D("M-5 0h9M1.5-2l2.5 2-2.5 2"));
    context.restore();
  });
}
