#!/usr/bin/env node
// The build keeps these two imports in files of their own, so that the first thread starts before the rest is read.
async function main(): Promise<void> {
  if (['sync', 'swap'].includes(process.argv[2] ?? '')) (await import('../workers/threads.js')).startFileThreadsEarly();
  await (await import('./invocation.js')).invoke();
  // Once nothing is left to do or to print, there is no need to take the heap apart.
  process.once('beforeExit', () => process.exit());
}

void main();
