import type { MessagePort } from 'node:worker_threads';

/** A sender of content waits once this many of its chunks have not been taken. */
export const WINDOW = 4;

export class ChannelClosed extends Error {}

/** One end of the messages that go with a call while it lasts. */
export class Channel<In, Out> {
  private readonly received: In[] = [];
  private wake?: () => void;
  private isClosed = false;

  constructor(private readonly port: MessagePort) {
    port.on('message', (message: In) => {
      // Only a sender that does not keep to the window gets this far ahead.
      if (this.received.push(message) > 4 * WINDOW) this.close();
      this.wake?.();
    });
    port.on('close', () => this.close());
  }

  send(message: Out): void {
    this.port.postMessage(message);
  }

  /** The next message. Throws `ChannelClosed` if no more will come. */
  async receive(): Promise<In> {
    while (this.received.length === 0) {
      if (this.isClosed) throw new ChannelClosed('the other end has stopped');
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    return this.received.shift() as In;
  }

  close(): void {
    this.isClosed = true;
    this.port.close();
    this.wake?.();
  }
}
