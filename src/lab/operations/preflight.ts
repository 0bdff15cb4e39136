import { totalmem } from 'node:os';
import { loadEngine } from '../../engines/engines.ts';
import { bestAccelerator } from '../../engines/qemu/host.ts';
import { checkImage } from '../../images/resolve.ts';
import type { EngineName, MachinePlan, Plan } from '../../plan/types.ts';
import { readSettings } from '../../project/settings.ts';
import { formatFault } from '../../system/error-text.ts';
import { ConfigError, type Fault, UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { findProgram } from '../../system/programs.ts';
import { formatBytes, MB } from '../../system/units.ts';
import type { LabRecord } from '../state/record.ts';
import type { LabOptions } from '../types.ts';

/** The engine for a plan, checked against it. A lab that has machines keeps the engine that made them. */
export async function chooseEngine(
  plan: Plan,
  record: LabRecord | undefined,
  options: Pick<LabOptions, 'engine' | 'provider'>,
): Promise<{ engine: EngineName; warnings: Fault[] }> {
  const provider = options.provider ?? record?.provider;
  const asked = [options.engine, options.provider && 'vagrant', plan.engine].find(isEngine);
  const made = record && Object.keys(record.machines).length > 0 ? record.engine : undefined;
  if (made && asked && made !== asked) {
    throw new UsageError(`this lab has machines on the ${made} engine, and cannot also start on ${asked}`, {
      hint: `Go on with --engine ${made}, or run \`ephman destroy\` first.`,
    });
  }
  const fixed = [made, asked, readSettings().engine].find(isEngine);
  const engine = fixed ?? 'qemu';
  const { faults, warnings } = await (await loadEngine(engine)).check(plan, provider);
  if (faults.length === 0) return { engine, warnings };
  if (fixed || !findProgram('vagrant')) throw new ConfigError(faults);
  const second = await (await loadEngine('vagrant')).check(plan, provider);
  if (second.faults.length > 0) throw new ConfigError([...faults, ...second.faults]);
  const reasons = faults.map((fault) => ({
    ...fault,
    message: `${fault.message}, so Vagrant runs this lab`,
    hint: undefined,
  }));
  return { engine: 'vagrant', warnings: [...reasons, ...second.warnings] };
}

/** Refuses, before anything is created, an image that is certainly not to be had. */
export function checkImages(machines: readonly MachinePlan[], projectDir: string): void {
  const byImage = new Map(
    machines.map((machine) => [`${machine.box} ${machine.boxUrl} ${machine.boxVersion}`, machine]),
  );
  const faults = [...byImage.values()].flatMap((machine): Fault[] => {
    const problem = checkImage(machine, { projectDir });
    const key = machine.boxUrl ? 'box_url' : 'box';
    return problem?.isCertain
      ? [{ source: machine.sources[key], key, message: problem.message, hint: problem.hint }]
      : [];
  });
  if (faults.length > 0) throw new ConfigError(faults);
}

export function warnOfHost(
  engine: EngineName,
  starting: readonly MachinePlan[],
  running: readonly MachinePlan[],
  { emit }: Operation,
): void {
  if (starting.length === 0) return;
  const isLocal = ({ provider }: MachinePlan): boolean =>
    !Object(provider.libvirt).host && !Object(provider.libvirt).uri;
  const wanted = [...starting, ...running].filter(isLocal).reduce((total, { memory }) => total + memory * MB, 0);
  if (wanted > totalmem()) {
    const message = `these machines want ${formatBytes(wanted)} of memory, and this host has ${formatBytes(totalmem())}`;
    emit({ type: 'warning', message });
  }
  if (engine === 'qemu' && bestAccelerator() === 'tcg') {
    emit({
      type: 'notice',
      message: 'Without KVM, guests run under emulation, several times slower; see `ephman doctor`.',
    });
  }
}

export function emitWarnings(warnings: readonly Fault[], { emit }: Operation): void {
  for (const warning of warnings) emit({ type: 'notice', message: formatFault(warning, 'warning') });
}

function isEngine(name: string | undefined): name is EngineName {
  return name === 'qemu' || name === 'vagrant';
}
