import { debian13Disk, debian13Image } from './debian-13.js';
import { ensureTestImages } from './images.js';

// Building here keeps the minutes that it takes out of the first test's time.
export default async function imagesFirst({ name }) {
  // Each build keeps one core busy.
  await Promise.all([ensureTestImages(['local/debian', 'local/debian-box', 'local/debian-pg']), debian13Disk()]);
  await debian13Image();
  if (name === 'labs') await ensureTestImages(['local/debian-full']);
}
