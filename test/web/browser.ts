import { execFileSync } from 'node:child_process';
import axe from 'axe-core';
import { chromium, type Browser } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import type { Rig } from '../support/rig.js';
import { dashboard } from './dashboard.js';

const QUIET = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
const PATIENCE_MS = 60_000;

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

function launch() {
  const found = execFileSync(process.platform === 'win32' ? 'where' : 'which', ['chromium'], { encoding: 'utf8' });
  return chromium.launch({ executablePath: found.split('\n')[0].trim(), args: QUIET });
}

/** Opens the real service's page. The test fails on a console error, and on a request that leaves the service. */
export async function visit(r: Rig) {
  const served = await dashboard(r);
  const context = await (await (browser ??= launch())).newContext({ viewport: { width: 1100, height: 800 } });
  const page = await context.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
  const complaints: string[] = [];
  const expected: RegExp[] = [];
  page.on(
    'console',
    (message) => message.type() === 'error' && complaints.push(`${message.text()} (${message.location().url})`),
  );
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('dialog', (dialog) => (complaints.push(`A script said: ${dialog.message()}`), dialog.dismiss()));
  page.on('request', (request) => {
    if (![served.origin, 'data:'].some((start) => request.url().startsWith(start))) complaints.push(request.url());
  });
  onTestFinished(async () => {
    const unexpected = complaints.filter((text) => !expected.some((pattern) => pattern.test(text)));
    await page.context().close();
    expect(unexpected).toEqual([]);
  });
  await page.goto(served.address);
  await page.evaluate(axe.source);

  const exactly = (name: string | RegExp) => ({ name, exact: true });
  return {
    ...served,
    page,
    press: (name: string | RegExp) => page.getByRole('button', exactly(name)).click(),
    follow: (name: string | RegExp) => page.getByRole('link', exactly(name)).first().click(),
    field: (name: string) => page.getByLabel(name, { exact: true }),
    see: (text: string | RegExp) => page.getByText(text, { exact: true }).first().waitFor(),
    /** The browser itself logs each refused request and each connection that fails. */
    allow: (pattern: RegExp) => expected.push(pattern),

    /** Checks what is on the screen with axe-core, wide and light, then at phone width and dark. */
    async audit() {
      for (const [colorScheme, width] of [['dark', 360] as const, ['light', 1100] as const]) {
        await page.emulateMedia({ colorScheme });
        await page.setViewportSize({ width, height: 800 });
        const { violations } = await page.evaluate<axe.AxeResults>('axe.run({ resultTypes: ["violations"] })');
        expect(
          violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`)),
        ).toEqual([]);
        expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(width);
      }
    },
  };
}

/** A saved pair that is in step, and its page. */
export async function inStep(r: Rig, files: Record<string, string | Buffer>, ...flags: string[]) {
  await r.given(files);
  await r.run('add', r.a, r.b, '--name', 'docs', ...flags);
  const visitor = await visit(r);
  await visitor.see('In step');
  return visitor;
}
