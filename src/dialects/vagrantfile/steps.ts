import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { isJsonMap, type MapNode, nodeAt, textOf, toTree, withEntries, withoutKeys } from '../../config/tree.ts';
import { shellQuote } from '../../system/programs.ts';
import { mapIfAny } from '../fields.ts';
import type { NativeKeys } from '../lab.ts';
import type { Call } from './evaluate.ts';
import { ansibleKeys, chefKeys, dockerKeys, puppetAgentKeys, puppetKeys, saltKeys } from './provisioners.ts';
import { optionsOf, type Settings } from './settings.ts';

export type StepContext = {
  readonly machines: readonly string[];
  /** The host path of each synced folder, by its guest path. */
  readonly folders: ReadonlyMap<string, string>;
  readonly holdsSecret: (text: string) => boolean;
};

type Translate = (step: Settings, context: StepContext) => NativeKeys | undefined;

const RESTART = { inline: 'sync', reboot: true };
const BARE_REBOOT = /^\s*(sudo +)?(\/sbin\/)?(reboot( now)?|systemctl reboot|shutdown -r (now|0))\s*$/;
const PROVISIONERS = new Map<string, Translate>([
  ['shell', shellKeys],
  ['file', fileKeys],
  ['ansible', (step, { machines }) => ansibleKeys(step, 'ansible', machines)],
  ['ansible_local', (step, { machines }) => ansibleKeys(step, 'ansible_local', machines)],
  ['puppet', puppetKeys],
  ['puppet_server', puppetAgentKeys],
  ['chef_solo', chefKeys],
  ['chef_zero', chefKeys],
  ['salt', (step, { folders }) => saltKeys(step, folders)],
  ['docker', (step, { folders }) => dockerKeys(step, folders)],
  ['reload', () => RESTART],
  // These plugins write the lab's names into /etc/hosts, which ephman has done by then.
  ['hostmanager', () => undefined],
  ['hosts', (step) => step.accept('sync_hosts', 'autoconfigure', 'add_localhost_hostnames')],
]);
const ACTIONS = ['up', 'provision', 'halt', 'reload', 'destroy'];
const HEREDOC_END = 'END_OF_THE_VAGRANTFILES_SCRIPT';

/** A machine's provisioners as steps, in Vagrant's order. */
export function translateSteps(config: Settings, context: StepContext): MapNode[] {
  const steps = mergedProvisioners(config.calls('vm.provision')).flatMap((calls) => {
    const [first] = calls;
    const type = String(first && (optionsOf(first).type ?? first.args?.[0]));
    const step = config.part(type, calls);
    step.accept('type', 'preserve_order', 'id');
    const translate = PROVISIONERS.get(type) ?? (() => step.leaveOut('ephman has no such provisioner'));
    const keys = translate(step, context);
    const name = (first && nameOf(first)) ?? step.text('name');
    const order = step.renamed({ before: 'before', after: 'after' });
    const run = step.node('run', (when) => (when === 'always' || when === 'never' ? when : 'once'));
    step.accept('name');
    return keys ? [toTree({ name: name?.replace(/\s+/g, ' '), ...keys, run, ...order }, step.source)] : [];
  });
  return withDistinctNames(aroundEach(steps));
}

export function translateTriggers(config: Settings, context: StepContext): MapNode[] {
  return config.all('trigger.before', 'trigger.after').flatMap((call) => {
    const trigger = config.part(`config.${call.name}`, [call]);
    const named = (call.args ?? [])
      .flat()
      .filter((arg) => !isJsonMap(arg))
      .map(String);
    const ignored = trigger.list('ignore');
    const wanted = named.includes('all') ? ACTIONS.filter((action) => !ignored.includes(action)) : named;
    const others = wanted.filter((action) => !ACTIONS.includes(action));
    const hint = `Triggers run on ${ACTIONS.join(', ')}.`;
    if (others.length === wanted.length) return trigger.leaveOut(`there is no action ${others.join(', ')}`, hint) ?? [];
    if (others.length > 0) trigger.warn('', `does not run on ${others.join(', ')}`, hint);
    const script = (name: string, keys: (body: Settings) => NativeKeys | undefined): MapNode | undefined =>
      trigger.value(name) === undefined ? undefined : mapIfAny(keys(trigger.map(name)) ?? {}, trigger.sourceOf(name));
    const body = {
      ...trigger.renamed({ info: 'info', warn: 'warn', abort: 'abort' }),
      run: script('run', hostScript),
      run_remote: script('run_remote', (remote) => scriptKeys(remote, context)),
    };
    const keys = {
      when: call.name.slice('trigger.'.length),
      actions: wanted.filter((action) => ACTIONS.includes(action)),
      scope: trigger.value('type') === 'command' && !body.run_remote ? 'lab' : undefined,
      ...trigger.renamed({ name: 'name', only_on: 'only_on', on_error: 'on_error' }),
      exit_codes: trigger.node('exit_codes', (codes) => [codes].flat()),
    };
    return mapIfAny(body, call.source) ? toTree({ ...keys, ...body }, call.source) : [];
  });
}

// A name that comes again changes the earlier provisioner. From an inner block it moves it too, unless told not to.
function mergedProvisioners(calls: readonly Call[]): Call[][] {
  const merged = new Map<unknown, Call[]>();
  for (const call of calls) {
    const name = nameOf(call) ?? call;
    const earlier = merged.get(name) ?? [];
    if (earlier.at(-1)?.layer !== call.layer && !optionsOf(call).preserve_order) merged.delete(name);
    merged.set(name, [...earlier, call]);
  }
  return [...merged.values()];
}

