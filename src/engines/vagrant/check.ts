import { tmpdir } from 'node:os';
import { holdsSecret } from '../../config/secrets.ts';
import { releaseOf } from '../../images/catalog/box-names.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import type { Diagnostic } from '../../system/errors.ts';
import { findProgram } from '../../system/programs.ts';
import { run } from '../../system/run.ts';
import type { Objections } from '../engine.ts';
import { parseEvent } from './command.ts';
import { configuredUri, isRemote, isSession, withoutPassword } from './libvirt/connection.ts';
import { chooseProvider, programOf, providerOptions, textOf } from './provider.ts';
import { patience, query } from './query.ts';
import { checkHostOnly, limitsHostOnly } from './virtualbox/settings.ts';

const DOCTOR = 'Install it, or use `--engine qemu`. `ephman doctor` shows what is missing.';

/** What Vagrant or a machine's provider cannot honour, and what is not installed. */
export async function checkPlan(plan: Plan, asked?: string): Promise<Objections> {
  const providers = new Set(plan.machines.map((machine) => chooseProvider(machine, asked)));
  const programs = ['vagrant', ...[...providers].flatMap((provider) => programOf(provider ?? '') ?? [])];
  const missing = programs.filter((program) => !findProgram(program));
  const plugins = await checkPlugins(plan, !missing.includes('vagrant'));
  const errors = [
    ...missing.map((program) => ({
      message: `the vagrant engine needs ${program}, which is not installed`,
      hint: DOCTOR,
    })),
    ...(providers.has(undefined)
      ? [{ message: 'Vagrant needs libvirt or VirtualBox, and has neither', hint: DOCTOR }]
      : []),
    ...plan.machines.flatMap((machine) => checkMachine(machine, chooseProvider(machine, asked))),
    ...(await checkVirtualBoxAddresses(plan, asked)),
    ...plugins.errors,
  ];
  return {
    errors,
    warnings: [...splitNetworkWarnings(plan, asked), ...plan.machines.flatMap(libvirtWarnings), ...plugins.warnings],
  };
}

function checkMachine(machine: MachinePlan, provider: string | undefined): Diagnostic[] {
  if (provider === undefined) return [];
  const badNames = Object.keys(providerOptions(machine, provider)).filter((name) => !/^[a-z_]\w*$/i.test(name));
  const cache =
    machine.diskCache && at(machine, 'disk_cache', `${provider} has no disk cache modes`, 'Remove the key.');
  const errors = badNames.map((name) =>
    at(
      machine,
      'provider',
      `"${name}" is not the name of a ${provider} option`,
      'Write it as in a Vagrantfile, with underscores.',
    ),
  );
  if (provider === 'libvirt') return [...errors, ...checkLibvirt(machine)];
  if (provider === 'virtualbox') return [...errors, ...(cache ? [cache] : [])];
  const asked = {
    disks: machine.disks.length > 0,
    disk_size: machine.diskSize,
    disk_cache: machine.diskCache,
    nested: machine.nested,
  };
  const unknown = Object.entries(asked).flatMap(([key, isAsked]) =>
    isAsked
      ? [at(machine, key, `ephman cannot set this for ${provider}`, `Use its own option under provider.${provider}.`)]
      : [],
  );
  return [...errors, ...unknown];
}

function checkLibvirt(machine: MachinePlan): Diagnostic[] {
  const uri = configuredUri(providerOptions(machine, 'libvirt'));
  if (holdsSecret(uri) || !URL.canParse(uri) || !/^(\[[\da-f:]+\]|\w[\w.-]*)?$/i.test(new URL(uri).hostname)) {
    return [
      at(
        machine,
        'provider',
        `"${uri}" is not a libvirt URI`,
        'Write one such as qemu+ssh://user@host/system. Only `password` may be a secret.',
      ),
    ];
  }
  const diagnostic = (key: string, source: Diagnostic['source'], message: string, hint: string): Diagnostic => {
    const general = at(machine, key, message, hint);
    return { ...general, source: source ?? general.source };
  };
  const unshared = machine.networks.filter(({ options }) => isSession(uri) && !options.libvirt__tunnel_type);
  const local = machine.folders.filter(({ type }) => isRemote(uri) && ['live', 'virtiofs', '9p'].includes(type));
  return [
    ...unshared.map(({ source }) =>
      diagnostic(
        'private_networks',
        source,
        `${uri} cannot create networks`,
        'Set provider.libvirt.uri to qemu:///system.',
      ),
    ),
    ...machine.ports
      .filter(({ protocol }) => protocol === 'udp')
      .map(({ source }) =>
        diagnostic(
          'fw_ports',
          source,
          'libvirt cannot forward UDP',
          "Use the machine's private address, or `--engine qemu`.",
        ),
      ),
    ...local.map(({ source, type }) =>
      diagnostic('sync_folders', source, `a ${type} folder cannot reach another host`, 'Use the type rsync.'),
    ),
    ...machine.publicNetworks
      .filter(
        ({ bridges, options }) =>
          bridges.length === 0 && !['dev', 'libvirt__dev', 'portgroup'].some((key) => key in options),
      )
      .map(({ source }) =>
        diagnostic(
          'public_networks',
          source,
          'libvirt needs to know which interface to join',
          'Name it with `bridge`.',
        ),
      ),
  ];
}

