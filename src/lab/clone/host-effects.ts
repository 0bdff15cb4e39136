import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { Findings } from '../../config/findings.ts';
import { overlayNames } from '../../config/layer-files.ts';
import { runsCode } from '../../dialects/find.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { findMainFile } from '../../project/document.ts';
import { VAGRANTFILE } from '../../project/layout.ts';
import { loadProject } from '../../project/load.ts';
import type { LoadedProject, LoadOptions, ProjectLocation } from '../../project/types.ts';
import { hostPathsOf } from '../../provision/check.ts';
import { packagePath, resolveUserPath } from '../../system/directories.ts';
import { readIfPresent } from '../../system/files.ts';

/** All that a project would run on this host, read from it or open on it, in any environment. Nothing is run to tell. */
export async function hostEffects(location: ProjectLocation, options: LoadOptions): Promise<string[]> {
  const { dir, env } = location;
  const main = findMainFile(location, new Findings());
  if (runsCode({ file: main })) return [`${relative(dir, main)} is a Ruby program, which can do all that you can`];
  const isOutside = (path: string): boolean => /^\.\.(\/|$)/.test(relative(dir, resolveUserPath(dir, path)));
  const effects = effectsOf(await loadProject(location, options), isOutside);
  for (const other of new Set([undefined, ...overlayNames(main)].filter((name) => name !== env))) {
    const loaded = await loadProject({ ...location, env: other }, options).catch(() => undefined);
    const more = loaded ? effectsOf(loaded, isOutside) : ['a configuration that cannot be read here'];
    effects.push(
      ...more.filter((each) => !effects.includes(each)).map((each) => `with -e ${other ?? 'left out'}: ${each}`),
    );
  }
  const vagrantfile = readIfPresent(join(dir, VAGRANTFILE));
  if (vagrantfile !== undefined && vagrantfile !== readIfPresent(packagePath('assets', VAGRANTFILE))) {
    effects.push(`a ${VAGRANTFILE} that is not this release's, and that Vagrant would run`);
  }
  // A control character could hide a line from the user.
  return [...new Set(effects)].map((text) => text.replace(/\p{C}/gu, (odd) => (odd === '\n' ? '\\n' : '?')));
}

function effectsOf({ plan, files, variables }: LoadedProject, isOutside: (path: string) => boolean): string[] {
  const { ansible, machines, extern, tests, plugins } = plan;
  const read = files.filter((file) => isOutside(file) && existsSync(file));
  return [
    ...(ansible?.playbook ? [`runs the playbook ${join(ansible.dir, ansible.playbook)}`] : []),
    ...(ansible && isOutside(ansible.dir) ? [`writes Ansible's variables in ${ansible.dir}`] : []),
    ...machines.flatMap((machine) => machineEffects(machine, isOutside)),
    ...extern.map(({ repository, directory }) => `clones ${repository} into ${directory}`),
    ...tests.map((command) => `runs as a test: ${command}`),
    ...plugins.map(({ name }) => `uses the Vagrant plugin ${name}`),
    ...read.map((file) => `reads ${file}, and may give it to guests`),
    ...variables.map((name) => `gives guests the variable ${name}`),
  ];
}

function machineEffects(machine: MachinePlan, isOutside: (path: string) => boolean): string[] {
  const { triggers, steps, folders, ports, publicNetworks, provider, ssh, box = '', boxUrl } = machine;
  const scripts = triggers.flatMap(({ inGuest }) => (inGuest?.path && !inGuest.library ? [inGuest.path] : []));
  const image = boxUrl ?? (/^[~/.]|:\/\/|\.(box|qcow2)$/.test(box) ? box : undefined);
  const { args, machine: board, firmware } = Object(provider.qemu);
  const qemu = { args, machine: board, firmware: ['uefi', 'bios'].includes(firmware) ? undefined : firmware };
  const settings = Object.entries({ ...provider, qemu }).filter(
    ([key, value]) => key !== 'type' && JSON.stringify(value) !== '{}',
  );
  return [
    ...triggers.flatMap(({ when, actions, onHost }) =>
      onHost ? [`runs ${when} ${actions.join(', ')}: ${[onHost.inline ?? onHost.path, ...onHost.args].join(' ')}`] : [],
    ),
    ...steps.flatMap((step) => (step.type === 'ansible' ? [`runs the playbook ${step.playbook}`] : [])),
    ...[...steps.flatMap(hostPathsOf), ...scripts].filter(isOutside).map((path) => `sends ${path} to a guest`),
    ...folders.map(({ host, guest }) => `lets a guest read and write the folder ${host}, as ${guest}`),
    ...settings.map(([key, value]) => `sets provider.${key} to ${JSON.stringify(value)}`),
    ...ports
      .filter(({ hostIp }) => !hostIp.startsWith('127.'))
      .map(({ hostIp, host }) => `listens on ${hostIp}:${host}`),
    ...publicNetworks.map(({ bridges }) => `joins the host's network ${bridges.join(' or ')}`.trim()),
    ...(ssh?.forwardAgent ? ['lets a guest use your ssh agent'] : []),
    ...(image ? [`makes new machines from ${image}`] : []),
  ];
}
