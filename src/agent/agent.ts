import type { Readable, Writable } from 'node:stream';
import { MessageChannel } from 'node:worker_threads';
import { serve } from '../disk/calls/replies.js';
import { RootLocks } from '../disk/far/locks.js';
import { VolumeFlushes } from '../disk/fs/volume-flush.js';
import type { RootHandle } from '../model/operation.js';
import { codeOf, messageOf } from '../model/report/problem.js';
import { Control } from '../model/root/control.js';
import { Peer, type FromAgent, type Steering, type ToAgent } from '../root/protocol/peer.js';
import type { Threads } from './threads.js';

/** Twice that of the other end, which so is the one that tells of a silent link. */
const PATIENCE_MS = 60_000;
const PROGRESS_MS = 100;
/** For tidying up once the other end has gone. A thread may be stuck on a dead mount. */
const GRACE_MS = 5000;

interface Followed {
  control: Control;
  calls: number;
  told: { bytes: number; files: number };
}

/** Passes calls from a wire to the code in `disk`. The end of its input cancels them, and ends the process. */
export class Agent {
  private readonly peer: Peer<ToAgent, FromAgent>;
  private readonly controls = new Map<number, Followed>();
  private readonly running = new Set<Promise<void>>();
  private readonly flushes = new VolumeFlushes();
  private readonly locks = new RootLocks();
  private readonly onMainThread = {
    lock: ({ root }: { root: RootHandle }) => this.locks.lock(root),
    unlock: ({ lock }: { lock: number }) => this.locks.unlock(lock),
    openVolumeFlush: ({ root }: { root: RootHandle }) => this.flushes.open(root),
    flushVolume: ({ root }: { root: RootHandle }) => this.flushes.flush(root),
  };
  private progress?: NodeJS.Timeout;

  constructor(
    input: Readable,
    output: Writable,
    private readonly threads: Threads,
  ) {
    const listener = { onFrame: (frame: ToAgent) => this.hear(frame), onEnd: () => void this.end() };
    this.peer = new Peer(input, output, listener, PATIENCE_MS);
  }

  private hear(frame: ToAgent): void {
    if ('call' in frame) {
      const running: Promise<void> = this.answer(frame).finally(() => this.running.delete(running));
      // That one waits for as long as nothing happens, and leaves nothing to tidy up.
      if (frame.name !== 'statusChange') this.running.add(running);
    } else if (this.controls.has(frame.steering.control)) this.follow(frame.steering);
  }

  private async answer({ call, name, input, hasPort, steering }: Extract<ToAgent, { call: number }>): Promise<void> {
    const followed = steering && this.follow(steering);
    const channel = hasPort ? new MessageChannel() : undefined;
    if (followed) followed.calls++;
    if (channel) this.peer.bridge(call, channel.port1);
    const task = { name, input: { ...input, control: followed?.control.buffer, port: channel?.port2 } };
    const reply = await (name in this.onMainThread
      ? serve(this.onMainThread)(task)
      : this.threads.run(task, channel?.port2));
    this.tellProgress();
    if (steering && followed && --followed.calls === 0) this.controls.delete(steering.control);
    if (this.controls.size === 0) this.progress = void clearInterval(this.progress);
    try {
      this.peer.send({ call, reply });
    } catch (error) {
      this.peer.send({ call, reply: { code: codeOf(error), message: messageOf(error) } });
    }
  }

  private follow({ control: id, state, rate }: Steering): Followed {
    const followed = this.controls.get(id) ?? { control: new Control(), calls: 0, told: { bytes: 0, files: 0 } };
    this.controls.set(id, followed);
    this.progress ??= setInterval(() => this.tellProgress(), PROGRESS_MS);
    Object.assign(followed.control, { state, rate });
    return followed;
  }

  private tellProgress(): void {
    for (const [id, followed] of this.controls) {
      const [{ bytes, files, currentPath }, { told }] = [followed.control, followed];
      if (bytes === told.bytes && files === told.files) continue;
      this.peer.send({ control: id, bytes: bytes - told.bytes, files: files - told.files, path: currentPath.take() });
      followed.told = { bytes, files };
    }
  }

  private async end(): Promise<void> {
    for (const { control } of this.controls.values()) control.cancel();
    setTimeout(() => process.kill(process.pid, 'SIGKILL'), GRACE_MS);
    await Promise.all(this.running);
    await this.flushes.close();
    process.exit();
  }
}
