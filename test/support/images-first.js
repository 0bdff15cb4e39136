import { ensureTestImages } from './images.js';

// Building here keeps the minutes that it takes out of the first test's time.
export default async function imagesFirst({ name }) {
  await ensureTestImages(['local/debian', 'local/debian-box', 'local/debian-pg']);
  if (name === 'labs') await ensureTestImages(['local/debian-full']);
}
