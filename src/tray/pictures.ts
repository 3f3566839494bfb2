// The icons are drawn here, at whatever size a panel wants. Each has an outline of its own, so colour is never needed.
import type { IconState } from './view.js';

type Point = [x: number, y: number];
/** The distance from a shape's edge, negative inside it, on a square of 16 by 16. */
type Shape = (point: Point) => number;

interface Picture {
  colour: [red: number, green: number, blue: number];
  body: Shape;
  /** Drawn in white on the body. */
  mark?: Shape;
}

const GRID = 16;

const union =
  (...shapes: Shape[]): Shape =>
  (point) =>
    Math.min(...shapes.map((shape) => shape(point)));

const disc =
  ([centreX, centreY]: Point, radius: number): Shape =>
  ([x, y]) =>
    Math.hypot(x - centreX, y - centreY) - radius;

const ring =
  (centre: Point, radius: number, width: number): Shape =>
  (point) =>
    Math.abs(disc(centre, radius)(point)) - width / 2;

const box =
  ([left, top]: Point, [right, bottom]: Point, corner: number): Shape =>
  ([x, y]) => {
    const [across, down] = [Math.max(left - x, x - right) + corner, Math.max(top - y, y - bottom) + corner];
    return Math.hypot(Math.max(across, 0), Math.max(down, 0)) + Math.min(Math.max(across, down), 0) - corner;
  };

const line =
  ([fromX, fromY]: Point, [toX, toY]: Point, width: number): Shape =>
  ([x, y]) => {
    const [across, down] = [toX - fromX, toY - fromY];
    const along = Math.min(1, Math.max(0, ((x - fromX) * across + (y - fromY) * down) / (across ** 2 + down ** 2)));
    return Math.hypot(x - fromX - along * across, y - fromY - along * down) - width / 2;
  };

/** Its corners are given clockwise, and are rounded. */
function triangle(a: Point, b: Point, c: Point): Shape {
  const edges = union(line(a, b, 2), line(b, c, 2), line(c, a, 2));
  const isRightOf = ([fromX, fromY]: Point, [toX, toY]: Point, [x, y]: Point): boolean =>
    (toX - fromX) * (y - fromY) > (toY - fromY) * (x - fromX);
  return (point) => (isRightOf(a, b, point) && isRightOf(b, c, point) && isRightOf(c, a, point) ? -1 : edges(point));
}

function arrow(tail: Point, [x, y]: Point): Shape {
  const back = x + Math.sign(tail[0] - x) * 2;
  return union(line(tail, [x, y], 1.3), line([back, y - 2], [x, y], 1.3), line([back, y + 2], [x, y], 1.3));
}

// The colours are of middle brightness, to show on light panels and on dark ones.
const PICTURES: Record<IconState, Picture> = {
  idle: {
    colour: [13, 148, 136],
    body: box([1, 1], [15, 15], 2.5),
    mark: union(line([4.5, 8.3], [7, 10.8], 1.8), line([7, 10.8], [11.5, 5.4], 1.8)),
  },
  syncing: {
    colour: [37, 118, 235],
    body: disc([8, 8], 7.6),
    mark: union(arrow([4.5, 5.5], [11.5, 5.5]), arrow([11.5, 10.5], [4.5, 10.5])),
  },
  offline: { colour: [134, 142, 154], body: union(ring([8, 8], 6.2, 2), line([3.8, 12.2], [12.2, 3.8], 2)) },
  paused: { colour: [134, 142, 154], body: union(box([3, 2], [7, 14], 1), box([9, 2], [13, 14], 1)) },
  attention: {
    colour: [225, 68, 42],
    body: triangle([8, 1.8], [14.8, 14], [1.2, 14]),
    mark: union(line([8, 5.6], [8, 9.4], 1.9), disc([8, 12.4], 1.1)),
  },
};

/** Rows from the top, four bytes a pixel: alpha, red, green, blue. The colours are not multiplied by alpha. */
export function pixelsOf(state: IconState, size: number): Buffer {
  const { colour, body, mark } = PICTURES[state];
  const pixels = Buffer.alloc(size * size * 4);
  const step = GRID / size;
  for (let index = 0; index < size * size; index++) {
    const point: Point = [((index % size) + 0.5) * step, (Math.floor(index / size) + 0.5) * step];
    const coverOf = (shape: Shape): number => Math.min(1, Math.max(0, 0.5 - shape(point) / step));
    const white = mark ? coverOf(mark) : 0;
    const channels = [coverOf(body) * 255, ...colour.map((part) => part + (255 - part) * white)];
    pixels.set(channels.map(Math.round), index * 4);
  }
  return pixels;
}
