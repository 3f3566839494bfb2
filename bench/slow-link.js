// As a `ProxyCommand` of ssh: runs the command in its arguments behind a link of 100 Mbit/s and 30 ms there and back.
import { spawn } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';

const [BYTES_PER_MS, ONE_WAY_MS] = [12_500, 15];

async function carry(from, to) {
  let [freeAt, delivered] = [0, Promise.resolve()];
  for await (const bytes of from) {
    freeAt = Math.max(freeAt, performance.now()) + bytes.length / BYTES_PER_MS;
    const dueAt = freeAt + ONE_WAY_MS;
    delivered = delivered
      .then(() => dueAt > performance.now() && setTimeout(dueAt - performance.now()))
      .then(() => to.write(bytes));
    if (freeAt > performance.now() + 20) await setTimeout(freeAt - performance.now() - 20);
  }
  await delivered;
  to.end();
}

const [program, ...words] = process.argv.slice(2);
const server = spawn(program, words, { stdio: ['pipe', 'pipe', 'ignore'] });
for (const stream of [server.stdin, process.stdout]) stream.on('error', () => process.exit());
await Promise.all([carry(process.stdin, server.stdin), carry(server.stdout, process.stdout)]);
