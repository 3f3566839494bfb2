const [EMPTY, WRITING] = [0, -1];
const MOST_LETTERS = 1024;

/** The path that a worker is at, in shared memory. Any worker posts, and only the main thread takes. */
export class CurrentPath {
  static readonly BYTES = 4 + MOST_LETTERS * 2;
  /** The length of the text in bytes, or one of the two marks. */
  private readonly length: Int32Array;
  private readonly text: Buffer;

  constructor(buffer: SharedArrayBuffer, offset: number) {
    this.length = new Int32Array(buffer, offset, 1);
    this.text = Buffer.from(buffer, offset + 4, MOST_LETTERS * 2);
  }

  /** Does nothing until the last path has been taken, so it costs next to nothing for each file. */
  post(path: string): void {
    if (Atomics.compareExchange(this.length, 0, EMPTY, WRITING) !== EMPTY) return;
    Atomics.store(this.length, 0, this.text.write(path.slice(-MOST_LETTERS), 'utf16le'));
  }

  /** The path that was posted since the last call, if one was. */
  take(): string | undefined {
    const length = Atomics.load(this.length, 0);
    if (length <= EMPTY) return undefined;
    const path = this.text.toString('utf16le', 0, length);
    Atomics.store(this.length, 0, EMPTY);
    return path;
  }
}
