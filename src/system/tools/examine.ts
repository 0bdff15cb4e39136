import { whyNoKvm } from '../kvm.ts';
import { run } from '../run.ts';
import { findTool, servesAny } from './find.ts';
import { type Purpose, qemuProgram, type Tool, tools } from './table.ts';

export type ToolReport = {
  readonly name: string;
  readonly purposes: readonly Purpose[];
  readonly required: boolean;
  readonly state: 'ok' | 'missing' | 'too_old';
  readonly path?: string;
  readonly version?: string;
};

export type HostReport = {
  /** Every required tool is there. */
  readonly ok: boolean;
  readonly tools: readonly ToolReport[];
  readonly acceleration: { readonly name: 'kvm' | 'hvf' | 'none'; readonly advice?: string };
};

/** Private networks use QEMU's `dgram` back end, which came with this release. */
export const OLDEST_QEMU = '7.2';

export async function examineHost(purposes: readonly Purpose[]): Promise<HostReport> {
  const reports = await Promise.all(tools().map((tool) => examineTool(tool, servesAny(tool, purposes))));
  const ok = reports.every(({ required, state }) => !required || state === 'ok');
  return { ok, tools: reports, acceleration: await examineAcceleration() };
}

async function examineTool(tool: Tool, required: boolean): Promise<ToolReport> {
  const path = findTool(tool);
  const report = { name: tool.name, purposes: tool.purposes, required, path };
  if (!path || tool.name !== qemuProgram()) return { ...report, state: path ? 'ok' : 'missing' };
  const version = /version (\d+(?:\.\d+)+)/.exec((await run(path, ['--version'], { mayFail: true })).stdout)?.[1];
  const isOld = version !== undefined && version.localeCompare(OLDEST_QEMU, 'en', { numeric: true }) < 0;
  return { ...report, state: isOld ? 'too_old' : 'ok', version };
}

async function examineAcceleration(): Promise<HostReport['acceleration']> {
  if (process.platform === 'darwin') {
    const { stdout } = await run('/usr/sbin/sysctl', ['-n', 'kern.hv_support'], { mayFail: true });
    return { name: stdout.trim() === '1' ? 'hvf' : 'none' };
  }
  const advice = whyNoKvm();
  return advice ? { name: 'none', advice } : { name: 'kvm' };
}
