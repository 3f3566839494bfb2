import type { MessagePort } from 'node:worker_threads';
import { type Reply } from '../../disk/calls/replies.js';
import { Halt, offline } from '../../model/report/problem.js';
import { Control, type ControlState } from '../../model/root/control.js';
import { Peer, type FromAgent, type Steering, type ToAgent } from '../protocol/peer.js';
import { errorOf, isAnswer, type AnswerKind } from './answers.js';
import type { Wire } from './wire.js';

const PATIENCE_MS = 30_000;
const STEERING_MS = 50;

interface Steered {
  id: number;
  control: Control;
  calls: number;
  told?: ControlState;
}

/** The calls to one agent. Any number may be under way, and all fail as `offline` once the wire is lost. */
export class Connection {
  /** Why no more calls can be made. */
  lost?: Halt;
  private readonly peer: Peer<FromAgent, ToAgent>;
  private readonly waiting = new Map<number, (reply: Reply | Halt) => void>();
  private readonly steered = new Map<SharedArrayBuffer, Steered>();
  private steering?: NodeJS.Timeout;
  private count = 0;

  constructor(
    private readonly wire: Wire,
    /** How messages name the agent's machine. */
    private readonly host: string,
  ) {
    const listener = { onFrame: (frame: FromAgent) => this.hear(frame), onEnd: (cause?: string) => this.end(cause) };
    this.peer = new Peer(wire.output, wire.input, listener, PATIENCE_MS);
  }

  /** A `control` in the input is followed by one on the agent's side, and a `port` is joined to one there. */
  async call(name: string, given: object): Promise<unknown> {
    if (this.lost) throw this.lost;
    const { control, port, ...input } = given as { control?: SharedArrayBuffer; port?: MessagePort };
    const call = ++this.count;
    const steered = control && this.steer(control);
    try {
      this.peer.send({ call, name, input, hasPort: port !== undefined, steering: steered && this.steeringOf(steered) });
      if (port) this.peer.bridge(call, port);
      const reply = await new Promise<Reply | Halt>((resolve) => this.waiting.set(call, resolve));
      if (reply instanceof Halt) throw reply;
      if ('code' in reply) throw errorOf(reply);
      return reply.value;
    } finally {
      this.waiting.delete(call);
      if (control && steered && --steered.calls === 0) this.steered.delete(control);
      if (this.steered.size === 0) this.steering = void clearInterval(this.steering);
    }
  }

  /** The answer, if it is of its kind. Otherwise the agent is not heard again. */
  expect<T>(kind: AnswerKind, answer: T): T {
    if (isAnswer(kind, answer)) return answer;
    this.lost ??= new Halt(
      'problems',
      'BAD_ANSWER',
      `${this.host} gave an answer that no twinfold agent gives, and was cut off. Nothing of it was used.`,
    );
    this.close();
    throw this.lost;
  }

  close(): void {
    this.peer.end('the connection was closed');
  }

  private steer(buffer: SharedArrayBuffer): Steered {
    const steered = this.steered.get(buffer) ?? { id: ++this.count, control: new Control(buffer), calls: 0 };
    steered.calls++;
    this.steered.set(buffer, steered);
    this.steering ??= setInterval(() => {
      for (const one of this.steered.values())
        if (one.told !== one.control.state) this.peer.send({ steering: this.steeringOf(one) });
    }, STEERING_MS);
    return steered;
  }

  private steeringOf(steered: Steered): Steering {
    const { id, control } = steered;
    return { control: id, state: (steered.told = control.state), rate: control.rate };
  }

  private hear(frame: FromAgent): void {
    if ('reply' in frame) return this.waiting.get(frame.call)?.(frame.reply);
    const control = [...this.steered.values()].find(({ id }) => id === frame.control)?.control;
    if (!control) return;
    control.path = String(frame.path ?? control.path);
    control.countBytes(frame.bytes);
    control.countFile(frame.files);
  }

  private end(cause?: string): void {
    const said = this.wire.lastWords();
    this.lost ??= offline(
      this.host,
      `was cut off: ${cause ?? (said === '' ? 'the connection has ended' : said.replace(/\.$/, ''))}`,
      'reconnect',
    );
    this.wire.close();
    for (const resolve of this.waiting.values()) resolve(this.lost);
  }
}
