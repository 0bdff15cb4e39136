import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import { trace } from '../../system/programs.ts';
import type { EngineLab } from '../engine.ts';

/** One machine's card on one private network. */
export type Cable = { readonly id: string; readonly machine: string; readonly subnet: string };
export type SwitchPort = Cable & { readonly path: string; readonly isConnected: boolean };

type SwitchLab = Pick<EngineLab, 'runtimeDir' | 'faults'>;
type Control = { ask(request: object): Promise<SwitchPort[] | undefined>; close(): void };

const PATIENCE = 60_000;

/**
 * Gives the lab's faults to its switch (assets/switch.js), which is started if need be. `plug` is called for each of
 * the cables that is not on it yet, and says whether there is a cable to wait for.
 */
export async function joinSwitch(
  lab: SwitchLab,
  cables: readonly Cable[],
  plug: (port: SwitchPort) => Promise<boolean>,
): Promise<void> {
  const ports = cables.map((cable) => ({ ...cable, path: join(lab.runtimeDir, `${cable.id}.s`) }));
  const request = { faults: lab.faults, ports };
  const control = (await openControl(lab, request)) ?? (await startSwitch(lab, request));
  const unconnected = async (among: readonly Cable[]): Promise<SwitchPort[]> => {
    const answer = await control.ask(request);
    if (!answer) throw noAnswer();
    return answer.filter((port) => !port.isConnected && among.some(({ id }) => id === port.id));
  };
  try {
    const plugged: SwitchPort[] = [];
    for (const port of await unconnected(cables)) if (await plug(port)) plugged.push(port);
    await patiently(async () => (await unconnected(plugged)).length === 0);
  } finally {
    control.close();
  }
}

/** Ends the switch, if one runs, and resolves to the cables that were on it. */
export async function stopSwitch(lab: SwitchLab): Promise<readonly Cable[]> {
  const control = await connectControl(lab);
  return (await control?.ask({}).finally(control.close)) ?? [];
}

function startSwitch(lab: SwitchLab, request: object): Promise<Control> {
  const program = { file: process.execPath, args: [packagePath('assets/switch.js'), controlPath(lab)] };
  trace(program);
  // NODE_OPTIONS may hold the debugger or the loader of a program that uses the library.
  const env = { ...process.env, NODE_OPTIONS: undefined };
  spawn(program.file, program.args, { cwd: '/', env, detached: true, stdio: 'ignore' })
    .on('error', () => {})
    .unref();
  return patiently(() => openControl(lab, request));
}

// A switch that is just ending still takes a connection, so only an answer counts.
async function openControl(lab: SwitchLab, request: object): Promise<Control | undefined> {
  const control = await connectControl(lab);
  if (await control?.ask(request)) return control;
  control?.close();
  return undefined;
}

async function connectControl(lab: SwitchLab): Promise<Control | undefined> {
  const socket = connect({ path: controlPath(lab), timeout: PATIENCE }).on('error', () => {});
  if (!(await once(socket, 'connect').catch(() => undefined))) return undefined;
  socket.on('timeout', () => socket.destroy(new Error('the switch is silent')));
  const lines = createInterface({ input: socket })[Symbol.asyncIterator]();
  return {
    async ask(request) {
      socket.write(`${JSON.stringify(request)}\n`);
      const { value } = await lines.next().catch(() => ({ value: undefined }));
      return value && JSON.parse(value);
    },
    close: () => void socket.destroy(),
  };
}

async function patiently<T>(attempt: () => Promise<T | false | undefined>): Promise<T> {
  for (const deadline = Date.now() + PATIENCE; Date.now() < deadline; await sleep(20)) {
    const result = await attempt();
    if (result) return result;
  }
  throw noAnswer();
}

function controlPath({ runtimeDir }: SwitchLab): string {
  return join(runtimeDir, 'switch.sock');
}

function noAnswer(): EphmanError {
  return new EphmanError('the switch that makes network faults does not answer', {
    hint: 'Run the command again, or `ephman fault heal` to do without it.',
  });
}
