// Preloaded into the engine's threads. They outlive many cases, so the test steers them through shared memory.
const fs = module.require('node:fs');
const { interceptNativeCalls } = module.require('../support/native-calls.cjs');
const dials = module.require('node:worker_threads').getEnvironmentData('dials');

const [WRITES_LEFT, MANNER, CLOCK_AHEAD_MS] = [0, 1, 2];
const [NONE, ONCE, FROM_THEN_ON, AFTER_DOING_IT] = [0, 1, 2, 3];
const WRITES = 'chmod fchmod fsync futimes link lutimes mkdir open rename rmdir symlink unlink write writeFile';

function mannerOfNextWrite() {
  const manner = dials[MANNER];
  if (manner === NONE) return NONE;
  const left = Atomics.sub(dials, WRITES_LEFT, 1);
  return left === 0 || (left < 0 && manner === FROM_THEN_ON) ? manner : NONE;
}

const failure = () => Object.assign(new Error('EIO: injected failure'), { code: 'EIO' });

function rig() {
  for (const name of WRITES.split(' ')) {
    const real = fs[`${name}Sync`];
    fs[`${name}Sync`] = (...args) => {
      const manner = name === 'open' && !String(args[1]).includes('w') ? NONE : mannerOfNextWrite();
      if (manner === ONCE || manner === FROM_THEN_ON) throw failure();
      const result = real(...args);
      if (manner !== AFTER_DOING_IT) return result;
      if (name === 'open') fs.closeSync(result);
      throw failure();
    };
  }
  interceptNativeCalls(({ isRead }, real) => {
    const manner = isRead ? NONE : mannerOfNextWrite();
    if (manner === NONE) return real();
    if (manner === AFTER_DOING_IT) real();
    throw failure();
  });
  const { fsync } = fs;
  fs.fsync = (descriptor, done) =>
    mannerOfNextWrite() === NONE ? fsync(descriptor, done) : process.nextTick(done, failure());
  const { now } = Date;
  Date.now = () => now() + dials[CLOCK_AHEAD_MS];
}

if (dials) rig();
