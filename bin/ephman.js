#!/usr/bin/env node
import { loadBundle } from './load.js';

const { main } = await loadBundle('cli').catch((error) => {
  console.error(`error: ${error.message}`);
  process.exit(1);
});
await main(process.argv.slice(2));
