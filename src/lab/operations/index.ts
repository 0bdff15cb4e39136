export { type FaultKind, type FaultRequest, injectFault } from './faults.ts';
export { destroy, halt, resume, suspend } from './life-cycle.ts';
export { provision } from './provision.ts';
export { deleteSnapshot, reset, restoreSnapshot, saveSnapshot } from './snapshots.ts';
export { reload, up } from './up.ts';
