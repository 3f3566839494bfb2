import { join } from 'node:path';
import { digestOf } from '../model/hash.js';
import type { Sides } from '../model/side.js';
import { readHomeFile, writeHomeFile } from './home-file.js';

/** What was found at two paths when they were last synced with each other. */
export interface Meeting {
  /** The keys of the history that they shared. */
  keys: Sides<string>;
  sourceHadFiles: boolean;
}

interface Stored<T> {
  version: 1;
  value: T;
}

/** Remembers which roots were seen at which paths, so that an empty mount point is not taken for a new folder. */
export class Places {
  constructor(private readonly home: string) {}

  /** The id of the marker that was last seen at the path. */
  idAt(path: string): string | undefined {
    return this.read<string>(path);
  }

  setIdAt(path: string, id: string): void {
    this.write(path, id);
  }

  meeting({ source, destination }: Sides<string>): Meeting | undefined {
    const meeting = this.read<Meeting>(`${source}\0${destination}`);
    return meeting?.keys ? meeting : undefined;
  }

  setMeeting({ source, destination }: Sides<string>, meeting: Meeting): void {
    this.write(`${source}\0${destination}`, meeting);
  }

  private fileOf(name: string): string {
    return join(this.home, 'places', `${digestOf(name)}.json`);
  }

  private read<T>(name: string): T | undefined {
    return readHomeFile<Stored<T>>(this.fileOf(name))?.value;
  }

  private write<T>(name: string, value: T): void {
    if (JSON.stringify(this.read(name)) !== JSON.stringify(value))
      writeHomeFile(this.fileOf(name), { version: 1, value });
  }
}
