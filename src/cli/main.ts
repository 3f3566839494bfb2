#!/usr/bin/env node
async function main(): Promise<void> {
  if (process.argv[2] === 'sync') (await import('../queue/threads.js')).startFileThreadsEarly();
  await (await import('./invocation.js')).invoke();
}

void main();
