/** @type {import('twinfold').Plugin} */
export default {
  name: 'keep-originals',
  description: '1000 against deleting a file in a folder named originals',
  match: ['originals/', 'Originals/'],
  readsFiles: false,
  // An empty file is what a failed import leaves, and may go.
  keep: ({ size }) => (size > 0 ? 1000 : 0),
};
