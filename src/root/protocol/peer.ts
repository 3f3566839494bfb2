import type { Readable, Writable } from 'node:stream';
import type { MessagePort } from 'node:worker_threads';
import type { Reply } from '../../disk/calls/replies.js';
import { messageOf } from '../../model/report/problem.js';
import type { ControlState } from '../../model/root/control.js';
import { BadFrame } from './encoding.js';
import { frameOf, FrameReader, LARGEST_FRAME } from './frames.js';

/** How a run's `Control` stands. The agent keeps one of its own in step with it. */
export interface Steering {
  control: number;
  state: ControlState;
  rate: number;
}

/** To an agent. A watch gets a thread of its own there, so that no scan keeps it from its events. */
export type ToAgent =
  { call: number; name: string; input: object; hasPort: boolean; steering?: Steering } | { steering: Steering };

/** From an agent. Progress is what was done since it last told. */
export type FromAgent =
  { call: number; reply: Reply } | { control: number; bytes: number; files: number; path?: string };

/** A message on the port that goes with a call. Without one, the port has closed. */
interface PortFrame {
  port: number;
  message?: unknown;
}

/** Several of a port's messages may wait at once. */
const LARGEST_MESSAGE = 8 * 2 ** 20;
const BEAT_MS = 5000;

/** One end of the protocol: frames, the ports of calls, and a heartbeat. */
export class Peer<In extends object, Out> {
  private readonly ports = new Map<number, MessagePort>();
  private readonly timer: NodeJS.Timeout;
  private silentBeats = 0;
  private hasEnded = false;

  constructor(
    from: Readable,
    private readonly to: Writable,
    private readonly listener: { onFrame(frame: In): void; onEnd(cause?: string): void },
    patienceMs: number,
  ) {
    const reader = new FrameReader();
    from.on('data', (piece: Buffer) => {
      this.silentBeats = 0;
      try {
        for (const [frame, size] of this.hasEnded ? [] : reader.take(piece))
          this.hear(frame as In | PortFrame | null, size);
      } catch (error) {
        this.end(`it broke the protocol (${messageOf(error)})`);
      }
    });
    from
      .on('error', () => this.end())
      .on('end', () => this.end())
      .on('close', () => this.end())
      .resume();
    to.on('error', () => undefined);
    // Beats are counted, not time: this process may have slept, with the other end's words waiting unread.
    this.timer = setInterval(() => {
      if (++this.silentBeats * BEAT_MS >= patienceMs) this.end(`it has not answered for ${patienceMs / 1000} seconds`);
      else this.write(null);
    }, BEAT_MS).unref();
  }

  send(frame: Out): void {
    this.write(frame);
  }

  /** Joins a port to the one that the other end has for this call. */
  bridge(call: number, port: MessagePort): void {
    this.ports.set(call, port);
    port.on('message', (message: unknown) => this.write({ port: call, message }));
    port.on('close', () => this.ports.delete(call) && this.write({ port: call }));
  }

  end(cause?: string): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    clearInterval(this.timer);
    this.listener.onEnd(cause);
    for (const port of this.ports.values()) port.close();
  }

  private write(frame: Out | PortFrame | null): void {
    // Only an end that asks for more than it reads gets this far behind.
    if (this.to.writableLength > LARGEST_FRAME) this.end('it does not read what it asks for');
    if (!this.hasEnded) this.to.write(frameOf(frame));
  }

  private hear(frame: In | PortFrame | null, size: number): void {
    if (frame === null) return;
    if (!('port' in frame)) return this.listener.onFrame(frame);
    if (size > LARGEST_MESSAGE) throw new BadFrame('a message is too large');
    const port = this.ports.get(frame.port);
    if ('message' in frame) port?.postMessage(frame.message);
    else if (this.ports.delete(frame.port)) port?.close();
  }
}

/** The threads on which an agent serves calls, apart from that of its watches. */
export const AGENT_THREADS = 2;
