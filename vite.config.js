import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  root: here('src/web/page'),
  logLevel: 'warn',
  // One flat folder, which the service serves by exact names.
  build: { outDir: here('dist/page'), assetsDir: '', emptyOutDir: true, modulePreload: false },
});
