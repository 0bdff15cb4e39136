import type { Tool } from '../../system/tools.ts';

export function tools(): Tool[] {
  return [{ name: 'vagrant', purposes: ['vagrant'], packages: { 'apt-get': 'vagrant', dnf: 'vagrant' } }];
}
