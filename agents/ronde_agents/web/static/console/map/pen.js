// The few strokes that the map's drawing is made of.

import { PATHS } from "../../shared/icons.js";

const INKS = [
  "p1",
  "p2",
  "p3",
  "p4",
  "surface",
  "text",
  "muted",
  "bad",
  "warn",
  "accent",
  "on-solid",
  "route-tone",
];
const GLYPHS = Object.fromEntries(Object.entries(PATHS).map(([name, path]) => [name, new Path2D(path)]));

/** The theme's colours, by name. */
export function currentInks() {
  const style = getComputedStyle(document.documentElement);
  return Object.fromEntries(INKS.map((name) => [name, style.getPropertyValue(`--${name}`)]));
}

export function line(pen, points, lineWidth, globalAlpha) {
  Object.assign(pen, { lineWidth, globalAlpha });
  pen.beginPath();
  for (const { x, y } of points) pen.lineTo(x, y);
  pen.stroke();
  pen.globalAlpha = 1;
}

export function disc(pen, { x, y }, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

export function diamond(pen, { x, y }, radius) {
  pen.beginPath();
  pen.moveTo(x, y - radius);
  pen.lineTo(x + radius, y);
  pen.lineTo(x, y + radius);
  pen.lineTo(x - radius, y);
  pen.closePath();
}

export function paint(pen, fillStyle, strokeStyle, lineWidth) {
  Object.assign(pen, { fillStyle, strokeStyle, lineWidth });
  pen.fill();
  pen.stroke();
}

export function write(pen, text, { x, y }, fillStyle, sizePx) {
  Object.assign(pen, { fillStyle, font: `700 ${sizePx}px Inter, system-ui, sans-serif` });
  pen.fillText(text, x, y + 0.5);
}

export function glyph(pen, name, { x, y }, strokeStyle, sizePx) {
  pen.save();
  pen.transform(sizePx / 24, 0, 0, sizePx / 24, x - sizePx / 2, y - sizePx / 2);
  Object.assign(pen, { strokeStyle, lineWidth: 3.2 }).stroke(GLYPHS[name]);
  pen.restore();
}