async function checkVirtualBoxAddresses(plan: Plan, asked: string | undefined): Promise<Diagnostic[]> {
  const machines = plan.machines.filter((machine) => chooseProvider(machine, asked) === 'virtualbox');
  const refused = machines.flatMap((machine) => checkHostOnly(machine));
  if (refused.length === 0) return [];
  const version = await query('VBoxManage', ['--version'], { timeout: patience(20) }).catch(() => '');
  return limitsHostOnly(version) ? refused : [];
}

function libvirtWarnings(machine: MachinePlan): Diagnostic[] {
  const options = providerOptions(machine, 'libvirt');
  const uri = textOf(options.uri) ?? '';
  const warning = (message: string, hint: string): Diagnostic[] => [at(machine, 'provider', message, hint)];
  return [
    ...(withoutPassword(uri) === uri
      ? []
      : warning('the password in this libvirt URI is not used', 'Give it as provider.libvirt.password.')),
    ...(options.graphics_type === 'none' && /^debian\//.test(releaseOf(machine.box ?? '') ?? '')
      ? warning(
          "graphics_type: none removes the video card, without which Debian's images stop in GRUB",
          'Remove the key.',
        )
      : []),
  ];
}

/** A libvirt network ends at its hypervisor. */
function splitNetworkWarnings(plan: Plan, asked: string | undefined): Diagnostic[] {
  const firstUri = new Map<string, string>();
  return plan.machines.flatMap((machine) => {
    if (chooseProvider(machine, asked) !== 'libvirt') return [];
    const uri = configuredUri(providerOptions(machine, 'libvirt'));
    return machine.networks.flatMap(({ subnet, options, source }) => {
      if (options.libvirt__tunnel_type || options.libvirt__network_name) return [];
      if (!firstUri.has(subnet)) firstUri.set(subnet, uri);
      if (firstUri.get(subnet) === uri) return [];
      const message = `${machine.name} is on another hypervisor than others in ${subnet}, and cannot reach them`;
      return [{ source, message, hint: 'Join the hypervisors with a bridge or a tunnel: see docs/vagrant.md.' }];
    });
  });
}

async function checkPlugins({ plugins, machines }: Plan, hasVagrant: boolean): Promise<Objections> {
  const bound = machines.flatMap(({ folders }) => folders).find(({ options }) => options.bindfs);
  const wanted = [
    ...plugins,
    ...(bound ? [{ name: 'vagrant-bindfs', required: true, options: {}, source: bound.source }] : []),
  ];
  const findings: Objections = { errors: [], warnings: [] };
  if (wanted.length === 0 || !hasVagrant) return findings;
  const { stdout } = await run('vagrant', ['plugin', 'list', '--machine-readable'], { cwd: tmpdir() });
  const events = stdout.split('\n').map(parseEvent);
  for (const { name, required, options, source } of wanted) {
    if (!events.some((event) => event?.type === 'plugin-name' && event.data[0] === name)) {
      const message = `the Vagrant plugin ${name} is not installed${required ? '' : ', so its options have no effect'}`;
      findings[required ? 'errors' : 'warnings'].push({
        source,
        key: 'plugins',
        message,
        hint: `Run \`vagrant plugin install ${name}\`.`,
      });
    } else if ('ip_resolver' in options) {
      findings.warnings.push({
        source,
        key: 'plugins',
        message: 'ip_resolver has no effect, since every private address is fixed',
      });
    }
  }
  return findings;
}

function at({ name, sources }: MachinePlan, key: string, message: string, hint: string): Diagnostic {
  return { source: sources[key] ?? sources[''], key: `machines.${name}.${key}`, message, hint };
}
