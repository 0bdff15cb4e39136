import { statSync } from 'node:fs';
import { posix } from 'node:path';
import { isJsonMap } from '../../config/tree.ts';
import type { PuppetStep } from '../../plan/steps/types.ts';
import type { Json } from '../../plan/types.ts';
import type { Target } from '../context.ts';
import { existingPath } from '../project-path.ts';
import { numbered, revealedJson, runTool, toolDirectory } from './tool.ts';

export async function runPuppetStep(step: PuppetStep, target: Target): Promise<void> {
  const { context, machine } = target;
  const { install, manifest, modulePaths, hieraConfig } = step;
  const isDirectory = manifest && statSync(existingPath(context.projectDir, manifest)).isDirectory();
  const modules = numbered('modules', modulePaths);
  const uploads = {
    [isDirectory ? 'manifests' : 'manifests/site.pp']: manifest,
    ...modules,
    hiera: hieraConfig && posix.dirname(hieraConfig),
  };
  const inGuest = (name: string): string => `${toolDirectory('puppet')}/${name}`;
  const server = context.plan.machines.find(({ name }) => name === step.server)?.hostname ?? step.server;
  const env = {
    PUPPET_SERVER: server ?? '',
    PUPPET_SERVE_AS: step.serve ? [...new Set([machine.hostname, machine.fqdn ?? 'puppet', 'puppet'])].join(',') : '',
    PUPPET_ENVIRONMENT: step.environment ?? '',
    PUPPET_MODULES: Object.keys(modules).map(inGuest).join(':'),
    PUPPET_HIERA: hieraConfig ? inGuest(`hiera/${posix.basename(hieraConfig)}`) : '',
    PUPPET_CLASSES: declareClasses(JSON.parse(revealedJson(step.classes, target))),
    PUPPET_FACTS: revealedJson(step.facts, target),
  };
  await runTool({ tool: 'puppet', install, uploads, env, args: step.options }, target);
}

function declareClasses(classes: PuppetStep['classes']): string {
  const declare = ([name, parameters]: [string, PuppetStep['classes'][string]]): string =>
    Object.keys(parameters).length > 0
      ? `class { ${literal(name)}: * => ${literal(parameters)} }`
      : `include ${literal(name)}`;
  return Object.entries(classes).map(declare).join('\n');
}

// Puppet interpolates nothing between single quotes.
function literal(value: Json): string {
  if (typeof value === 'string') return `'${value.replace(/[\\']/g, '\\$&')}'`;
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (!isJsonMap(value)) return value === null ? 'undef' : String(value).replace('e+', 'e');
  const pairs = Object.entries(value).map(([key, item]) => `${literal(key)} => ${literal(item)}`);
  return `{ ${pairs.join(', ')} }`;
}
