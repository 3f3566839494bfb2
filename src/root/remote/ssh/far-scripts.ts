// What runs on the far host before the agent. It travels in the remote command, since stdin would cost a round trip.
// Every login shell reads single-quoted text alike if it has no single quote, backslash, `!` or line break.

const NAME = 'twinfold-setup';

/** Starts each line in which the far side reports. Whatever else it prints is a greeting. */
export const MARK = `${NAME}:`;
export const LOGGED_IN = `${MARK}logged-in`;

/** Where installers put node, for a login whose PATH lacks it. */
const USUAL_NODES = [
  ...['/usr/local', '/usr', '/opt/homebrew', '/opt/local', '/opt', '/snap'].map((top) => `${top}/bin/node`),
  ...['.local', '.volta', '.nvm/versions/node/*', '.local/share/mise/installs/node/*'].map(
    (top) => `~/${top}/bin/node`,
  ),
  '~/.local/share/fnm/aliases/default/bin/node',
];

/** In place of a path to node that is not safe to quote, and follows as a line on stdin. */
const ON_STDIN = '-';

/** Becomes a node that runs the loader. If it finds none, it says so and takes a script from stdin. */
const FIND_NODE = `
  echo "$0:logged-in"; echo "$0:logged-in" >&2;
  loader=$1 hash=$2 node=$3 cache=$HOME/.cache/twinfold;
  start() {
    case $(exec "$1" -v </dev/null) in v[2-9][0-9].*|v[1-9][0-9][0-9].*) exec "$1" -e "$loader" "$cache" "$hash";; esac;
  };
  if [ -n "$node" ]; then
    [ "$node" = ${ON_STDIN} ] && IFS= read -r node;
    case $node in "~/"*) node=$HOME\${node#?};; esac;
    start "$node";
  else
    command -v node >/dev/null && start node;
    for node in ${USUAL_NODES.join(' ')}; do [ -x "$node" ] && start "$node"; done;
    for dir in "$cache"/node-*; do
      [ -f "$dir/cksum" ] && [ "$(cksum <"$dir/node")" = "$(cat "$dir/cksum")" ] && start "$dir/node";
    done;
  fi;
  echo "$0:no-node $(uname -sm) $(command -v gzip)";
  read -r script && eval "$script"`;

/**
 * Checks the agent, asks for it if need be, prunes, and loads it. A folder's time tells when it was last in use.
 * stdin is read by exact counts and never as a stream, so that the agent finds it untouched.
 */
const LOADER = `{
  const fs = require("fs"), path = require("path"), [, cache, hash] = process.argv;
  const dir = cache + "/" + hash, file = dir + "/agent.cjs", day = 864e5;
  const say = (text) => fs.writeSync(1, "${NAME}" + ":" + text + require("os").EOL);
  const quit = (text) => { say(text); process.exit(1); };
  const attempt = (work) => { try { return work(); } catch {} };
  const isWhole = (bytes) => require("crypto").createHash("sha256").update(bytes).digest("hex") === hash;
  const read = (size) => {
    const bytes = Buffer.alloc(size);
    for (let at = 0; at < size; ) at += fs.readSync(0, bytes, at, size - at) || process.exit(1);
    return bytes;
  };
  if (process.platform === "win32") quit("windows");
  if (isWhole(attempt(() => fs.readFileSync(file)) ?? "") === false) {
    say("no-agent");
    const part = file + "." + require("crypto").randomUUID();
    try {
      const bytes = require("zlib").gunzipSync(read(read(4).readUInt32BE()));
      if (isWhole(bytes) === false) throw Error("it arrived damaged");
      fs.mkdirSync(dir, { recursive: true, mode: 0o700 });
      fs.writeFileSync(part, bytes, { mode: 0o600 });
      fs.renameSync(part, file);
    } catch (error) {
      attempt(() => fs.rmSync(part));
      quit("not-written " + error.message);
    }
  }
  const nodeDir = cache + "/" + path.basename(path.dirname(process.execPath));
  const touch = () => [dir, nodeDir].map((used) => attempt(() => fs.utimesSync(used, new Date(), new Date())));
  touch();
  setInterval(touch, day).unref();
  for (const name of attempt(() => fs.readdirSync(cache)) ?? []) attempt(() => {
    const old = cache + "/" + name;
    if (/^(node-)?[0-9a-f]{64}$/.test(name) && fs.statSync(old).mtimeMs < Date.now() - 30 * day)
      fs.rmSync(old, { recursive: true });
  });
  process.title = "twinfold-agent";
  process.execArgv = [];
  process.argv = [process.execPath, file];
  say("ready");
  require(file);
}`;

const oneLine = (script: string): string => script.trim().replace(/\s*\n\s*/g, ' ');

/** The command for the login shell, and what must follow it on stdin. */
export function startCommand(agentHash: string, remoteNode = ''): { command: string; input: string } {
  const isPlain = /^([\w/~][\w/.+@-]*)?$/.test(remoteNode);
  const words = [oneLine(FIND_NODE), NAME, oneLine(LOADER), agentHash, isPlain ? remoteNode : ON_STDIN];
  return {
    // cmd.exe runs only the first line, and gives itself away by filling in the variable.
    command: `echo "%OS%"\nexec sh -c ${words.map((word) => `'${word}'`).join(' ')}`,
    input: isPlain ? '' : `${remoteNode}\n`,
  };
}

/**
 * The line for a far side without node: it takes `size` bytes, checks them and starts them. `head` may read ahead, so
 * nothing else is sent until it reports. A node that cannot run there is noted, and not asked for again that day.
 */
export function receiveNodeScript(hash: string, size: number, isPacked: boolean): string {
  const printHash = `require("crypto").createHash("sha256").update(fs.readFileSync(process.execPath)).digest("hex")`;
  return `${oneLine(`
    dir=$cache/node-${hash}; part=$dir/node.$$.$(uname -n);
    quit() { rm -f "$part" "$part.sum"; echo "$0:$1"; exit 1; };
    [ -n "$(find "$dir/unfit" -mtime -1 2>/dev/null)" ] && quit unfit-node;
    (umask 077; mkdir -p "$dir" && : >"$part" && chmod 700 "$part") || quit not-written;
    echo "$0:send-node";
    head -c ${size} ${isPacked ? '| gzip -dc' : ''} >"$part" || quit not-written;
    ${isPacked ? '' : `[ $(wc -c <"$part") -eq ${size} ] || quit not-written;`}
    [ "$("$part" -p '${printHash}' </dev/null)" = ${hash} ] || { touch "$dir/unfit"; quit unfit-node; };
    cksum <"$part" >"$part.sum" && mv -f "$part" "$dir/node" && mv -f "$part.sum" "$dir/cksum" || quit not-written;
    start "$dir/node";
    quit unfit-node`)}\n`;
}
