#!/usr/bin/env node
globalThis[Symbol.for('ephman.root')] = new URL('..', import.meta.url);
const { main } = await import('../dist/cli.mjs');
await main(process.argv.slice(2));
