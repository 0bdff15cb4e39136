import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';

/** A shell in a real terminal: a tmux server of its own, with its socket in `root`. The caller calls `close`. */
export async function openTerminal({ root, dir, env }, { columns = 80, rows = 24 } = {}) {
  const { TMUX: _outer, ...own } = env;
  const options = { cwd: dir, env: { ...own, PS1: 'prompt$ ' }, extendEnv: false };
  const tmux = async (...args) =>
    (await execa('tmux', ['-u', '-f', '/dev/null', '-S', join(root, 'tmux'), ...args], options)).stdout;
  await tmux('new-session', '-d', '-x', String(columns), '-y', String(rows), 'bash', '--norc', '--noprofile');
  const text = (...flags) => tmux('capture-pane', '-p', ...flags);
  const keys = (...names) => tmux('send-keys', ...names);
  const shows = async (pattern, seconds = 90) => {
    const deadline = Date.now() + seconds * 1000;
    for (;;) {
      const shown = await text();
      if (pattern.test(shown)) return shown;
      if (Date.now() > deadline) throw new Error(`The terminal never showed ${pattern}:\n${shown}`);
      await sleep(250);
    }
  };
  await shows(/prompt\$/);
  return {
    tmux,
    text,
    keys,
    shows,
    /** Types a line and presses Enter. */
    run: async (line) => {
      await keys('-l', line);
      await keys('Enter');
    },
    /** A tmux format, such as `#{alternate_on}`. */
    query: (format) => tmux('display-message', '-p', format),
    close: () => tmux('kill-server'),
  };
}
