// These are built into the program as well, so that a run can ask them for groups without starting a thread.
import bundles from './bundles.js';
import git from './git.js';
import json from './json.js';
import sqlite from './sqlite.js';
import textMerge from './text-merge.js';

export default [bundles, git, json, sqlite, textMerge];
