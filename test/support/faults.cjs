// Preloaded into the command and its worker threads by faults.ts, which describes what it can do.
const childProcess = require('node:child_process');
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const { join } = require('node:path');
const { getEnvironmentData, isMainThread, setEnvironmentData } = require('node:worker_threads');
const { interceptNativeCalls } = require('./native-calls.cjs');

const desk = process.env.TWINFOLD_TEST_FAULTS;
const { under, faults } = JSON.parse(fs.readFileSync(join(desk, 'faults.json'), 'utf8'));

// All threads count together: a clock, how many of them are held, and the matches of each fault.
const [CLOCK, HELD, MATCHES] = [0, 1, 2];
if (isMainThread) setEnvironmentData('faults', new SharedArrayBuffer(4 * (MATCHES + faults.length)));
const shared = new Int32Array(getEnvironmentData('faults'));

const WRITES = 'create write fsync syncfs rename link symlink unlink mkdir rmdir chmod utimes truncate xattr'.split(
  ' ',
);
const CALLS = {
  writeSync: 'write',
  writeFileSync: 'write',
  fsyncSync: 'fsync',
  renameSync: 'rename',
  linkSync: 'link',
  symlinkSync: 'symlink',
  unlinkSync: 'unlink',
  rmSync: 'unlink',
  mkdirSync: 'mkdir',
  rmdirSync: 'rmdir',
  chmodSync: 'chmod',
  fchmodSync: 'chmod',
  utimesSync: 'utimes',
  futimesSync: 'utimes',
  lutimesSync: 'utimes',
  ftruncateSync: 'truncate',
  openSync: 'open',
  readSync: 'read',
  readFileSync: 'read',
  readdirSync: 'readdir',
  lstatSync: 'lstat',
  statfsSync: 'statfs',
};

const opened = new Map();
const pathOf = (target) => (typeof target === 'number' ? opened.get(target) : String(target));

/** Node's own functions call each other, and so does this file. Only the outermost call counts. */
let depth = 0;
function unwatched(action) {
  depth++;
  try {
    return action();
  } finally {
    depth--;
  }
}

const note = (file, value) => unwatched(() => fs.appendFileSync(join(desk, file), `${JSON.stringify(value)}\n`));
const nap = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);

function matches(fault, { call, path, from }) {
  const wanted = fault.call === undefined ? WRITES : [fault.call].flat();
  const pattern = new RegExp(fault.path ?? '');
  return wanted.includes(call) && (pattern.test(path) || (from !== undefined && pattern.test(from)));
}

/** Holds every thread's next call until the test has done its part. */
function waitForTest(ticket) {
  while (!unwatched(() => fs.existsSync(join(desk, ticket)))) nap();
  Atomics.sub(shared, HELD, 1);
}

function strike(index, call) {
  const { fail, signal, waits } = faults[index];
  const ticket = `go-${process.pid}-${call.began}-${index}`;
  if (waits) Atomics.add(shared, HELD, 1);
  note('struck', { ...call, index, ticket });
  if (waits) waitForTest(ticket);
  if (signal) process.kill(process.pid, signal);
  while (signal === 'SIGKILL') nap();
  if (fail) throw Object.assign(new Error(`${fail}: injected fault, ${call.call} '${call.path}'`), { code: fail });
}

/** Starts a call that is watched, and returns what ends it. Either may throw. */
function begin(name, absolute, origin) {
  if (depth > 0 || !absolute?.startsWith(under) || absolute.startsWith(desk)) return undefined;
  while (Atomics.load(shared, HELD) > 0) nap();
  const relative = (path) => path?.slice(under.length).replaceAll('\\', '/');
  const call = { call: name, path: relative(absolute), from: relative(origin), began: Atomics.add(shared, CLOCK, 1) };
  const due = [...faults.keys()].filter((index) => {
    if (!matches(faults[index], call)) return false;
    const { nth = 1, times = 1 } = faults[index];
    const count = Atomics.add(shared, MATCHES + index, 1) + 1;
    return count >= nth && (times === 'always' || count < nth + times);
  });
  for (const index of due) if (!faults[index].after) strike(index, call);
  return () => {
    if (WRITES.includes(name)) note('writes', { ...call, ended: Atomics.add(shared, CLOCK, 1) });
    for (const index of due) if (faults[index].after) strike(index, call);
  };
}

for (const [method, name] of Object.entries(CALLS)) {
  const real = fs[method];
  fs[method] = (...args) => {
    const [first, second] = args;
    const creates = name === 'open' && /[wa]/.test(String(second));
    const end = ['rename', 'link', 'symlink'].includes(name)
      ? begin(name, pathOf(second), name === 'symlink' ? undefined : pathOf(first))
      : begin(creates ? 'create' : name, pathOf(first));
    const result = unwatched(() => real(...args));
    if (name === 'open') opened.set(result, pathOf(first));
    end?.();
    return result;
  };
}

for (const name of ['fsync', 'write']) {
  const real = fs[name];
  fs[name] = (...args) => {
    const callback = args.pop();
    let end;
    try {
      end = begin(name, pathOf(args[0]));
    } catch (error) {
      return process.nextTick(callback, error);
    }
    real(...args, (error, ...results) => {
      try {
        if (!error) end?.();
      } catch (injected) {
        error = injected;
      }
      callback(error, ...results);
    });
  };
}

interceptNativeCalls(
  ({ name, args }, real) => {
    const end = name === 'rename' ? begin(name, args[1], args[0]) : begin(name, pathOf(args[0]));
    const result = real();
    end?.();
    return result;
  },
  async (folder, real) => {
    const end = begin('syncfs', folder);
    await real();
    end?.();
  },
);

const { spawn } = childProcess;
childProcess.spawn = (program, args, options) => {
  const child = spawn(program, args, options);
  if (program !== 'sh' || !args[1].includes('sync -f')) return child;
  // This shell flushes its volume once for each line that it is sent.
  const write = child.stdin.write.bind(child.stdin);
  child.stdin.write = (line) => {
    try {
      const end = begin('syncfs', args.at(-1));
      child.stdout.prependOnceListener('data', () => end?.());
      return write(line);
    } catch (error) {
      return child.stdout.emit('data', `1 ${error.message}\0`);
    }
  };
  return child;
};

syncBuiltinESMExports();
