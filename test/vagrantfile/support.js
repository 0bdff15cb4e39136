import { findProgram } from '../../src/system/programs.ts';
import { openFiles } from '../dialects/support.js';

export const hasRuby = Boolean(findProgram('ruby'));

/** A Vagrantfile whose `body` begins on line 3. */
export const vagrantfile = (body, top = '') =>
  `${top}; Vagrant.configure("2") do |config|\nconfig.vm.box = "debian/trixie64"\n${body.trim()}\nend\n`;

/** Opens such a Vagrantfile. `machine` is its first. */
export async function openBody(body, { top, files } = {}) {
  const lab = await openFiles({ Vagrantfile: vagrantfile(body, top), ...files });
  const lines = lab.warnings.map(({ source, key, message }) => [source.line, key, message].filter(Boolean).join(' '));
  return { ...lab, machine: lab.plan.machines[0], lines };
}
