import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './run.js';

const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {});
const locked = Object.entries(readJson(join(root, 'package-lock.json')).packages);
const isInstalled = ([path, { version, optional }]) =>
  optional || readJson(join(root, path, 'package.json')).version === version;

if (!locked.every(isInstalled)) run('npm', ['ci', '--include=dev', '--no-audit', '--no-fund']);
