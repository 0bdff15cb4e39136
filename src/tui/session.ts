import { setTimeout as sleep } from 'node:timers/promises';
import type { Instance } from 'ink';
import { runAttached } from '../system/programs.ts';
import { firstFrame } from './panes/panes.ts';
import { openWizard } from './screen/commands.ts';
import { createScreen, type Screen, type ScreenOptions } from './screen/screen.ts';
import type { Host } from './screen/state.ts';
import type { Services } from './services.ts';
import { createTerminal } from './terminal.ts';
import type { WizardPreset } from './wizard/state.ts';

export type SessionOptions = Omit<ScreenOptions, 'size'> & {
  /** Starts in the wizard, and goes on to the screen only to start the new lab. */
  readonly wizard?: WizardPreset;
};

const CANCEL_GRACE = 3000;
const INTERRUPTED = 130;
const TERMINATED = 143;

/** Owns the terminal until the user quits, and resolves to the exit code. */
export async function runSession(services: Services, options: SessionOptions): Promise<number> {
  const terminal = createTerminal();
  const farewells: string[] = [];
  let ink: Instance | undefined;
  let stopWatching = (): void => {};
  const end = { resolve: (_exitCode: number): void => {}, reject: (_error: unknown): void => {} };
  const ended = new Promise<number>((resolve, reject) => Object.assign(end, { resolve, reject }));

  const show = async (): Promise<void> => {
    terminal.enter();
    resize();
    if (!screen.store.get().wizard) terminal.paint(firstFrame(screen.store.get()));
    ink = (await import('./components/App.tsx')).mount(screen, terminal);
    ink.waitUntilExit().catch(end.reject);
    stopWatching = screen.watch();
  };
  const hide = (): void => {
    stopWatching();
    ink?.unmount();
    ink = undefined;
    terminal.leave();
  };
  const resize = (): void => {
    screen.store.set({ size: terminal.size() });
    terminal.repaint();
  };
  const host: Host = {
    handOver: async (program, banner) => {
      hide();
      if (banner) process.stderr.write(`${banner}\n`);
      // The program is sent the signal too, and must have let go of the terminal before ephman ends.
      let isTerminated = false;
      const terminate = (): void => {
        isTerminated = true;
      };
      process.once('SIGTERM', terminate);
      return runAttached(program).finally(() => {
        process.off('SIGTERM', terminate);
        return isTerminated ? end.resolve(TERMINATED) : show();
      });
    },
    repaint: terminal.repaint,
    printLater: (text) => farewells.push(text),
    quit: (exitCode) => end.resolve(exitCode),
  };
  const screen = createScreen(services, host, { ...options, size: terminal.size() });

  const afterWizard = options.wizard && (await openWizard(screen, options.wizard));
  afterWizard?.outcome.then((outcome) => outcome?.shouldStart || host.quit(outcome ? 0 : INTERRUPTED), end.reject);
  process.stdout.on('resize', resize);
  try {
    await show();
    return await ended;
  } finally {
    process.stdout.off('resize', resize);
    hide();
    for (const text of farewells) process.stdout.write(`${text}\n`);
    await cancelJobs(screen);
  }
}

// State is written before what it records, so not waiting for an operation that is slow to stop loses nothing.
async function cancelJobs({ store }: Screen): Promise<void> {
  const jobs = [...store.get().jobs.values()];
  for (const job of jobs) job.cancel();
  await Promise.race([Promise.all(jobs.map(({ finished }) => finished)), sleep(CANCEL_GRACE, 0, { ref: false })]);
}
