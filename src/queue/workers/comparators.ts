import { describePlugin } from '../../compare/loading.js';
import { scoreContests } from '../../compare/scoring.js';
import { serve } from '../task.js';

// What a plugin prints must not end up inside a JSON report.
process.stdout.write = process.stderr.write.bind(process.stderr);

const tasks = { describePlugin, scoreContests };

export type ComparatorTasks = typeof tasks;
export default serve(tasks);
