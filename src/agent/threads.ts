import { parentPort, Worker, type MessagePort } from 'node:worker_threads';
import { diskCalls } from '../disk/calls/calls.js';
import { serve, type Call, type Reply } from '../disk/calls/replies.js';
import { cachedSurvey } from '../disk/far/cached-survey.js';
import { farStatus, statusChange } from '../disk/far/status.js';
import { AGENT_THREADS } from '../root/protocol/peer.js';

interface Thread {
  worker: Worker;
  waiting: Map<number, (reply: Reply) => void>;
}

/** On a thread that `Threads` has started. */
export function serveOnThread(): void {
  const answer = serve({ ...diskCalls, status: farStatus, statusChange, cachedSurvey });
  parentPort?.on('message', ({ id, ...call }: Call & { id: number }) => {
    void answer(call).then((reply) => parentPort?.postMessage({ id, reply }));
  });
}

/** The agent's workers. Its main thread stays free to hear a cancel, and to show that it is alive. */
export class Threads {
  private readonly files: Thread[];
  private watches?: Thread;
  private count = 0;

  constructor(private readonly file: string) {
    this.files = [this.start()];
  }

  run(call: Call, port?: MessagePort): Promise<Reply> {
    const { worker, waiting } = /^(watch|statusChange)$/.test(call.name)
      ? (this.watches ??= this.start())
      : this.leastBusy(call);
    const id = ++this.count;
    worker.postMessage({ id, ...call }, port && [port]);
    return new Promise((resolve) => waiting.set(id, resolve));
  }

  /** Only work that takes a while is worth starting another thread for. */
  private leastBusy({ name }: Call): Thread {
    const [least] = this.files.toSorted((a, b) => a.waiting.size - b.waiting.size) as [Thread];
    const isWorthIt =
      least.waiting.size > 0 &&
      this.files.length < AGENT_THREADS &&
      /^(survey|cachedSurvey|list|hash|sign|stage|supply)$/.test(name);
    if (!isWorthIt) return least;
    this.files.push(this.start());
    return this.files.at(-1) as Thread;
  }

  /** A thread that fails ends the agent, which the other end takes as a lost connection. */
  private start(): Thread {
    const worker = new Worker(this.file, { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 3 } });
    const waiting: Thread['waiting'] = new Map();
    worker.on('message', ({ id, reply }: { id: number; reply: Reply }) => {
      waiting.get(id)?.(reply);
      waiting.delete(id);
    });
    return { worker, waiting };
  }
}
