import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { filesUnder } from '../../src/project/file-set.ts';
import { createProject, draftProject } from '../../src/project/init.ts';
import { findTemplate } from '../../src/project/templates.ts';
import { sandbox } from '../support/in-process.js';

/** A sandbox whose environment and working directory are also this process's, with a main directory. */
export function home(files) {
  const box = sandbox(files);
  for (const name of ['HOME', 'EPHMAN_HOME']) vi.stubEnv(name, box.env[name]);
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue(box.dir);
  onTestFinished(() => {
    cwd.mockRestore();
    vi.unstubAllEnvs();
  });
  const mainDir = join(box.env.HOME, 'ephemeral-machines');
  const draft = async ({ name = 'demo', template = 'basic-machines', ...request } = {}) =>
    draftProject({ mainDir, name, template: await findTemplate(template), ...request });
  const init = async (request, replacing) => {
    const { location, backup } = await createProject(await draft(request), undefined, replacing);
    return { ...location, backup, read: (path) => readFileSync(join(location.dir, path), 'utf8') };
  };
  return { ...box, mainDir, draft, init, enter: (path) => cwd.mockReturnValue(join(box.dir, path)) };
}

export function writeTree(dir, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), content);
  }
}

/** The text of every file under a directory, by path. */
export function readTree(dir, isLeftOut) {
  return Object.fromEntries(
    filesUnder(dir, '', isLeftOut).map((path) => [path, readFileSync(join(dir, path), 'utf8')]),
  );
}
