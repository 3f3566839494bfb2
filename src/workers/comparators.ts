import { answerQuestions } from '../compare/answering.js';
import { describePlugin } from '../compare/loading.js';
import type { Asking } from '../compare/questions.js';
import { serve } from '../disk/calls/replies.js';
import { localFiles } from '../disk/fs/content.js';

// What a plugin prints must not end up inside a JSON report.
process.stdout.write = process.stderr.write.bind(process.stderr);

const tasks = { describePlugin, answerQuestions: (task: Asking) => answerQuestions(task, localFiles) };

export type ComparatorTasks = typeof tasks;
export default serve(tasks);