function nameOf(call: Call): string | undefined {
  return optionsOf(call).type === undefined ? undefined : String(call.args?.[0]);
}

function aroundEach(steps: readonly MapNode[]): MapNode[] {
  const each = (side: string): MapNode[] =>
    steps.filter((step) => textOf(nodeAt(step, side)) === 'each').map((step) => withoutKeys(step, side));
  const rest = steps.filter((step) => ['before', 'after'].every((side) => textOf(nodeAt(step, side)) !== 'each'));
  return rest.flatMap((step) => [...each('before'), step, ...each('after')]);
}

// A shell provisioner's `name` is only a label, which may come twice.
function withDistinctNames(steps: readonly MapNode[]): MapNode[] {
  const counts = new Map<string | undefined, number>();
  return steps.map((step) => {
    const name = textOf(nodeAt(step, 'name'));
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    return name === undefined || count === 1
      ? step
      : withEntries(step, [['name', toTree(`${name}-${count}`, step.source)]]);
  });
}

function shellKeys(shell: Settings, context: StepContext): NativeKeys {
  const after = { reboot: shell.flag('reboot'), reset: shell.flag('reset') };
  const script = scriptKeys(shell, context);
  // Vagrant lets such a script cut its own connection, which here would fail the step.
  if (BARE_REBOOT.test(shell.text('inline') ?? '')) return RESTART;
  return { inline: 'true', ...script, ...after };
}

function scriptKeys(shell: Settings, { holdsSecret }: StepContext): NativeKeys | undefined {
  shell.accept('keep_color', 'powershell_*');
  const [inline, path, args] = [
    shell.node('inline', (text) => [text].flat().join('\n')),
    shell.text('path'),
    shell.value('args'),
  ];
  const given = shell.value('env');
  const env = Object.entries(isJsonMap(given) ? given : {}).map(
    ([name, value]) => [name, String(value ?? '')] as const,
  );
  const words = Array.isArray(args) ? args.map((word) => String(word ?? '')) : undefined;
  const line = words?.map(doubleQuoted).join(' ') ?? String(args ?? '');
  const flags = {
    privileged: shell.flag('privileged'),
    sensitive: shell.flag('sensitive'),
    binary: shell.flag('binary'),
  };
  const uploadPath = shell.node('upload_path');
  if (inline === undefined && path === undefined) return undefined;

  // Vagrant writes arguments and variables into a command line, where the guest's shell expands them.
  const isExpanded = [...(words ?? []), ...env.map(([, value]) => value)].some((word) => /[$`]|\\[\\"\n]/.test(word));
  const isUrl = /^(https?|ftp):\/\//.test(path ?? '');
  const needsShell = isUrl || isExpanded || holdsSecret(line) || (!words && /[$`|&;<>*~]/.test(line));
  const text = needsShell && !isUrl ? (textOf(inline) ?? contentOf(shell, path ?? '')) : undefined;
  if (isUrl || text !== undefined) {
    const command = [...env.map(([name, value]) => `${name}=${doubleQuoted(value)}`), '"$script"', line]
      .join(' ')
      .trim();
    const script = [
      `script=$(mktemp /tmp/vagrant-shell.XXXXXX) && trap 'rm -f "$script"' EXIT || exit`,
      text === undefined ? download(shell, path ?? '') : `cat > "$script" <<'${HEREDOC_END}'\n${text}\n${HEREDOC_END}`,
      `chmod +x "$script" && ${command}\n`,
    ];
    return {
      description: path && basename(path),
      inline: toTree(script.join('\n'), shell.sourceOf(path ? 'path' : 'inline')),
      ...flags,
    };
  }
  return {
    inline,
    path: shell.path('path'),
    args: args === undefined ? undefined : toTree(words ?? line, shell.sourceOf('args')),
    env: mapIfAny(Object.fromEntries(env), shell.sourceOf('env')),
    ...flags,
    upload_path: uploadPath,
  };
}

function doubleQuoted(text: string): string {
  return `"${text.replaceAll('"', '"\\""')}"`;
}

function contentOf({ lab }: Settings, path: string): string | undefined {
  const isFile = lab.has(path) && statSync(lab.locate(path)).isFile();
  return isFile ? readFileSync(lab.locate(path), 'utf8').replace(/^\uFEFF/, '') : undefined;
}

function download(shell: Settings, url: string): string {
  const checks = ['md5', 'sha1', 'sha256', 'sha384', 'sha512'].flatMap((kind) => {
    const sum = shell.text(kind);
    return sum ? `echo ${shellQuote(sum)}"  $script" | ${kind}sum -c || exit` : [];
  });
  return [
    `curl -fsSL -o "$script" ${shellQuote(url)} || wget -qO "$script" ${shellQuote(url)} || exit`,
    ...checks,
  ].join('\n');
}

function hostScript(script: Settings): NativeKeys {
  script.accept('keep_color');
  if (/^\s*vagrant\s/.test(script.text('inline') ?? '')) {
    script.warn('inline', "calls Vagrant, which does not know ephman's machines", 'Call `ephman` in its place.');
  }
  // Vagrant joins the arguments and splits them again.
  return { inline: script.node('inline'), path: script.path('path'), args: script.list('args').join(' ') || undefined };
}

function fileKeys(file: Settings): NativeKeys {
  const source = file.text('source');
  // `dir/.` sends what the directory holds, and never the directory itself.
  const isContents = /(^|\/)\.$/.test(source ?? '');
  const destination = (path: unknown): string =>
    String(path)
      .replace(/^\$(HOME\b|\{HOME\})/, '~')
      .replace(isContents ? /(?<=.)\/+$/ : /^$/, '');
  return { type: 'file', source: file.path('source'), destination: file.node('destination', destination) };
}
