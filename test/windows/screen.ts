import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { inject } from 'vitest';
import { pixelsOf } from '../../src/tray/pictures.js';
import { ICON_STATES } from '../../src/tray/view.js';
import { bootWine } from './install.js';

const [WIDTH, HEIGHT, ICON] = [400, 300, 16];

/** The pixels of each icon that hide what is behind them: where they are from its corner, and their colour. */
const SOLID = ICON_STATES.map((state) => {
  const pixels = pixelsOf(state, ICON);
  const all = Array.from({ length: ICON * ICON }, (_, index) => [
    Math.floor(index / ICON) * WIDTH + (index % ICON),
    pixels.readUInt32BE(index * 4),
  ]);
  return { state, solid: all.filter(([, colour]) => colour >>> 24 === 255) };
});

/** A Wine of its own on an X server, since a prefix has one desktop, and that of the other tests has no screen. */
export async function openScreen() {
  const folder = fs.mkdtempSync(join(tmpdir(), 'twinfold-screen-'));
  const words = ['-displayfd', '1', '-screen', '0', `${WIDTH}x${HEIGHT}x24`, '-fbdir', folder, '-noreset'];
  const server = spawn('Xvfb', words, { stdio: ['ignore', 'pipe', 'ignore'] });
  const display = `:${(await once(createInterface(server.stdout), 'line'))[0]}`;
  const { prefix, remove } = bootWine(display);
  const installed = join('drive_c', 'Program Files', 'twinfold');
  fs.symlinkSync(join(inject('winePrefix') as string, installed), join(prefix, installed));

  /** Looks for a twinfold icon among the screen's pixels, with which the server's file ends. */
  function findIcon() {
    const screen = fs.readFileSync(join(folder, 'Xvfb_screen0')).subarray(-WIDTH * HEIGHT * 4);
    for (let corner = 0; corner < WIDTH * (HEIGHT - ICON); corner++) {
      const isThere = ([at, colour]: number[]) => screen.readUIntLE((corner + at) * 4, 3) === (colour & 0xffffff);
      const found = SOLID.find(({ solid }) => solid.every(isThere));
      if (found)
        return { state: found.state, x: (corner % WIDTH) + ICON / 2, y: Math.floor(corner / WIDTH) + ICON / 2 };
    }
  }

  const xdotool = (...values: (string | number)[]) =>
    spawnSync('xdotool', values.map(String), { env: { ...process.env, DISPLAY: display }, encoding: 'utf8' }).stdout;

  async function close() {
    remove();
    server.kill();
    await once(server, 'close');
    fs.rmSync(folder, { recursive: true, force: true });
  }
  return { prefix, display, findIcon, xdotool, close };
}
