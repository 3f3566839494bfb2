import { readFileSync, writeFileSync } from 'node:fs';
import { createJiti } from 'jiti';
import { withReference } from './reference.js';

const jiti = createJiti(import.meta.url, { fsCache: false });
const { createProgram } = await jiti.import('../src/cli/program.ts');
const { OPTIONS } = await jiti.import('../src/model/options/options.ts');

const file = 'docs/commands.md';
writeFileSync(file, await withReference(readFileSync(file, 'utf8'), file, createProgram(), OPTIONS));
