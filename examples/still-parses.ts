import { defineComparator, type ComparedFile } from 'twinfold';

async function parses(file: ComparedFile): Promise<boolean> {
  // Outside the `try`: a file that cannot be read is not a broken one, and must not lose for it.
  const text = await file.read('utf8');
  try {
    JSON.parse(text.replace(/^\uFEFF/, ''));
    return true;
  } catch {
    return false;
  }
}

export default defineComparator({
  name: 'still-parses',
  description: '2000 against a JSON file that no longer parses',
  match: '*.json',
  async compare(source, destination) {
    return (Number(await parses(source)) - Number(await parses(destination))) * 2000;
  },
});
