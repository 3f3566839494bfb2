import { imageOf, type Image } from './image.js';

/** The states that homes and roots were in after each command. */
export class Backups {
  /** Only the folders that the story will restore are worth the time. */
  readonly wanted = new Set<string>();
  private readonly taken: { folder: string; image: Image; commands: number }[] = [];

  take(folders: string[], commands: number) {
    for (const folder of folders)
      if (this.wanted.has(folder)) this.taken.push({ folder, image: imageOf(folder), commands });
  }

  of = (folder: string) => this.taken.filter((backup) => backup.folder === folder);
}
