import { expect, test } from 'vitest';
import { readRadpTemplate } from '../../src/project/import/radp-template.ts';
import { draftProject } from '../../src/project/init.ts';
import { findTemplate } from '../../src/project/templates.ts';
import { radpFiles, refusal, sandboxOf } from './support.js';

function template() {
  const lab = radpFiles({ guests: [{ id: '{{guest}}' }] });
  lab['vagrant.yaml'].radp.env = '{{env}}';
  const box = sandboxOf({
    'template.yaml': {
      name: 'one',
      desc: 'One guest',
      variables: [
        { name: 'env', default: 'dev' },
        { name: 'guest', desc: 'Its id', required: true },
      ],
    },
    'files/vagrant.yaml': lab['vagrant.yaml'],
    'files/vagrant-{{env}}.yaml': lab['vagrant-dev.yaml'],
    'files/{{guest}}/notes': '{{env}} {{ env }} {{unknown}}',
  });
  box.write({ 'files/logo': Buffer.from('\xff{{env}}', 'latin1') });
  return box;
}

test('replaces declared words in paths and text, and leaves the rest', () => {
  const { description, variables, render } = readRadpTemplate(template().dir);
  expect([description, variables[1]]).toEqual(['One guest', { name: 'guest', description: 'Its id', required: true }]);
  const files = Object.fromEntries(render({ guest: '$&' }).map(({ path, content }) => [path, content]));
  expect(Object.keys(files).sort()).toEqual(['$&/notes', 'logo', 'vagrant-dev.yaml', 'vagrant.yaml']);
  expect(files['$&/notes']).toBe('dev {{ env }} {{unknown}}');
  expect(files.logo.toString('latin1')).toBe('\xff{{env}}');
});

test('a value cannot lead a file out of the project', () => {
  expect(() => readRadpTemplate(template().dir).render({ guest: '../..' })).toThrow('outside the project');
});

test('init makes a radp lab of it, and needs its required variables', async () => {
  const { dir, root } = template();
  const request = { mainDir: root, name: 'new', template: await findTemplate(dir) };
  const { plan } = await draftProject({ ...request, params: ['guest=db', 'env=qa'] });
  expect(plan.machines).toMatchObject([{ name: 'qa-app-db' }]);
  expect(await refusal(draftProject(request))).toContain('guest');
});

test('another directory is no template', () => {
  expect(readRadpTemplate(sandboxOf({ 'template.yaml': 'name: x' }).dir)).toBeUndefined();
});
