import { chmodSync, existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { createProject, newProjectProblem } from '../../src/project/init.ts';
import { listProjects } from '../../src/project/list.ts';
import { loadProject } from '../../src/project/load.ts';
import { templateQuestions } from '../../src/project/questions.ts';
import { findTemplate, listTemplates, userTemplatesDirectory } from '../../src/project/templates.ts';
import { packageVersion } from '../../src/system/directories.ts';
import { home, readTree, writeTree } from './support.js';

const TEMPLATE = `# A lab of my own.
params:
  count: 1  # how many
  size: {default: small, choices: [small, large], prompt: Size}
  db_password: {default: change-me}
  token: {secret: true}
machines:
  web: {box: debian/13, instances: "{{ params.count }}"}
`;

test.each(['yaml', 'toml'])('a new %s project has all its parts, and loads', async (format) => {
  const { init, mainDir } = home();
  const project = await init({ format });
  expect(readdirSync(project.dir).sort()).toEqual(
    ['.ephman', '.gitignore', 'Vagrantfile', 'ansible', 'config-templates', `vagrant.${format}`].sort(),
  );
  expect(existsSync(join(project.dir, 'ansible/host_vars'))).toBe(true);
  const [, schema] = /^#.*?(\.\/\S+)\n/.exec(project.read(`vagrant.${format}`));
  expect(JSON.parse(project.read(schema)).properties).toHaveProperty('machines');
  expect((await loadProject(project)).warnings).toEqual([]);
  expect(listProjects(mainDir)).toEqual([{ name: 'demo', path: project.dir, version: packageVersion() }]);
});

test.each(['yaml', 'toml'])('a %s template with includes brings only that format, with its answers', async (format) => {
  const project = await home().init({ template: 'pg-repli', format, params: ['standbys=3'] });
  const files = readdirSync(project.dir).filter((name) => /\.(yaml|toml)$/.test(name));
  expect(files.length).toBeGreaterThan(1);
  expect(files.filter((name) => !name.endsWith(format))).toEqual([]);
  expect((await loadProject(project, { isLooking: true })).plan.machines).toHaveLength(4);
});

test('answers go into the file as a person would write them, passwords apart and secrets nowhere', async () => {
  const { init, draft } = home({ 'mine/vagrant.yaml': TEMPLATE });
  const request = { template: './mine', params: ['count=2', 'size=large', 'extra=a b', 'token=hush-init'] };
  const project = await init(request);
  expect(project.read('vagrant.yaml').split('\n').slice(1).join('\n')).toBe(
    TEMPLATE.replace('count: 1', 'count: 2')
      .replace('default: small', 'default: large')
      .replace('machines', '  extra: "a b"\nmachines'),
  );
  expect(project.read('.vagrantuser')).toMatch(/^db_password: "?\w{20}"?$/m);
  expect(statSync(join(project.dir, '.vagrantuser')).mode & 0o777).toBe(0o600);
  expect(JSON.stringify(readTree(project.dir))).not.toContain('hush-init');
  const other = await draft(request);
  expect(other.warnings.map(({ message }) => message)).toEqual([
    expect.stringContaining('no such parameter'),
    'a secret is never saved',
  ]);
  expect(project.read('.vagrantuser')).not.toContain(other.plan.params.db_password);
});

test('a given password is kept as it is, out of git', async () => {
  const password = `it's "a" $ecret: #1`;
  const project = await home({ 'mine/vagrant.yaml': TEMPLATE, 'mine/.gitignore': '*.log' }).init({
    template: './mine',
    params: [`db_password=${password}`],
  });
  expect((await loadProject(project, { isLooking: true })).plan.params.db_password).toBe(password);
  await execa('git', ['init', '-q'], { cwd: project.dir });
  const { stdout } = await execa('git', ['ls-files', '--others', '--exclude-standard'], { cwd: project.dir });
  expect(stdout.split('\n').filter((path) => path.startsWith('.'))).toEqual([
    '.ephman/manifest.json',
    '.ephman/schema.json',
    '.gitignore',
  ]);
});

test("an answer holds although the user's own .vagrantuser has that parameter", async () => {
  const { init, env } = home({ 'mine/vagrant.yaml': TEMPLATE });
  writeTree(env.HOME, { '.vagrantuser': 'count: 5' });
  const project = await init({ template: './mine', params: ['count=2'] });
  expect((await loadProject(project, { isLooking: true })).plan.params.count).toBe(2);
});

test('an answer for a parameter of an included file holds too', async () => {
  const files = { 'lab.yaml': 'includes: [parts/more.yaml]', 'parts/more.yaml': TEMPLATE, unrelated: '' };
  const project = await home(files).init({ template: 'lab.yaml', params: ['count=3'] });
  expect((await loadProject(project, { isLooking: true })).plan.machines).toHaveLength(3);
  expect(project.read('parts/more.yaml')).toContain('$schema=../.ephman/schema.json');
  expect(existsSync(join(project.dir, 'unrelated'))).toBe(false);
});

test.each([
  [{ params: ['count=many'] }, 'expected a number'],
  [{ params: ['count=-1'] }, 'expected'],
  [{ params: ['size=huge'] }, 'expected one of small, large'],
  [{ format: 'toml' }, 'is not written in TOML'],
  [{ template: 'pg-repl' }, 'unknown template'],
  [{ template: './nowhere' }, 'there is no template at'],
  ...['', '..', '../x', 'a/b', '-rf', '.hidden', 'a\nb', 'x'.repeat(300)].map((name) => [{ name }, "project's name"]),
])('%j creates nothing', async (request, message) => {
  const { init, mainDir } = home({ 'mine/vagrant.yaml': TEMPLATE });
  await expect(init({ template: './mine', ...request })).rejects.toThrow(message);
  expect(existsSync(mainDir)).toBe(false);
});

describe('an existing directory', () => {
  test('is used if it is empty, and refused otherwise', async () => {
    const { init, mainDir } = home();
    mkdirSync(join(mainDir, 'my lab, 100%'), { recursive: true });
    expect(newProjectProblem('my lab, 100%', mainDir)).toBeUndefined();
    await init({ name: 'my lab, 100%' });
    expect(newProjectProblem('my lab, 100%', mainDir)).toMatch('already exists');
    await expect(init({ name: 'my lab, 100%' })).rejects.toThrow('already exists');
  });

  test('is replaced only without machines, and each time kept whole', async () => {
    const { init, mainDir } = home();
    writeTree(mainDir, { 'demo/Vagrantfile': 'mine', 'demo/share/dump.sql': 'rows' });
    await expect(init({}, { hasMachines: () => true })).rejects.toThrow('still has machines');
    const first = await init({}, { hasMachines: () => false });
    const second = await init({}, { hasMachines: () => false });
    expect(readTree(first.backup)).toEqual({ Vagrantfile: 'mine', 'share/dump.sql': 'rows' });
    expect(existsSync(join(second.backup, 'vagrant.yaml'))).toBe(true);
    expect(listProjects(mainDir).map(({ name }) => name)).toEqual(['demo']);
  });

  test('goes to one of two who come at once', async () => {
    const { draft, mainDir } = home();
    const drafts = [await draft(), await draft()];
    const results = await Promise.allSettled(drafts.map((each) => createProject(each)));
    expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    expect(readdirSync(mainDir)).toEqual(['demo']);
  });
});

describe('templates', () => {
  test("the user's shadow shipped ones, and a broken one hides no other", async () => {
    const { init } = home();
    writeTree(userTemplatesDirectory(), {
      'pg/vagrant.yaml': TEMPLATE,
      'pg/scripts/run.sh': '',
      'pg/.ephman/lab.json': '{}',
      'one.toml': '#:schema x\n# Just one.\n',
      'bad/template.yaml': '[',
      'bad/files/a': '',
    });
    chmodSync(join(userTemplatesDirectory(), 'pg/scripts/run.sh'), 0o555);
    const templates = await listTemplates();
    expect(templates[0].name).toBe('basic-machines');
    expect(
      templates.filter(({ origin }) => origin === 'user').map(({ name, description }) => [name, description]),
    ).toEqual([
      ['one', 'Just one.'],
      ['pg', 'A lab of my own.'],
    ]);
    await expect(findTemplate('bad')).rejects.toMatchObject({ name: 'ConfigError' });
    const { dir } = await init({ template: 'pg' });
    expect(statSync(join(dir, 'scripts/run.sh')).mode & 0o700).toBe(0o700);
    expect(existsSync(join(dir, '.ephman/lab.json'))).toBe(false);
  });

  test('their parameters are the questions', async () => {
    home({ 'mine/vagrant.yaml': TEMPLATE });
    const plain = { secret: false, isGenerated: false };
    expect(await templateQuestions(await findTemplate('./mine'))).toEqual([
      { ...plain, path: 'count', prompt: 'count', type: 'integer', default: 1 },
      { ...plain, path: 'size', prompt: 'Size', type: 'string', default: 'small', choices: ['small', 'large'] },
      { ...plain, path: 'db_password', prompt: 'db_password', type: 'string', isGenerated: true },
      { ...plain, path: 'token', prompt: 'token', type: 'string', secret: true },
    ]);
  });

  test("one in radp's layout has its variables filled in", async () => {
    const { init } = home({
      'r/template.yaml': 'variables: [{name: env, default: dev}, {name: id, required: true}]',
      'r/files/vagrant.yaml': 'radp: {env: {{env}}, extend: {vagrant: {config: {common: {box: {name: debian/13}}}}}}',
      'r/files/vagrant-{{env}}.yaml':
        'radp: {extend: {vagrant: {config: {clusters: [{name: c, guests: [{id: {{id}}}]}]}}}}',
    });
    await expect(init({ template: './r' })).rejects.toThrow('has no value');
    const project = await init({ template: './r', params: ['id=db'] });
    expect((await loadProject(project)).plan.machines.map(({ name }) => name)).toEqual(['dev-c-db']);
  });
});
