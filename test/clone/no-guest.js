/** The scripts that were sent over ssh, and the next program that is to find the disk full. */
export const world = { scripts: [], failing: undefined };

export function withoutSsh(real) {
  async function run(file, args, options = {}) {
    if (world.failing?.test(`${file} ${args.join(' ')}`)) {
      world.failing = undefined;
      throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });
    }
    if (file !== 'ssh') return real.run(file, args, options);
    // The set-up script travels in quotes.
    world.scripts.push(`${options.input}`.replaceAll("'\\''", "'"));
    return { exitCode: 0, stdout: '', stderr: '' };
  }
  return { ...real, run };
}

export function withoutWaiting(real) {
  return { ...real, awaitSsh: async () => {}, awaitBoot: async () => {} };
}
