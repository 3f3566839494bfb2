import exifr from 'exifr';

const PICTURE = /\.jpe?g$/i;

/** When an editor last saved the picture, such as "2024:05:17 09:30:00". Nothing if it does not say. */
async function editTimeOf(file) {
  // Outside the `catch`: a file that cannot be read is a failure, not a picture without a date.
  const bytes = await file.read();
  const tags = await exifr.parse(bytes, { pick: ['ModifyDate'], reviveValues: false }).catch(() => undefined);
  return /^\d{4}:\d\d:\d\d \d\d:\d\d:\d\d$/.test(tags?.ModifyDate) ? tags.ModifyDate : undefined;
}

/** @type {import('twinfold').Plugin} */
export default {
  name: 'photo-sidecar',
  description: 'keeps a photo with its .xmp, and gives 50 for the later edit',
  match: ['*.jpg', '*.jpeg', '*.xmp', '*.JPG', '*.JPEG', '*.XMP'],

  // The sidecar of IMG_1.jpg is IMG_1.xmp or IMG_1.jpg.xmp. The key names the picture, which makes it a member too.
  group(path, { exists }) {
    if (PICTURE.test(path)) return undefined;
    const stem = path.slice(0, -'.xmp'.length);
    const pictures = ['', '.jpg', '.jpeg', '.JPG', '.JPEG'].map((extension) => stem + extension);
    return pictures.find((picture) => PICTURE.test(picture) && exists(picture));
  },

  // The picture's score counts for its whole group.
  async compare(source, destination) {
    if (!PICTURE.test(source.path)) return 0;
    const [ours, theirs] = [await editTimeOf(source), await editTimeOf(destination)];
    if (!ours || !theirs || ours === theirs) return 0;
    return ours > theirs ? 50 : -50;
  },
};
