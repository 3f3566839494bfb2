// Preloaded into the file thread and the agents. It puts the present command's conditions between them and the disk.
const fs = module.require('node:fs');
const { isMainThread } = module.require('node:worker_threads');
const { interceptNativeCalls } = module.require('../../../support/native-calls.cjs');
const { controlFilesIn, VERSION_LENGTH } = module.require('./control-files.cjs');
const { stale } = module.require('./stale.cjs');
const { share } = module.require('./share.cjs');
const { hastening, killing, stopping, unreadable } = module.require('./troubles.cjs');
const { READS, WRITES } = module.require('./calls.cjs');

const { TWINFOLD_TEST_CONTROL: folder, TWINFOLD_TEST_AGENT: isAgent } = process.env;

function rig(control) {
  let [version, conditions, layers] = ['', { clockAheadMs: 0 }, []];
  /** Node builds some calls from others, and those must not pass the layers twice. */
  let isInside = false;
  /** The path of each open file. */
  const paths = new Map();

  function refresh() {
    if (control.conditions.read(VERSION_LENGTH) === version) return;
    const text = control.conditions.read();
    // Between two commands there are none.
    if (text === '') return;
    [version, conditions] = [text.slice(0, VERSION_LENGTH), JSON.parse(text.slice(VERSION_LENGTH))];
    const { killAt, killAgentAt, killAtByte } = conditions;
    layers = [
      killAtByte && hastening(killAtByte, killAt, control.instants),
      killAt !== undefined && killing(killAt, control.instants),
      isAgent &&
        killAgentAt !== undefined &&
        killing(killAgentAt, control.instants, () => process.kill(process.pid, 'SIGKILL')),
      !isAgent && conditions.link?.fault === 'nearKilled' && stopping(control.nearKill),
      conditions.unreadable && unreadable(conditions.unreadable),
      conditions.share && share(conditions.share),
      conditions.stale && stale(conditions.stale, control.written),
    ].filter(Boolean);
  }

  function throughLayers(name, args, real) {
    if (isInside) return real(...args);
    refresh();
    const path = typeof args[0] === 'number' ? (paths.get(args[0]) ?? '') : String(args[0]);
    const from = (index) => (given) =>
      index === layers.length ? real(...given) : layers[index]({ name, path, args: given }, from(index + 1));
    isInside = true;
    try {
      const result = from(0)(args);
      if (name === 'open') paths.set(result, path);
      return result;
    } finally {
      isInside = false;
    }
  }

  for (const name of [...READS, ...WRITES]) {
    const real = fs[`${name}Sync`];
    fs[`${name}Sync`] = (...args) => throughLayers(name, args, real);
  }
  // The layers edit what node:fs returns, which a native read does not give.
  interceptNativeCalls(({ name, args, isRead }, real) => (isRead ? real() : throughLayers(name, args, real)));
  // The folders are in memory, and flushes that end in their order make a replay the same.
  fs.fsync = (_descriptor, done) => process.nextTick(done, null);
  const { now } = Date;
  Date.now = () => (refresh(), now() + conditions.clockAheadMs);
}

if (folder && !isMainThread) rig(controlFilesIn(folder));
