/** A Vagrant command line, as far as ephman needs to understand it. */
export type Invocation = {
  /** Empty where Vagrant will only print help. */
  readonly command: string;
  /** The machines that it names, if it names any. Undefined where one is not this lab's, which Vagrant will say. */
  readonly machines: readonly string[] | undefined;
  /** The value of each option, or `true`. */
  readonly options: ReadonlyMap<string, string | true>;
};

/** ephman's own command lines, to run in place of Vagrant's command or after it. */
export type HandOver = { readonly instead: readonly string[][]; readonly afterwards: readonly string[][] };

const TAKES_VALUE = ['--provider', '--provision-with'];

export function readInvocation(argv: readonly string[], names: readonly string[]): Invocation {
  const words = argv.slice(0, argv.includes('--') ? argv.indexOf('--') : undefined);
  const options = new Map<string, string | true>();
  const operands: string[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, name, value] = /^(-[^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    if (name === undefined) operands.push(word);
    else options.set(name, value ?? (TAKES_VALUE.includes(name) ? (words.shift() ?? '') : true));
  }
  const [command = '', ...targets] = options.has('-h') || options.has('--help') ? [] : operands;
  const matches = targets.map((target) => matching(target, names));
  return { command, options, machines: matches.every((found) => found.length > 0) ? matches.flat() : undefined };
}

/**
 * Vagrant boots machines, and ephman then provisions them all at once. Whatever stops a machine is ephman's from the
 * start, since it must first bring back synced folders and run triggers.
 */
export function handOver({ command, machines, options }: Invocation): HandOver {
  const none = { instead: [], afterwards: [] };
  if (machines === undefined) return none;
  const ephman = (verb: string, ...flags: string[]): string[] => [verb, ...machines, '--engine', 'vagrant', ...flags];
  const force = options.has('-f') || options.has('--force') ? ['--force'] : [];
  const steps = options.get('--provision-with');
  const only = typeof steps === 'string' ? steps.split(',').flatMap((step) => ['--only', step]) : [];
  const provision = ephman('provision', ...only);
  const flags = ['--provision', '--no-provision'].filter((flag) => options.has(flag));
  const boot = only.length > 0 ? [ephman(command, '--no-provision'), provision] : [ephman(command, ...flags)];
  switch (command) {
    case 'up':
      return { ...none, afterwards: boot };
    case 'provision':
      return { ...none, afterwards: [provision] };
    case 'reload':
      return { ...none, instead: boot };
    case 'halt':
    case 'destroy':
      return { ...none, instead: [ephman(command, ...force)] };
    case 'suspend':
    case 'resume':
      return { ...none, instead: [ephman(command)] };
    case 'rsync':
      return { ...none, instead: [ephman('sync')] };
    case 'rsync-auto':
      return { ...none, instead: [ephman('sync', '--watch')] };
    default:
      return none;
  }
}

/** A name, or `/a regular expression/`. */
function matching(target: string, names: readonly string[]): string[] {
  const pattern = /^\/(.+)\/$/.exec(target)?.[1];
  try {
    return names.filter((name) => (pattern === undefined ? name === target : new RegExp(pattern).test(name)));
  } catch {
    return [];
  }
}
