import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withReference } from '../../scripts/reference.js';
import { createProgram } from '../../src/cli/program.js';
import { flagOf, OPTION_NAMES, OPTIONS } from '../../src/model/options/options.js';
import { EXIT_CODES } from '../../src/model/report/report.js';
import { project } from '../support/rig.js';

const file = join(project, 'docs', 'commands.md');
const text = readFileSync(file, 'utf8');

test('docs/commands.md is what "npm run docs" makes of it', async () => {
  expect(text).toBe(await withReference(text, file, createProgram(), OPTIONS));
});

test('it has a row for every option of a run and every exit code', () => {
  for (const name of OPTION_NAMES) expect(text).toMatch(new RegExp(`^\\| \`(-\\w, )?${flagOf(name)}[ \`]`, 'm'));
  for (const code of Object.values(EXIT_CODES)) expect(text).toMatch(new RegExp(`^\\| ${code} `, 'm'));
});

test('a new flag puts it out of step', async () => {
  const program = createProgram();
  program.commands[0].option('--shiny', 'gleam');
  expect(await withReference(text, file, program, OPTIONS)).toMatch(/`--shiny` +\| Gleam/);
});
