import type { EngineName } from '../plan/types.ts';
import type { Engine } from './engine.ts';

export async function loadEngine(name: EngineName): Promise<Engine> {
  return name === 'qemu'
    ? (await import('./qemu/engine.ts')).qemuEngine
    : (await import('./vagrant/engine.ts')).vagrantEngine;
}
