export { type FaultKind, injectFault } from './operations/faults.ts';
export { provision } from './operations/provision.ts';
export { deleteSnapshot, reset, restoreSnapshot, saveSnapshot } from './operations/snapshots.ts';
export { destroy, halt, resume, suspend } from './operations/stop.ts';
export { reload, up } from './operations/up.ts';
