// Built as one file that needs nothing but Node. It serves the calls of `Root` on its standard input and output.
import { isMainThread } from 'node:worker_threads';
import { Agent } from './agent.js';
import { serveOnThread, Threads } from './threads.js';

if (isMainThread) new Agent(process.stdin, process.stdout, new Threads(__filename));
else serveOnThread();
