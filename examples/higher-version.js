/** The numbers of the top-level "version", such as [1, 10, 2] for "1.10.2". Nothing if there is none. */
async function versionOf(file) {
  const text = await file.read('utf8');
  try {
    const version = String(JSON.parse(text.replace(/^\uFEFF/, '')).version);
    return /^\d+(\.\d+)*$/.test(version) ? version.split('.').map(Number) : undefined;
  } catch {
    return undefined;
  }
}

/** @type {import('twinfold').Comparator} */
export default {
  name: 'higher-version',
  description: '1000 for the JSON file with the higher "version"',
  match: '*.json',
  async compare(source, destination) {
    const [ours, theirs] = [await versionOf(source), await versionOf(destination)];
    if (!ours || !theirs) return 0;
    for (let place = 0; place < Math.max(ours.length, theirs.length); place++) {
      const lead = (ours[place] ?? 0) - (theirs[place] ?? 0);
      if (lead !== 0) return Math.sign(lead) * 1000;
    }
    return 0;
  },
};
