import { readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const WINDOWS = ['test/windows/*.test.ts', 'test/property/windows-life.test.ts'];

const isSlow = ({ moduleId }) => readFileSync(moduleId, 'utf8').includes('@module-tag slow');

/** A slow file that starts last would run alone. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const slow = files.filter(isSlow).sort((a, b) => b.moduleId.localeCompare(a.moduleId));
    return [...slow, ...(await super.sort(files.filter((file) => !slow.includes(file))))];
  }
}

const common = {
  setupFiles: ['reflect-metadata'],
  // Node takes long to read such certificates, in each of the many processes that the tests start.
  env: { NODE_EXTRA_CA_CERTS: '' },
  tags: [
    {
      name: 'slow',
      description: 'Runs with TWINFOLD_NO_SKIP or TWINFOLD_SLOW',
      skip: !process.env.TWINFOLD_NO_SKIP && !process.env.TWINFOLD_SLOW,
    },
  ],
  testTimeout: 180_000,
  hookTimeout: 60_000,
};

export default defineConfig({
  test: {
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    projects: [
      { test: { ...common, name: 'main', include: ['test/**/*.test.ts'], exclude: WINDOWS } },
      { test: { ...common, name: 'windows', include: WINDOWS, globalSetup: 'test/windows/install.ts' } },
    ],
  },
});
