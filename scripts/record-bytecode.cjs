// Preloaded by bytecode.js into the command and its threads. Stores what V8 has compiled of each bundle.
const { createHash } = require('node:crypto');
const { readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const v8 = require('node:v8');
const vm = require('node:vm');
const { isMainThread, MessagePort } = require('node:worker_threads');

// Bytecode is valid only under the flags that it was recorded with.
v8.setFlagsFromString = () => undefined;

let record = () => undefined;
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    const bundle = join(__dirname, '..', 'dist', options.filename);
    const file = bundle.replace(/bundle\.cjs$/, `${process.version}-${process.platform}-${process.arch}.bytecode`);
    record = () => {
      const bytecode = this.createCachedData();
      const digest = createHash('sha256').update(readFileSync(bundle)).update(bytecode).digest();
      writeFileSync(file, Buffer.concat([digest, bytecode]));
    };
  }
};

if (isMainThread) process.on('exit', () => record());
else {
  // A thread is ended without notice, so it records before each reply.
  const { postMessage } = MessagePort.prototype;
  MessagePort.prototype.postMessage = function (...message) {
    record();
    postMessage.apply(this, message);
  };
}
