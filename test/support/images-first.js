import { debian13Image } from './debian-13.js';
import { ensureTestImages } from './images.js';

// Building here keeps the minutes that it takes out of the first test's time.
export default async function imagesFirst({ name }) {
  await ensureTestImages(['local/debian', 'local/debian-box', 'local/debian-pg']);
  await debian13Image();
  if (name === 'labs') await ensureTestImages(['local/debian-full']);
}
